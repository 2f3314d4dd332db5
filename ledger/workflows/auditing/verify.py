"""Check the chain, the invariants, every result, the seal and the caches. Nothing is taken on trust or repaired."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from ledger.domain import events as ev
from ledger.domain.errors import FaultError, NotFoundError, RefusedError
from ledger.domain.index import Index
from ledger.domain.invariants import admit
from ledger.domain.wording import counted
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.store.integrity import CacheCheck, checked_stream
from ledger.workflows.auditing.as_proposed import Proposals
from ledger.workflows.auditing.recomputation import Recomputation
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.auditing.wrong_results import WrongResult, notes_on
from ledger.workflows.bulk import in_bulk
from projections.engine.state import State


@dataclass(frozen=True)
class Verification:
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


@in_bulk()
def verify(
    store: Store, code: str, seal: Seal | None = None, public_key: bytes | None = None, upto: int | None = None
) -> Verification:
    """Of events 1 to `upto`, by default all. A fault in one part doesn't keep the others from being checked."""
    upto = upto or store.version(code)
    caches = CacheCheck(store, code, upto)
    index, recomputation = Index(code), Recomputation(store, code, caches.checkpoint_days if caches.in_use else set())
    hashes = (each.hash for each in checked_stream(store, code, upto))
    in_seal, notes = check_seal(seal, code, hashes, upto, public_key) if seal else (None, ())
    in_events, in_caches = _check_events(store, index, upto, recomputation, caches)
    wrong = recomputation.wrong
    return Verification.of(
        code,
        [recomputation.fault(), in_events, in_seal, in_caches],
        events=index.version,
        head=index.head,
        levels=recomputation.levels,
        rebalances=recomputation.rebalances,
        reviews=recomputation.reviews,
        notes=(*notes, *_notes(recomputation, caches)),
        seal_holds=in_seal is None if seal else None,
        proposals=recomputation.proposals,
        differing_days=tuple(recomputation.differing_days()),
        wrong_results=Table.of(WrongResult, sorted([*wrong.replaced, *wrong.open], key=lambda each: each.event)),
    )


def check_seal(
    seal: Seal, code: str, hashes: Iterable[str], events: int, public_key: bytes | None
) -> tuple[FaultError | None, tuple[str, ...]]:
    """The seal's fault, or else what it has shown."""
    try:
        return None, tuple(seal.check(code, hashes, events, public_key))
    except FaultError as fault:
        return fault, ()


def _check_events(
    store: Store, index: Index, upto: int, recomputation: Recomputation, caches: CacheCheck
) -> tuple[FaultError | None, FaultError | None]:
    """The first fault of the chain and its rules, and that of the caches."""
    stream = []
    try:
        for recorded in _admitted(store, index, upto):
            recomputation.take(recorded, index)
            stream.append(recorded)
    except FaultError as fault:
        recomputation.break_off()
        return fault, None
    try:
        recomputation.finish()
    except FaultError as fault:
        return fault, None
    try:
        if caches.in_use:
            caches.check(stream, index)
            _check_checkpoints(caches, recomputation)
    except FaultError as fault:
        return None, fault
    return None, None


def _admitted(store: Store, index: Index, upto: int) -> Iterator[ev.Recorded[ev.Event]]:
    """Each event that belongs in the chain and was allowed there. It is folded into `index` once it has been used."""
    proposals = Proposals()
    for recorded in checked_stream(store, index.code, upto):
        try:
            admit(index, recorded.event, recorded.actor, recorded.recorded_at.date())
        except (RefusedError, NotFoundError) as error:
            raise FaultError(recorded.number, f"it breaks a rule of the ledger: {error}") from None
        proposals.take(recorded, index)
        yield recorded
        index.apply(recorded)


def _check_checkpoints(caches: CacheCheck, recomputation: Recomputation) -> None:
    rewinder = recomputation.rewinder
    recomputed = rewinder.recompute_kept_states(recomputation.through)
    for day, number, saved in caches.checkpoints():
        if day not in recomputed or number < rewinder.last_event_touching(day) or _differ(saved, recomputed[day]):
            raise FaultError(number, f"the checkpoint of {day} disagrees with the events; `rebuild` drops it")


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
