"""One archive with an auditor's evidence for a period, and a page that leads through it."""

import hashlib
import json
import secrets
import time
import zipfile
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ledger.domain.errors import StorageError
from ledger.domain.release import VERSION
from ledger.output.formats import to_csv, to_json, to_text
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing import independent, pack
from ledger.workflows.auditing.verify import verify
from ledger.workflows.evidence.controls import Control, Occurrence, tested_controls
from ledger.workflows.evidence.lists import full_lists
from ledger.workflows.evidence.period import Period
from ledger.workflows.evidence.sample import SampledDay, SourceOfFacts, sample
from ledger.workflows.evidence.summary import ControlException, ControlTally, Evidence, EvidenceRequest
from ledger.workflows.files import whole_file

_SEEDS = 10**9


def write_evidence(store: Store, code: str, target: Path, request: EvidenceRequest) -> Evidence:
    """Everything in it is as known at one seal. Raises FaultError if the chain is broken, as that can't be sealed."""
    seed = secrets.randbelow(_SEEDS) if request.seed is None else request.seed
    with whole_file(target) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as zipped:
        archive = _Archive(zipped)
        with TemporaryDirectory(dir=draft.parent, prefix=".evidence-") as folder:
            seal = pack.export(store, code, Path(folder, "pack.zip"), request.private_key)
            archive.add_file(Path(folder, "pack.zip"))
        verification = verify(store, code, request.earlier_seal, request.public_key, seal.events)
        verification = independent.verify_independently(store, verification)
        period = Period(AsKnown(store, code, seal.events), request.first, request.last)
        lists, controls = (
            full_lists(period),
            tested_controls(period, {each.event for each in verification.wrong_results}),
        )
        for name, table in lists.items():
            archive.add(f"lists/{name}.csv", to_csv(table))
        for each in controls:
            archive.add(f"controls/{each.name.replace(' ', '-')}.csv", to_csv(Table.of(Occurrence, each.occurrences)))
        missing: dict[str, str] = {}
        days = [_add_day(archive, store, each, missing) for each in sample(period, seed, request.sample_days)]
        cited = tuple((each.day, *source) for each in days for source in each.sources)
        archive.add("sample/sources.csv", to_csv(Table(("day", *SourceOfFacts._fields), cited)))
        archive.add("seal.json", seal.model_dump_json(indent=2))
        archive.add("verification.json", json.dumps(to_json(verification), indent=2))
        archive.add("reference.pyz", independent.archive())
        shown = {"seal": seal, "verification": verification, "lists": lists, "controls": controls, "days": days}
        archive.add("index.html", _page(period, request, seed=seed, missing=missing, **shown))
        archive.add_checksums()
    return Evidence(
        code=code,
        path=target,
        first_day=request.first,
        last_day=request.last,
        events=seal.events,
        head=seal.head,
        ok=verification.ok,
        fault=verification.fault,
        seed=seed,
        sample=tuple(each.day for each in days),
        rows={name: len(table) for name, table in lists.items()},
        controls=Table.of(ControlTally, map(_tally, controls)),
        exceptions=Table.of(
            ControlException,
            (ControlException(each.name, *found[1:]) for each in controls for found in each.having("exception")),
        ),
    )


def _tally(control: Control) -> ControlTally:
    counts = (len(control.having(outcome)) for outcome in ("exception", "not testable"))
    return ControlTally(control.name, len(control.occurrences), *counts)


class _Archive:
    def __init__(self, zipped: zipfile.ZipFile) -> None:
        self._zipped = zipped
        self.hashes: dict[str, str] = {}

    def add(self, name: str, content: str | bytes) -> None:
        content = content.encode() if isinstance(content, str) else content
        self.hashes[name] = hashlib.sha256(content).hexdigest()
        self._zipped.writestr(name, content)

    def add_pieces(self, name: str, pieces: Iterable[bytes], sha256: str) -> None:
        """A file with this hash, which may be too large to hold in memory."""
        self.hashes[name] = sha256
        member = zipfile.ZipInfo(name, time.localtime()[:6])
        member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o600 << 16  # as `writestr` has them
        with self._zipped.open(member, "w", force_zip64=True) as file:
            file.writelines(pieces)

    def add_file(self, path: Path) -> None:
        """One that is compressed already, and may be too large to hold in memory."""
        with path.open("rb") as file:
            self.hashes[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
        self._zipped.write(path, path.name, zipfile.ZIP_STORED)

    def add_checksums(self) -> None:
        """In the form that `sha256sum --check` reads."""
        self.add("SHA256SUMS", "".join(f"{digest}  {name}\n" for name, digest in sorted(self.hashes.items())))


def _add_day(archive: _Archive, store: Store, day: SampledDay, missing: dict[str, str]) -> SampledDay:
    """Each source file goes in once. `missing` gains, by hash, why one is not there."""
    for level in day.levels:
        if level.workbook:
            archive.add(f"sample/{day.day}/{level.series}.xlsx", level.workbook)
    for source in day.sources:
        name = f"sources/{source.file_name}"
        if name in archive.hashes or source.sha256 in missing:
            continue
        if not store.sources.sizes([source.sha256]):
            missing[source.sha256] = "not kept"
        elif not _is_sound(store, source.sha256):
            missing[source.sha256] = "the ledger's copy is damaged"
        else:
            archive.add_pieces(name, store.sources.pieces(source.sha256), source.sha256)
    return day


def _is_sound(store: Store, sha256: str) -> bool:
    """It is read once for this alone, as nothing can be taken out of an archive again."""
    try:
        deque(store.sources.pieces(sha256), maxlen=0)
    except StorageError:
        return False
    return True


def _page(period: Period, request: EvidenceRequest, **shown: Any) -> str:
    from ledger.output.html import templates  # slow to import

    environment = templates()
    environment.filters["text"] = to_text
    guideline = period.facts.guideline_on(period.last)
    through = period.as_known.published_through
    return environment.get_template("evidence.html").render(
        guideline=guideline, request=request, through=through, release=VERSION, **shown
    )
