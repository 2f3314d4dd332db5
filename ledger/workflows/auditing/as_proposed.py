"""What takes effect must be what the approvers were shown."""

from ledger.domain import events as ev
from ledger.domain.errors import FaultError
from ledger.domain.events import Overnight
from ledger.domain.index import Approving, Index
from ledger.workflows.changes.rescheduling import can_reschedule


class Proposals:
    """Follows a stream, and holds each approval and what follows it against its proposal."""

    def __init__(self) -> None:
        self._corrections: dict[int, ev.CorrectionProposed] = {}
        self._amendments: dict[int, ev.AmendmentProposed] = {}

    def take(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """Raises FaultError. `index` is the aggregate before the event, and has admitted it."""
        if index.approving:
            return self._check_consequence(recorded, index.approving)
        match event := recorded.event:
            case ev.CorrectionProposed():
                self._corrections[event.id] = event
            case ev.AmendmentProposed():
                self._amendments[event.id] = event
            case ev.GuidelineAmended() if self._amendments[event.id].guideline != event.guideline:
                raise FaultError(recorded.number, "it is not the guideline that was proposed")
            case ev.TreatmentChosen():
                self._check_decision(recorded.number, event)
        return None

    def _check_decision(self, number: int, decision: ev.TreatmentChosen) -> None:
        proposal = self._corrections[decision.id]
        incomplete = isinstance(decision, ev.CorrectionApproved) and decision.consequences < len(proposal.changes)
        if incomplete or decision.recommended != proposal.recommended:
            raise FaultError(number, f"it is not what correction {proposal.id} proposed")

    def _check_consequence(self, recorded: ev.Recorded[ev.Event], approving: Approving) -> None:
        event, proposal = recorded.event, self._corrections[approving.id]
        at = recorded.number - approving.approval - 1
        if at < len(proposal.changes):
            as_proposed = event == proposal.changes[at].model_copy(update={"correction": proposal.id})
        elif isinstance(event, ev.FactVoided):  # a review that the changes move
            as_proposed = isinstance(event.fact, ev.SelectionMade) and any(map(can_reschedule, proposal.changes))
        else:
            as_proposed = isinstance(event, ev.SelectionMade | Overnight | ev.LevelsRestated | ev.IndexRescaled)
        if not as_proposed:
            raise FaultError(recorded.number, f"it is not what correction {proposal.id} proposed")
