"""The files behind a fact, as the ledger keeps them."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import NotFoundError
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.files import make_folder, whole_file

_NOT_KEPT = (
    "A file is not kept if it was above the size limit (INDEX_LEDGER_SOURCE_LIMIT), was a DataFrame, "
    "or came with release 1.0 or in an audit pack."
)
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\.|$)")  # CON.csv may be Continental's closes


class SourceFile(NamedTuple):
    name: str
    sha256: str
    kept: bool
    size: int | None  # in bytes, if it is kept


def files_behind(as_known: AsKnown, number: int) -> Table[SourceFile]:
    """Those that the facts in this event were read from. Several files can make up one fact."""
    event = as_known.event(number).event
    facts = event.changes if isinstance(event, ev.CorrectionProposed) else (event,)
    named = dict.fromkeys(each.source for each in facts if isinstance(each, ev.Fact | ev.FilesReceived) and each.source)
    if not named:
        raise NotFoundError(f"event {number} of {as_known.code} ({event.kind}) was not read from a file")
    received = {each.event.source: each.event.files for each in as_known.events_of(ev.FilesReceived)}
    files = list(dict.fromkeys(file for source in named for file in received.get(source, (source,))))
    sizes = as_known.store.sources.sizes([each.sha256 for each in files])
    rows = [SourceFile(each.name, each.sha256, each.sha256 in sizes, sizes.get(each.sha256)) for each in files]
    return Table.of(SourceFile, rows, [] if all(each.kept for each in rows) else [_NOT_KEPT])


def content_of(store: Store, sha256: str) -> bytes:
    content = store.sources.read(sha256.lower()) if re.fullmatch("[0-9a-fA-F]{64}", sha256) else None
    if content is None:
        raise NotFoundError(f"{store.database.name} keeps no file with the hash {sha256!r}. {_NOT_KEPT}")
    return content


def write_files(store: Store, files: Iterable[SourceFile], folder: Path) -> list[Path]:
    """Those that are kept, under their own names. Where a name is taken, part of the hash goes before it."""
    kept, written = [each for each in files if each.kept], list[Path]()
    if not kept:
        raise NotFoundError(f"{store.database.name} keeps no copy of what this event was read from. {_NOT_KEPT}")
    make_folder(folder)
    for file in kept:
        name = _plain_name(file.name)
        written.append(folder / (name if _is_free_for(folder / name, file) else f"{file.sha256[:12]}-{name}"))
        with whole_file(written[-1]) as draft, draft.open("wb") as copy:
            copy.writelines(store.sources.pieces(file.sha256))
    return written


def _plain_name(name: str) -> str:
    """Without folders, or anything that some system forbids in a file's name."""
    plain = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-150:] or "source"
    return f"_{plain}" if _WINDOWS_DEVICE.match(plain) else plain


def _is_free_for(path: Path, file: SourceFile) -> bool:
    """Whether nothing is there, or this very file."""
    if not path.is_file() or path.stat().st_size != file.size:
        return not path.exists()
    with path.open("rb") as found:
        return hashlib.file_digest(found, "sha256").hexdigest() == file.sha256
