"""Follow a stream, and recompute each result in it from what was known when it was recorded."""

from collections.abc import Collection, Sequence
from datetime import date

from ledger.domain import events as ev
from ledger.domain.affected_days import BINDING_ACCEPTANCES
from ledger.domain.errors import FaultError
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.review.timetable import overdue
from ledger.store.rows import Stream
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.auditing.recomputing import discrepancies, holds, proposals
from ledger.workflows.auditing.recomputing.corrections import CorrectionCheck
from ledger.workflows.auditing.recomputing.history import RecomputedHistory
from projections.engine.determinations import Determination
from projections.facts.actions_in_force import Actions
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

_RESTING_ON_LEVELS = (
    ev.SelectionMade | ev.PublicationHeld | ev.CorrectionProposed | ev.AmendmentProposed | ev.TreatmentChosen
)


class Recomputation:
    """Collects in its `history` the results that the facts don't bear out.

    Determinations that were recorded together wait, and are recomputed in one stretch before the next event is learnt.
    """

    def __init__(self, as_known: AsKnown, kept_days: Collection[date], *, defer_proposals: bool = False) -> None:
        """The states of `kept_days` are saved. With `defer_proposals`, the caller sees to those in `deferred`."""
        self._code, self._stored = as_known.code, as_known.stored_facts()
        self._dividends = self._stored.dividends(as_known.upto)
        facts = Facts(actions=Actions(self._dividends))
        self.history = RecomputedHistory(as_known, self._stored.decoded, facts, kept_days)
        self.reached = 0  # the number of the event in hand
        self.levels = self.rebalances = self.proposals = 0
        self.of_earlier_releases = 0  # the published days whose holds are not recomputed
        self.deferred: list[int] = []
        self._defers_proposals, self._corrections = defer_proposals, CorrectionCheck(self.history)
        self._waiting: Stream = []
        self._dated_back: list[tuple[int, date]] = []  # events outside a correction that touch published days

    def follow(self) -> None:
        """Go through the stream. Then call `finish` or `break_off`."""
        index = Index(self._code)
        if self._dividends:
            self._dividends.upto = 0
        for each in of_kind(self._stored.decoded, ev.WarningAccepted):  # some of release 1.0 bind earlier days too
            if each.event.finding.check in BINDING_ACCEPTANCES:
                self.history.facts.apply(each.event, each.number)
        for recorded in self._stored.in_order():
            if isinstance(recorded, ev.Recorded):
                self.reached = recorded.number
                self._take(recorded, index)
                index.apply(recorded)
            else:
                self._take_dividend(*recorded)

    def finish(self) -> None:
        """Raises FaultError if the stream lacks something."""
        self._settle()
        if pending := self._corrections.pending:
            raise FaultError(pending[0].number, "the changes that it approves are missing")
        if self.history.published and (missed := overdue(self.history.facts, self.history.through)):
            day = missed[0].rebalance_day
            raise FaultError(None, f"the rules call for a review that rebalances on {day}, and none is on record")

    def break_off(self) -> None:
        """For a stream that can't be followed to its end. A day that is cut in two isn't judged."""
        while self._waiting and not isinstance(self._waiting[-1].event, ev.LevelsPublished):
            self._waiting.pop()
        if self._waiting:
            self._settle()

    def _take(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """`index` is the aggregate before the event."""
        event = recorded.event
        if self._corrections.pending or isinstance(event, ev.CorrectionApproved):
            self._settle()
            self._corrections.take(recorded, index)
        elif isinstance(event, Determination):
            if self._waiting and self._waiting[0].recorded_at != recorded.recorded_at:
                self._settle()
            self._waiting.append(recorded)
        else:
            if self._waiting or isinstance(event, _RESTING_ON_LEVELS):
                self._settle()
            self._check_on_arrival(recorded)
            touched = self.history.first_day_touched(event, index)
            self.history.facts.apply(event, recorded.number)
            self._touch(recorded.number, touched)

    def _take_dividend(self, number: int, ex_date: date) -> None:
        if self._waiting:
            self._settle()
        assert self._dividends is not None
        self._dividends.upto = number
        self._touch(number, ex_date)

    def _touch(self, number: int, day: date | None) -> None:
        if day is not None:
            self.history.rewinder.touch(number, day)
            if day <= self.history.through and self.history.published:
                self._dated_back.append((number, day))

    def _check_on_arrival(self, recorded: ev.Recorded[ev.Event]) -> None:
        number, event, history = recorded.number, recorded.event, self.history
        match event:
            case ev.SelectionMade():
                if cause := discrepancies.of_schedule(event, history.facts):
                    history.report(number, event.kind, event.day, cause, event.engine)
                else:
                    history.check_review(number, event)
            case ev.FactVoided(fact=ev.SelectionMade()):
                history.wrong.replace(lambda each: each.event == event.event, number, None)
            case ev.WarningAccepted():
                history.accepted.setdefault(event.day, []).append(event.finding)
            case ev.PublicationHeld() if history.releases.reached_this_one:
                self._check_hold(number, event, recorded.recorded_at.date())
            case ev.CorrectionProposed() | ev.AmendmentProposed():
                self._check_proposal(number, event)
            case ev.TreatmentChosen():
                self._corrections.check_decision(number, event)

    def _check_proposal(self, number: int, proposal: ev.CorrectionProposed | ev.AmendmentProposed) -> None:
        history = self.history
        if isinstance(proposal, ev.CorrectionProposed):
            self._corrections.note_proposal(number, proposal)
        history.releases.note(proposal.engine)
        self.proposals += history.releases.reached_this_one
        if self._defers_proposals and proposal.engine == VERSION:
            self.deferred.append(number)
        elif history.releases.reached_this_one:
            cause = proposals.discrepancy_of(history.as_known_before(number), proposal)
            history.report(number, proposal.kind, proposal.day, cause)

    def _settle(self) -> None:
        if self._dated_back:
            dated_back, self._dated_back = self._dated_back, []
            self._check_dated_back(dated_back)
        if self._waiting:
            waiting, self._waiting = self._waiting, []
            self._check_determinations(waiting)

    def _check_dated_back(self, dated_back: list[tuple[int, date]]) -> None:
        """They are judged together, since one load may void a fact and bring its equal."""
        history, before = self.history, self.history.given
        history.calculate_again(min(touched for _, touched in dated_back))
        days = before.keys() | history.given.keys()
        if moved := min((day for day in days if before.get(day) != history.given.get(day)), default=None):
            suspects = [number for number, touched in dated_back if touched <= moved] or [dated_back[0][0]]
            culprit = "it" if len(suspects) == 1 else f"it or a later event up to {suspects[-1]}"
            cause = f"{culprit} changes the published level of {moved} without a correction"
            history.report(suspects[0], "fact", moved, cause)

    def _check_determinations(self, waiting: Stream) -> None:
        history, today = self.history, waiting[0].recorded_at.date()
        published = of_kind(waiting, ev.LevelsPublished)
        release, last = published[0].event.engine if published else "", max(each.event.day for each in waiting)
        history.releases.note(release)
        present = history.releases.reached_this_one
        inspector = holds.inspector_for(history.facts, history.through, last, today) if present else None
        days, failure = history.calculate(history.through + ONE_DAY, last, inspector)
        new = {each.determined.day: each for each in days if each.determined.day > history.through}
        expected = [each.determined for each in new.values()]
        for found in discrepancies.of_days(waiting, expected, failure, exactly=present):
            history.report(*found, release)
        for number, *_, event in published:
            history.published[event.day], history.through = event.levels, event.day
            if event.day in new and new[event.day].findings.holds:
                self._check_none_skipped(number, event.day, new[event.day].findings.holds, today)
        self.levels += len(published)
        self.of_earlier_releases += 0 if present else len(published)
        self.rebalances += len(of_kind(waiting, ev.RebalanceCarriedOut))

    def _check_none_skipped(self, number: int, day: date, found: Sequence[ev.Finding], today: date) -> None:
        accepted = self.history.accepted.get(day, [])
        if holds.unmatched(found, accepted):
            for hold in holds.skipped_holds(self.history.rewinder, day, today, accepted):
                cause = f"it publishes {day}, though nobody accepted this hold: {_observation(hold)}"
                self.history.report(number, "hold", day, cause)

    def _check_hold(self, number: int, held: ev.PublicationHeld, today: date) -> None:
        """A hold that nobody may accept needs no check: with it skipped, the facts would give no level."""
        if all(each.acceptable for each in held.findings):
            for hold in holds.unfounded_holds(self.history.rewinder, held.day, today, held.findings):
                cause = f"the input of {held.day} gives no such hold: {_observation(hold)}"
                self.history.report(number, "unfounded_hold", held.day, cause)


def _observation(finding: ev.Finding) -> str:
    """The rest of its message is advice to the operator."""
    return finding.message.partition(". ")[0]
