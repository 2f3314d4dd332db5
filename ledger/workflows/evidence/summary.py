"""What is asked of an archive of evidence, and what comes back."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ledger.output.table import Result, Table
from ledger.workflows.arguments import SAMPLE_DAYS as SAMPLE_DAYS
from ledger.workflows.auditing.seal import Seal


class EvidenceRequest(NamedTuple):
    first: date
    last: date
    seed: int | None = None  # by default one is drawn, and the page says that it is not the auditor's
    sample_days: int = SAMPLE_DAYS
    private_key: bytes | None = None  # signs the archive's seal
    earlier_seal: Seal | None = None  # the auditor's own, which the verification checks
    public_key: bytes | None = None  # that must have signed the earlier seal


class ControlTally(NamedTuple):
    control: str
    occurrences: int
    exceptions: int
    not_testable: int


class ControlException(NamedTuple):
    control: str
    day: date
    subject: str
    detail: str
    event: int | None


@dataclass(frozen=True)
class Evidence(Result):
    """What an archive holds. `ok` is the verdict of `verify --independent`; a control's exception is no fault."""

    code: str
    path: Path
    first_day: date
    last_day: date
    events: int  # up to the seal
    head: str
    ok: bool
    fault: str | None
    seed: int
    sample: tuple[date, ...]
    rows: dict[str, int]  # of each list
    controls: Table[ControlTally]
    exceptions: Table[ControlException]
