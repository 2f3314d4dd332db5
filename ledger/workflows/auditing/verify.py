"""Check the chain, the invariants, every result, the seal and the caches. Nothing is taken on trust or repaired."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Self

from ledger.domain.errors import CalculationError, FaultError, StorageError
from ledger.domain.wording import counted
from ledger.output.table import Result, Table
from ledger.store.event_store import Store
from ledger.store.integrity import CacheCheck
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing import second_core
from ledger.workflows.auditing.recomputing.recomputation import Recomputation
from ledger.workflows.auditing.recomputing.wrong_results import WrongResult, notes_on
from ledger.workflows.auditing.record import CheckedRecord, check_record
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.bulk import in_bulk
from projections.engine.state import State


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
    caches, record, results = CacheCheck(store, code, upto), None, None
    if second_core.is_worthwhile(store, upto):
        record, results = _on_two_cores(AsKnown(store, code, upto), seal, public_key, caches)
    record = record or check_record(store, code, upto, seal, public_key)
    results = results or _check_results(AsKnown(store, code, record.events), None if record.in_events else caches)
    recomputation, history = results.recomputation, results.recomputation.history
    in_caches = record.in_caches or results.in_checkpoints
    return Verification.of(
        code,
        [history.fault(), results.fault, record.in_events, record.in_seal, in_caches],
        events=record.events,
        head=record.head,
        levels=recomputation.levels,
        rebalances=recomputation.rebalances,
        reviews=history.reviews,
        notes=(*record.notes, *_notes(recomputation, caches)),
        seal_holds=record.in_seal is None if seal else None,
        proposals=recomputation.proposals,
        differing_days=tuple(history.differing_days()),
        wrong_results=Table.of(WrongResult, history.wrong.in_order()),
    )


def _on_two_cores(
    as_known: AsKnown, seal: Seal | None, public_key: bytes | None, caches: CacheCheck
) -> tuple[CheckedRecord | None, _Results | None]:
    """The results are recomputed before the record is known to be sound. What is returned as None is still to do."""
    store, code, upto = as_known.store, as_known.code, as_known.upto
    with second_core.begun(store, code, upto, seal, public_key, proposals=caches.in_use) as finished:
        try:
            results = _check_results(as_known, caches, defer_proposals=caches.in_use)
        except StorageError:  # the check of the record names the event
            results = None
        share = finished()
    if share is None or results is None or share.record.in_events:
        return share.record if share else None, None
    deferred = results.recomputation.deferred
    confirmed = frozenset() if results.fault or results.in_checkpoints else share.confirmed
    return share.record, results if confirmed.issuperset(deferred) else None


def _check_results(as_known: AsKnown, caches: CacheCheck | None, *, defer_proposals: bool = False) -> _Results:
    """Without `caches`, the stream goes on with an event that is not sound, and so has no proper end."""
    kept_days = caches.checkpoint_days if caches and caches.in_use else ()
    recomputation = Recomputation(as_known, kept_days, defer_proposals=defer_proposals)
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
    rewinder = recomputation.history.rewinder
    recomputed = rewinder.recompute_kept_states(recomputation.history.through)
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
        yield "The caches are not in use, and will be made anew from the events when next needed."
    if earlier := recomputation.of_earlier_releases:
        yield f"An earlier release published {counted(earlier, 'day')}. Their holds are not recomputed."
    yield from notes_on(recomputation.history.wrong.replaced)
