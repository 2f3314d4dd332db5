"""Whether each correction did what its facts give, and which wrong results it has thereby replaced."""

from datetime import date
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.index import Index
from ledger.store.rows import Stream
from ledger.workflows.auditing.recomputing import discrepancies, holds, proposals
from ledger.workflows.auditing.recomputing.history import RecomputedHistory
from ledger.workflows.auditing.recomputing.wrong_results import WrongResult, is_replayed


class _Proposed(NamedTuple):
    number: int
    event: ev.CorrectionProposed
    discovered: date


class CorrectionCheck:
    def __init__(self, history: RecomputedHistory) -> None:
        self._history = history
        self._proposed: dict[int, _Proposed] = {}
        self.pending: Stream = []  # an approval, with those of its consequences that have come
        self._touched: list[date | None] = []  # the first day that each of them touches

    def note_proposal(self, number: int, proposal: ev.CorrectionProposed) -> None:
        """Keep it for its decision. In release 1.0 an error was discovered on the last day published."""
        self._proposed[proposal.id] = _Proposed(number, proposal, proposal.discovered or self._history.through)

    def check_decision(self, number: int, decision: ev.TreatmentChosen) -> None:
        """Hold what the approver was shown against the facts of that moment."""
        history, (_, proposal, discovered) = self._history, self._proposed[decision.id]
        if history.releases.reached_this_one:
            cause = proposals.decision_discrepancy(history.as_known_before(number), decision, proposal, discovered)
            history.report(number, decision.kind, decision.day, cause)

    def take(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """An approval or one of its consequences. They are learnt and judged together, once the last has come."""
        self.pending.append(recorded)
        self._touched.append(self._history.first_day_touched(recorded.event, index))
        (number, _, recorded_at, _, approval), history = self.pending[0], self._history
        assert isinstance(approval, ev.CorrectionApproved)
        if len(self.pending) <= approval.consequences:
            return
        consequences, touched, self.pending, self._touched = self.pending[1:], self._touched[1:], [], []
        history.releases.note(approval.engine)
        if not approval.decided_in:
            self.check_decision(number, approval)
        before = history.as_known_before(number)
        self._report(number, approval, proposals.rescaling_discrepancy(before, approval, consequences))
        for each, day in zip(consequences, touched, strict=True):
            self._learn(number, approval, each, day)
        self._check_consequences(number, approval, consequences)
        if all(each.event < number and each.event != self._proposed[approval.id].number for each in history.wrong.open):
            self._mark_replaced(number, approval, recorded_at.date())

    def _report(self, number: int, approval: ev.CorrectionApproved, cause: str | None) -> None:
        self._history.report(number, approval.kind, approval.day, cause, approval.engine)

    def _learn(
        self, number: int, approval: ev.CorrectionApproved, recorded: ev.Recorded[ev.Event], touched: date | None
    ) -> None:
        history, facts, event = self._history, self._history.facts, recorded.event
        if touched is not None and (first := max(touched, facts.start_date)) < approval.day:
            cause = "its changes reach further back than the days that it replayed"
            history.report(number, approval.kind, first, cause, approval.engine)
        if isinstance(event, ev.SelectionMade) and event.selection.rebalance_date not in facts.selections:
            history.report(
                recorded.number, event.kind, event.day, discrepancies.of_schedule(event, facts), event.engine
            )
        facts.apply(event, recorded.number)
        if touched is not None:
            history.rewinder.touch(recorded.number, touched)

    def _check_consequences(self, number: int, approval: ev.CorrectionApproved, consequences: Stream) -> None:
        history = self._history
        closed, failure = history.calculate_again(approval.day)
        days, members = [each.determined for each in closed], history.rewinder.members_on(history.through)
        cause = (
            (failure and f"the corrected facts give no levels: {failure}")
            or discrepancies.of_approval(approval, consequences, history.published, history.given, members)
            or discrepancies.of_moves(approval, days)
        )
        self._report(number, approval, cause)
        for at, *_, event in consequences:
            if isinstance(event, ev.SelectionMade):
                history.check_review(at, event)
            for day, cause in discrepancies.of_consequence(event, days, exactly=history.releases.reached_this_one):
                history.report(at, event.kind, day, cause, approval.engine)
            if isinstance(event, ev.LevelsRestated):
                history.published |= event.levels

    def _mark_replaced(self, number: int, approval: ev.CorrectionApproved, today: date) -> None:
        """After an approval that is itself right. A recalculation puts the whole history before its approver."""
        history, recalculates = self._history, not self._proposed[approval.id].event.changes
        reviews = {each.event for each in history.facts.selections.values()}

        def is_replaced(result: WrongResult) -> bool:
            if recalculates or is_replayed(result, approval.day):
                return True
            if result.kind == "hold" and result.day >= approval.day:
                return not holds.skipped_holds(
                    history.rewinder, result.day, today, history.accepted.get(result.day, [])
                )
            return result.kind == "review" and result.event not in reviews

        history.wrong.replace(is_replaced, number, approval.id)
