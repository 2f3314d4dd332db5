"""Check the chain, the invariants, every determination and the caches. Nothing is taken on trust or repaired."""

from dataclasses import dataclass

from ledger.domain import events as ev
from ledger.domain.errors import FaultError, NotFoundError, RefusedError
from ledger.domain.events import Overnight
from ledger.domain.index import Index
from ledger.domain.invariants import admit
from ledger.store.event_store import Store, Stream
from ledger.store.integrity import CacheCheck, checked_stream
from ledger.workflows.auditing.recomputation import Recomputation
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.bulk import in_bulk
from ledger.workflows.changes.rescheduling import can_reschedule
from projections.engine.state import State


@dataclass(frozen=True)
class Verification:
    """The counts are of what was checked before any fault."""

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


@in_bulk()
def verify(store: Store, code: str, seal: Seal | None = None, public_key: bytes | None = None) -> Verification:
    upto = store.version(code)
    caches = CacheCheck(store, code, upto)
    index, stream, notes = Index(code), Stream(), list[str]()
    recomputation = Recomputation(caches.checkpoint_days if caches.in_use else set())
    fault = None
    try:
        _check_events(store, index, upto, stream, recomputation)
        if seal:
            notes += seal.check(code, [each.hash for each in stream], public_key)
        if caches.in_use:
            caches.check(stream, index)
            _check_checkpoints(caches, recomputation)
        else:
            notes.append("The read tables are not in use, and will be rebuilt from the events when next needed.")
    except FaultError as found:
        fault = found
    if superseded := recomputation.superseded:
        first = superseded[0].event
        notes.append(f"{len(superseded)} results of an earlier release, from event {first}, were recalculated since.")
    return Verification(
        code=code,
        ok=fault is None,
        first_bad_event=fault.event if fault else None,
        fault=str(fault) if fault else None,
        events=index.version,
        head=index.head,
        levels=recomputation.levels,
        rebalances=recomputation.rebalances,
        reviews=recomputation.reviews,
        notes=tuple(notes),
    )


def _check_events(store: Store, index: Index, upto: int, stream: Stream, recomputation: Recomputation) -> None:
    try:
        for recorded in checked_stream(store, index.code, upto):
            try:
                admit(index, recorded.event, recorded.actor, recorded.recorded_at.date())
            except (RefusedError, NotFoundError) as error:
                raise FaultError(recorded.number, f"it breaks a rule of the ledger: {error}") from None
            _check_as_proposed(recorded, index, stream)
            recomputation.take(recorded, index)
            index.apply(recorded)
            stream.append(recorded)
    except FaultError:
        recomputation.break_off()
        raise
    recomputation.finish()


def _check_as_proposed(recorded: ev.Recorded[ev.Event], index: Index, stream: Stream) -> None:
    """What takes effect must be what the approvers were shown."""
    event = recorded.event
    if isinstance(event, ev.GuidelineAmended):
        amendment = stream[index.amendments[event.id].event - 1].event
        if not isinstance(amendment, ev.AmendmentProposed) or amendment.guideline != event.guideline:
            raise FaultError(recorded.number, "it is not the guideline that was proposed")
    elif isinstance(event, ev.CorrectionApproved):
        proposal = stream[index.corrections[event.id].event - 1].event
        assert isinstance(proposal, ev.CorrectionProposed)
        if event.consequences < len(proposal.changes) or event.recommended != proposal.recommended:
            raise FaultError(recorded.number, f"it is not what correction {proposal.id} proposed")
    elif index.approving:
        approval = stream[index.approving.approval - 1]
        proposal, at = stream[index.approving.proposal - 1].event, recorded.number - approval.number - 1
        assert isinstance(proposal, ev.CorrectionProposed)
        if at < len(proposal.changes):
            as_proposed = event == proposal.changes[at].model_copy(update={"correction": proposal.id})
        elif isinstance(event, ev.FactVoided):  # a review that the changes move
            as_proposed = isinstance(event.fact, ev.SelectionMade) and any(map(can_reschedule, proposal.changes))
        else:
            as_proposed = isinstance(event, ev.SelectionMade | Overnight | ev.LevelsRestated)
        if not as_proposed:
            raise FaultError(recorded.number, f"it is not what correction {proposal.id} proposed")


def _check_checkpoints(caches: CacheCheck, recomputation: Recomputation) -> None:
    rewinder = recomputation.rewinder
    recomputed = rewinder.kept_states(recomputation.through)
    for day, number, saved in caches.checkpoints():
        if day not in recomputed or number < rewinder.last_event_touching(day) or _differ(saved, recomputed[day]):
            raise FaultError(number, f"the checkpoint of {day} disagrees with the events; `rebuild` drops it")


def _differ(saved: bytes, recomputed: bytes) -> bool:
    try:
        return saved != recomputed and State.from_json(saved) != State.from_json(recomputed)
    except ValueError:
        return True
