"""Recompute each result in a stream from what was known when it was recorded."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.affected_days import BINDING_ACCEPTANCES, first_day_touched
from ledger.domain.errors import FaultError
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.review.timetable import overdue
from ledger.store.event_store import Stream
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.auditing import discrepancies, recomputed_holds, recomputed_proposals
from ledger.workflows.auditing.as_recomputed import AsRecomputed
from ledger.workflows.auditing.releases import Releases
from ledger.workflows.auditing.rewinder import Rewinder, Stretch
from ledger.workflows.auditing.wrong_results import WrongResult, WrongResults, fault_of, is_replayed
from ledger.workflows.daily_loop import Inspector
from projections.engine.calculation import Levels
from projections.engine.determinations import Determination
from projections.facts.actions_in_force import Actions
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts
from projections.facts.items import replaced_with_earlier_effect


class _Proposed(NamedTuple):
    number: int
    event: ev.CorrectionProposed
    discovered: date


class Recomputation:
    """Follows a stream, and collects the results that the facts don't bear out.

    Determinations that follow one another wait, and are recomputed in one stretch before the next event is learnt.
    """

    def __init__(self, as_known: AsKnown, kept_days: Collection[date]) -> None:
        self._as_known, self._stored = as_known, as_known.stored_facts()
        self._dividends = self._stored.dividends(as_known.upto)
        self.rewinder, self.wrong = Rewinder(Facts(actions=Actions(self._dividends)), kept_days), WrongResults()
        self.reached = 0  # the number of the event in hand
        self.through = date.min  # the last day whose levels are checked
        self.levels = self.rebalances = self.reviews = self.proposals = 0
        self.of_earlier_releases = 0  # the published days whose holds are not recomputed
        self._releases = Releases()
        self._waiting: Stream = []
        # An approval and those of its consequences that have come, each with the first day that it touches.
        self._approval: list[tuple[ev.Recorded[ev.Event], date | None]] = []
        self._dated_back: list[tuple[int, date]] = []  # events outside a correction that touch published days
        self._published: dict[date, Levels] = {}  # with any restatement
        self._given: dict[date, Levels] = {}  # by the facts in force
        self._accepted: dict[date, list[ev.Finding]] = {}
        self._corrections: dict[int, _Proposed] = {}

    def follow(self) -> None:
        """Go through the stream, and then call `finish` or `break_off`."""
        index = Index(self._as_known.code)
        if self._dividends:
            self._dividends.upto = 0
        for each in of_kind(self._stored.decoded, ev.WarningAccepted):  # some of release 1.0 bind earlier days too
            if each.event.finding.check in BINDING_ACCEPTANCES:
                self.rewinder.facts.apply(each.event, each.number)
        for recorded in self._stored.in_order():
            if isinstance(recorded, ev.Recorded):
                self.reached = recorded.number
                self._take(recorded, index)
                index.apply(recorded)
            else:
                self._take_dividend(*recorded)

    def _take(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """`index` is the aggregate before the event."""
        event = recorded.event
        if self._approval or isinstance(event, ev.CorrectionApproved):
            self._take_correction(recorded, index)
        elif isinstance(event, Determination):
            if self._waiting and self._waiting[0].recorded_at != recorded.recorded_at:  # another transaction
                self._settle()
            self._waiting.append(recorded)
        else:
            if self._waiting:
                self._settle()
            self._check_on_arrival(recorded)
            touched = self._first_day_touched(event, index)
            self.rewinder.facts.apply(event, recorded.number)
            self._touch(recorded.number, touched)

    def _take_dividend(self, number: int, ex_date: date) -> None:
        if self._waiting:
            self._settle()
        assert self._dividends is not None
        self._dividends.upto = number
        self._touch(number, ex_date)

    def _touch(self, number: int, day: date | None) -> None:
        if day is not None:
            self.rewinder.touch(number, day)
            if day <= self.through and self._published:
                self._dated_back.append((number, day))

    def finish(self) -> None:
        """Call it after the last event. Raises FaultError if the stream lacks something."""
        self._settle()
        if self._approval:
            raise FaultError(self._approval[0][0].number, "the changes that it approves are missing")
        if self._published and (missed := overdue(self.rewinder.facts, self.through)):
            day = missed[0].rebalance_day
            raise FaultError(None, f"the rules call for a review that rebalances on {day}, and none is on record")

    def break_off(self) -> None:
        """Call it in place of `finish` if the stream can't be followed further. A day cut in two isn't judged."""
        while self._waiting and not isinstance(self._waiting[-1].event, ev.LevelsPublished):
            self._waiting.pop()
        if self._waiting:
            self._settle()

    def differing_days(self) -> list[date]:
        """The days whose published levels are wrong, and have not been corrected."""
        since = min((each.day for each in self.wrong.open if each.kind == "fact"), default=date.max)
        days = {each.day for each in self.wrong.open} | {day for day in self._published if day >= since}
        return sorted(day for day in days if self._published.get(day, {}) != self._given.get(day, {}))

    def fault(self) -> FaultError | None:
        """The first wrong result that nothing has replaced."""
        first = min(self.wrong.open, key=lambda each: each.event, default=None)
        return fault_of(first, self.differing_days(), list(self._published)) if first else None

    def _found(self, number: int, kind: str, day: date, release: str, cause: str | None) -> None:
        if cause:
            self.wrong.open.append(WrongResult(number, kind, day, release or self._releases.newest, cause))

    def _first_day_touched(self, event: ev.Event, index: Index) -> date | None:
        replaced = replaced_with_earlier_effect(event, self.rewinder.facts)
        return first_day_touched(replaced.fact if replaced else event, index)

    def _check_on_arrival(self, recorded: ev.Recorded[ev.Event]) -> None:
        number, event = recorded.number, recorded.event
        match event:
            case ev.ActionRecorded() | ev.ClosesRecorded():
                pass
            case ev.SelectionMade():
                self._settle()
                self._check_review(number, event, scheduled=True)
            case ev.FactVoided(fact=ev.SelectionMade()):
                self.wrong.replace(lambda each: each.event == event.event, number, None)
            case ev.WarningAccepted():
                self._accepted.setdefault(event.day, []).append(event.finding)
            case ev.PublicationHeld() if self._releases.reached_this_one:
                self._check_hold(number, event, recorded.recorded_at.date())
            case ev.CorrectionProposed() | ev.AmendmentProposed():
                self._check_proposal(number, event)
            case ev.TreatmentChosen():
                self._check_decision(number, event)

    def _check_proposal(self, number: int, proposal: ev.CorrectionProposed | ev.AmendmentProposed) -> None:
        if isinstance(proposal, ev.CorrectionProposed):
            self._corrections[proposal.id] = _Proposed(number, proposal, proposal.discovered or self.through)
        self._releases.note(proposal.engine)
        if self._releases.reached_this_one:
            as_known = self._as_known_before(number)
            if isinstance(proposal, ev.CorrectionProposed):
                cause = recomputed_proposals.proposal_discrepancy(as_known, proposal)
            else:
                cause = recomputed_proposals.back_test_discrepancy(as_known, proposal)
            self._found(number, proposal.kind, proposal.day, "", cause)
            self.proposals += 1

    def _check_decision(self, number: int, decision: ev.TreatmentChosen) -> None:
        self._releases.note(decision.engine if isinstance(decision, ev.CorrectionApproved) else None)
        carried_out = isinstance(decision, ev.CorrectionApproved) and decision.decided_in  # as decided earlier
        if self._releases.reached_this_one and not carried_out:
            as_known, (_, proposal, discovered) = self._as_known_before(number), self._corrections[decision.id]
            cause = recomputed_proposals.decision_discrepancy(as_known, decision, proposal, discovered)
            self._found(number, decision.kind, decision.day, "", cause)

    def _as_known_before(self, number: int) -> AsRecomputed:
        self._settle()
        return AsRecomputed(self._as_known, number - 1, self._stored.decoded, self.rewinder, self._published)

    def _settle(self) -> None:
        waiting, self._waiting = self._waiting, []
        self._check_dated_back()
        if waiting:
            self._check_determinations(waiting)

    def _calculate(self, first: date, last: date, inspector: Inspector | None = None) -> Stretch:
        stretch = self.rewinder.calculate(first, last, inspector)
        self._given |= {each.day: each.levels for each, _ in stretch.days}
        return stretch

    def _calculate_again(self, first: date) -> Stretch:
        self._given = {day: levels for day, levels in self._given.items() if day < first}
        return self._calculate(first, self.through)

    def _check_dated_back(self) -> None:
        """They are judged together, since one load may void a fact and bring its equal."""
        dated_back, self._dated_back = self._dated_back, []
        if not dated_back:
            return
        before = self._given
        self._calculate_again(min(touched for _, touched in dated_back))
        days = before.keys() | self._given.keys()
        if moved := min((day for day in days if before.get(day) != self._given.get(day)), default=None):
            suspects = [number for number, touched in dated_back if touched <= moved] or [dated_back[0][0]]
            culprit = "it" if len(suspects) == 1 else f"it or a later event up to {suspects[-1]}"
            cause = f"{culprit} changes the published level of {moved} without a correction"
            self._found(suspects[0], "fact", moved, "", cause)

    def _check_determinations(self, waiting: Stream) -> None:
        stamps = (each.event.engine for each in waiting if isinstance(each.event, ev.LevelsPublished))
        release, today = next(stamps, VERSION), waiting[0].recorded_at.date()
        self._releases.note(release)
        last, present = max(each.event.day for each in waiting), self._releases.reached_this_one
        inspector = recomputed_holds.inspector_for(self.rewinder.facts, self.through, last, today) if present else None
        days, failure = self._calculate(self.through + ONE_DAY, last, inspector)
        new = {each.determined.day: each for each in days if each.determined.day > self.through}
        expected = [each.determined for each in new.values()]
        for number, kind, day, cause in discrepancies.of_days(waiting, expected, failure, exactly=present):
            self._found(number, kind, day, release, cause)
        for number, *_, event in waiting:
            self.rebalances += isinstance(event, ev.RebalanceCarriedOut)
            if isinstance(event, ev.LevelsPublished):
                self._published[event.day], self.through = event.levels, event.day
                self.levels += 1
                self.of_earlier_releases += not present
                if present and event.day in new:
                    self._check_none_skipped(number, event.day, new[event.day].findings.holds, today)

    def _check_none_skipped(self, number: int, day: date, holds: Sequence[ev.Finding], today: date) -> None:
        accepted = self._accepted.get(day, [])
        if recomputed_holds.unmatched(holds, accepted):
            for hold in recomputed_holds.skipped_holds(self.rewinder, day, today, accepted):
                cause = f"it publishes {day}, though nobody accepted this hold: {hold.message.partition('. ')[0]}"
                self._found(number, "hold", day, VERSION, cause)

    def _check_hold(self, number: int, held: ev.PublicationHeld, today: date) -> None:
        """A hold that nobody may accept needs no check: with it skipped, the facts would give no level."""
        self._settle()
        if all(each.acceptable for each in held.findings):
            for hold in recomputed_holds.unfounded_holds(self.rewinder, held.day, today, held.findings):
                cause = f"the input of {held.day} gives no such hold: {hold.message.partition('. ')[0]}"
                self._found(number, "unfounded_hold", held.day, VERSION, cause)

    def _check_review(self, number: int, made: ev.SelectionMade, *, scheduled: bool) -> None:
        facts = self.rewinder.facts
        members = () if made.selection.rebalance_date == facts.start_date else self.rewinder.members_on(made.day)
        cause = discrepancies.of_schedule(made, facts) if scheduled else None
        self._found(number, made.kind, made.day, made.engine, cause or discrepancies.of_review(made, facts, members))
        self.reviews += 1

    def _take_correction(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """An approval is judged once all of its consequences have come."""
        self._settle()
        self._approval.append((recorded, self._first_day_touched(recorded.event, index)))
        (number, _, recorded_at, _, approval), _ = self._approval[0]
        assert isinstance(approval, ev.CorrectionApproved)
        if len(self._approval) <= approval.consequences:
            return
        taken, self._approval = self._approval[1:], []
        consequences, before = [each for each, _ in taken], self._as_known_before(number)
        self._check_decision(number, approval)
        cause = recomputed_proposals.rescaling_discrepancy(before, approval, consequences)
        self._found(number, approval.kind, approval.day, approval.engine, cause)
        for each, touched in taken:
            self._learn_consequence(number, approval, each, touched)
        self._check_correction(number, approval, consequences)
        proposed = self._corrections[approval.id].number
        if all(each.event < number and each.event != proposed for each in self.wrong.open):
            self._note_replaced(number, approval, recorded_at.date())

    def _learn_consequence(
        self, number: int, approval: ev.CorrectionApproved, recorded: ev.Recorded[ev.Event], touched: date | None
    ) -> None:
        facts, event = self.rewinder.facts, recorded.event
        if touched is not None and (reach := max(touched, facts.start_date)) < approval.day:
            cause = "its changes reach further back than the days that it replayed"
            self._found(number, approval.kind, reach, approval.engine, cause)
        if isinstance(event, ev.SelectionMade) and event.selection.rebalance_date not in facts.selections:
            self._found(recorded.number, event.kind, event.day, event.engine, discrepancies.of_schedule(event, facts))
        facts.apply(event, recorded.number)
        if touched is not None:
            self.rewinder.touch(recorded.number, touched)

    def _check_correction(self, number: int, approval: ev.CorrectionApproved, consequences: Stream) -> None:
        closed, failure = self._calculate_again(approval.day)
        days, members = [each.determined for each in closed], self.rewinder.members_on(self.through)
        cause = (
            (failure and f"the corrected facts give no levels: {failure}")
            or discrepancies.of_approval(approval, consequences, self._published, self._given, members)
            or discrepancies.of_moves(approval, days)
        )
        self._found(number, approval.kind, approval.day, approval.engine, cause)
        for at, *_, event in consequences:
            if isinstance(event, ev.SelectionMade):
                self._check_review(at, event, scheduled=False)
            for day, cause in discrepancies.of_consequence(event, days, exactly=self._releases.reached_this_one):
                self._found(at, event.kind, day, approval.engine, cause)
            if isinstance(event, ev.LevelsRestated):
                self._published |= event.levels

    def _note_replaced(self, number: int, approval: ev.CorrectionApproved, today: date) -> None:
        """After an approval that is itself right. A recalculation puts the whole history before its approver."""
        reviews = {each.event for each in self.rewinder.facts.selections.values()}

        def is_replaced(result: WrongResult) -> bool:
            if not self._corrections[approval.id].event.changes or is_replayed(result, approval.day):
                return True
            if result.kind == "hold" and result.day >= approval.day:
                accepted = self._accepted.get(result.day, [])
                return not recomputed_holds.skipped_holds(self.rewinder, result.day, today, accepted)
            return result.kind == "review" and result.event not in reviews

        self.wrong.replace(is_replaced, number, approval.id)
