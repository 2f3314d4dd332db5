"""Check the chain, the invariants, every result, the seal and the caches. Nothing is taken on trust or repaired."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any, NamedTuple, Self

from ledger.domain.errors import CalculationError, FaultError, LedgerError, StorageError
from ledger.domain.wording import counted
from ledger.output.table import Result, Table
from ledger.store.event_store import Store
from ledger.store.integrity import CacheCheck
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.recomputation import Recomputation
from ledger.workflows.auditing.record import CheckedRecord, check_record
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.auditing.wrong_results import WrongResult, notes_on
from ledger.workflows.bulk import in_bulk
from projections.engine.state import State

EVENTS_FOR_TWO_CORES = 50_000  # below this, starting a process takes longer than the work that it would do


@dataclass(frozen=True)
class Verification(Result):
    """`fault` is the first of `faults`. The counts are of what was recomputed, up to any break in the chain."""

    code: str
    ok: bool
    first_bad_event: int | None = None
    fault: str | None = None
    events: int = 0
    head: str | None = None
    levels: int = 0
    rebalances: int = 0
    reviews: int = 0
    notes: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()  # at most one each of the results, the chain and its rules, the seal and the caches
    seal_holds: bool | None = None  # None if no seal was given
    proposals: int = 0  # corrections and amendments whose impact was recomputed
    differing_days: tuple[date, ...] = ()  # whose published levels are wrong, and are not yet corrected
    wrong_results: Table[WrongResult] = field(default_factory=lambda: Table.of(WrongResult, ()))

    @classmethod
    def of(cls, code: str, found: Iterable[FaultError | None], **fields: Any) -> Self:
        """A verification with these faults, of which any may be None, and with other `fields`."""
        faults = [each for each in found if each]
        event, fault = (faults[0].event, str(faults[0])) if faults else (None, None)
        return cls(code, not faults, event, fault, faults=tuple(map(str, faults)), **fields)


class _Results(NamedTuple):
    recomputation: Recomputation
    fault: FaultError | None = None  # other than a wrong result
    in_checkpoints: FaultError | None = None


@in_bulk()
def verify(
    store: Store, code: str, seal: Seal | None = None, public_key: bytes | None = None, upto: int | None = None
) -> Verification:
    """Of events 1 to `upto`, by default all. A fault in one part doesn't keep the others from being checked."""
    upto = upto or store.version(code)
    caches = CacheCheck(store, code, upto)
    record, results = _side_by_side(store, code, upto, seal, public_key, caches)
    record = record or check_record(store, code, upto, seal, public_key)
    if results is None or record.in_events:
        results = _check_results(AsKnown(store, code, record.events), None if record.in_events else caches)
    recomputation, wrong = results.recomputation, results.recomputation.wrong
    in_caches = record.in_caches or results.in_checkpoints
    return Verification.of(
        code,
        [recomputation.fault(), results.fault, record.in_events, record.in_seal, in_caches],
        events=record.events,
        head=record.head,
        levels=recomputation.levels,
        rebalances=recomputation.rebalances,
        reviews=recomputation.reviews,
        notes=(*record.notes, *_notes(recomputation, caches)),
        seal_holds=record.in_seal is None if seal else None,
        proposals=recomputation.proposals,
        differing_days=tuple(recomputation.differing_days()),
        wrong_results=Table.of(WrongResult, sorted([*wrong.replaced, *wrong.open], key=lambda each: each.event)),
    )


def _side_by_side(
    store: Store, code: str, upto: int, seal: Seal | None, public_key: bytes | None, caches: CacheCheck
) -> tuple[CheckedRecord | None, _Results | None]:
    """For a long stream, the record on another core while the results are recomputed on this one.

    The results count only if the record proves sound. What is returned as None is still to be done.
    """
    database = store.database
    if upto < EVENTS_FOR_TWO_CORES or not (database.path or database.is_server):
        return None, None
    from ledger.workflows.cores import on_another_core

    with on_another_core(partial(_check_record_at, database.location, upto, seal, public_key), code) as checked:
        try:
            results = _check_results(AsKnown(store, code, upto), caches)
        except StorageError:  # the record's check names the event
            results = None
        return checked(), results


def _check_record_at(
    location: str, upto: int, seal: Seal | None, public_key: bytes | None, code: str
) -> CheckedRecord | None:
    with suppress(LedgerError):  # the caller then runs into it, and reports it
        return check_record(Store(location), code, upto, seal, public_key)
    return None


def _check_results(as_known: AsKnown, caches: CacheCheck | None) -> _Results:
    """Without `caches`, the stream goes on with an event that is not sound, and so has no proper end."""
    recomputation = Recomputation(as_known, caches.checkpoint_days if caches and caches.in_use else ())
    try:
        recomputation.follow()
        if caches is None:
            recomputation.break_off()
            return _Results(recomputation)
        recomputation.finish()
    except FaultError as fault:
        return _Results(recomputation, fault)
    except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError, CalculationError) as error:
        # Forged events can say what no command would record. The seal's verdict must still come out.
        cause = f"the results up to it can't be recomputed ({type(error).__name__}: {error})"
        return _Results(recomputation, FaultError(recomputation.reached, cause))
    return _Results(recomputation, None, _fault_of_checkpoints(caches, recomputation) if caches.in_use else None)


def _fault_of_checkpoints(caches: CacheCheck, recomputation: Recomputation) -> FaultError | None:
    rewinder = recomputation.rewinder
    recomputed = rewinder.recompute_kept_states(recomputation.through)
    try:
        for day, number, saved in caches.checkpoints():
            if day not in recomputed or number < rewinder.last_event_touching(day) or _differ(saved, recomputed[day]):
                return FaultError(number, f"the checkpoint of {day} disagrees with the events; `rebuild` drops it")
    except FaultError as fault:
        return fault
    return None


def _differ(saved: bytes, recomputed: bytes) -> bool:
    try:
        return saved != recomputed and State.from_json(saved) != State.from_json(recomputed)
    except ValueError:
        return True


def _notes(recomputation: Recomputation, caches: CacheCheck) -> Iterator[str]:
    if not caches.in_use:
        yield "The read tables are not in use, and will be rebuilt from the events when next needed."
    if earlier := recomputation.of_earlier_releases:
        yield f"An earlier release published {counted(earlier, 'day')}. Its checks were others, and are not repeated."
    yield from notes_on(recomputation.wrong.replaced)
