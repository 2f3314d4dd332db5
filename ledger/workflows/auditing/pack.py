"""An audit pack: one archive with an index's events, its levels and its seal."""

import zipfile
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from itertools import chain, islice
from pathlib import Path

from ledger.domain.errors import FaultError, InputError, RefusedError
from ledger.domain.events import IndexCreated
from ledger.output.formats import to_csv
from ledger.store.event_store import Store
from ledger.store.integrity import checked_stream
from ledger.store.json_lines import lines_of, links_in
from ledger.store.locations import IN_MEMORY
from ledger.store.mapper import Link, open_state
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.record import check_seal
from ledger.workflows.auditing.seal import Seal, parse_seal, seal_of
from ledger.workflows.auditing.verify import Verification, verify
from ledger.workflows.files import whole_file
from ledger.workflows.reading.levels import published

EVENTS, LEVELS, SEAL = "events.jsonl", "levels.csv", "seal.json"

LARGEST_MEMBER = 16 << 30
LONGEST_LINE = 256 << 20


def sealed(store: Store, code: str, private_key: bytes | None) -> Seal:
    """Only a whole chain is sealed."""
    (last,) = deque(checked_stream(store, code, store.version(code)), maxlen=1)
    return seal_of(code, last.number, last.hash, private_key)


def export(store: Store, code: str, target: Path, private_key: bytes | None) -> Seal:
    seal = sealed(store, code, private_key)
    store.index(code)
    with whole_file(target) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open(EVENTS, "w", force_zip64=True) as events:
            events.writelines(lines_of(store, code, seal.events))
        archive.writestr(LEVELS, _levels(AsKnown(store, code, seal.events)))
        archive.writestr(SEAL, seal.model_dump_json(indent=2))
    return seal


def open_pack(path: Path) -> Store:
    """As a temporary and read-only ledger, once its chain, seal and levels are found to agree."""
    store, _ = _unpacked(path)
    store.read_only = f"{path} is an audit pack, which can only be read; `import` copies it into a ledger"
    return store


def import_pack(store: Store, path: Path) -> Seal:
    """The same events with the same hashes, if the pack verifies."""
    trial, seal = _unpacked(path)
    if store.has(seal.index):
        raise RefusedError(f"{store.database.name} already has an index {seal.index}")
    verification = verify(trial, seal.index)
    if not verification.ok:
        raise FaultError(None, f"{path} does not verify: {verification.fault}")
    store.restore(seal.index, (Link(row.topic, *open_state(row.state)) for row in trial.rows(seal.index, seal.events)))
    return seal


def unopened(path: Path, code: str, fault: FaultError, seal: Seal | None, public_key: bytes | None) -> Verification:
    """The verification of a pack that doesn't open for `fault`. The auditor's seal is still held against its lines."""
    if seal is None:
        return Verification.of(code, [fault])
    with zipfile.ZipFile(path) as archive:
        hashes = (recorded.hash for _, recorded in links_in(_lines(archive)))
        broken, notes = check_seal(seal, code, hashes, sum(1 for _ in _lines(archive)), public_key)
    return Verification.of(code, [fault, broken], notes=notes, seal_holds=broken is None)


def _unpacked(path: Path) -> tuple[Store, Seal]:
    store = Store(IN_MEMORY)
    with _opened(path) as archive:
        seal, levels = parse_seal(archive.read(SEAL), f"{path}: {SEAL}"), archive.read(LEVELS)
        store.restore(seal.index, _sealed_links(archive, seal))
    if _levels(AsKnown(store, seal.index, seal.events)) != levels:
        raise FaultError(None, f"the pack's {LEVELS} is not what its events published")
    return store, seal


def _levels(as_known: AsKnown) -> bytes:
    return to_csv(published(as_known, date.min, date.max, first_published=False)).encode()


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            for name in (EVENTS, LEVELS, SEAL):
                if name not in archive.namelist():
                    raise InputError(f"{path} is not an audit pack: it has no {name}")
                if archive.getinfo(name).file_size > (LARGEST_MEMBER if name == EVENTS else LONGEST_LINE):
                    raise InputError(f"{path}: its {name} is too large for an audit pack")
            yield archive
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is not an audit pack ({error})") from None


def _sealed_links(archive: zipfile.ZipFile, seal: Seal) -> Iterator[Link]:
    """One at a time. If they are not those that were sealed, that is a fault after the last."""
    read = links_in(_lines(archive))
    first, hashes = list(islice(read, 1)), list[str]()
    creation = first[0][1].event if first else None
    if not isinstance(creation, IndexCreated):
        raise FaultError(1, "it is missing: an audit pack begins with the creation of its index")
    for link, _ in chain(first, read):
        hashes.append(link.hash)
        if creation.guideline.code == seal.index and len(hashes) <= seal.events:
            yield link
    seal.check(creation.guideline.code, hashes, None)
    if len(hashes) > seal.events:
        raise FaultError(seal.events + 1, "it was added to the audit pack after the seal")


def _lines(archive: zipfile.ZipFile) -> Iterator[bytes]:
    with archive.open(EVENTS) as events:
        while line := events.readline(LONGEST_LINE):
            yield line
