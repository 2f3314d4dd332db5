"""Notices to an index's users, made from its events (methodology 2.1.12, 2.2)."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Action, Dividend
from ledger.domain.arithmetic import defining_arithmetic, total
from ledger.domain.selection import Selection
from projections.corrections.impact import differing_levels
from projections.corrections.proposals import amendment_cases, correction_cases
from projections.facts.in_force import Facts
from projections.reports import restatement
from projections.reports.event_summary import action_in_words
from projections.reports.fact_changes import changes_by
from projections.reports.guideline_changes import in_words, key_changes
from projections.reports.phrases import late_data_in_words
from projections.views.membership import Expect, Membership

KINDS = ("rebalance", "corporate_action", "amendment", "restatement", "disruption", "late_data", "termination")


class Announcement(NamedTuple):
    event: int
    recorded_at: datetime
    day: date  # on which it takes effect
    kind: str
    title: str
    text: str


class _Notice(NamedTuple):
    kind: str
    day: date
    subject: str
    text: str


def announcements(stream: Sequence[ev.Recorded[ev.Event]], final: Facts, expect: Expect) -> list[Announcement]:
    """Of selections and corporate actions, only those still in force. Regular dividends are not announced.

    Beside the `final` facts, the stream needs closes, rates, review data and dividends only of corrected days.
    """
    writer = _Writer(stream, final, expect)
    found = []
    for number, _, recorded_at, _, event in stream:
        if type(event) is ev.LevelsPublished:  # most events are, and none is announced
            writer.current_levels[event.day] = event.levels
            continue
        if notice := writer.notice(number, event):
            guideline = writer.final.guideline_on(notice.day)
            title, text = (
                restatement.title(guideline, notice.subject),
                restatement.with_identifiers(notice.text, guideline),
            )
            found.append(Announcement(number, recorded_at, notice.day, notice.kind, title, text))
        writer.follow(number, event)
    return found


class _Writer:
    """Follows the stream, knowing how it ends: `final` are the facts after its last event."""

    def __init__(self, stream: Sequence[ev.Recorded[ev.Event]], final: Facts, expect: Expect) -> None:
        self.final, self._events = final, {each.number: each.event for each in stream}
        self._facts, self._members = Facts(), Membership((each.event for each in stream), expect)
        self._corrections, self._amendments = correction_cases(stream), amendment_cases(stream)
        self._selections = {each.event: each.fact for each in self.final.selections_in_force()}
        self._actions = {each.event: each.fact for each in self.final.actions.except_dividends.values()}
        self.current_levels: dict[date, dict[str, Decimal]] = {}

    def follow(self, number: int, event: ev.Event) -> None:
        self._facts.apply(event, number)
        if isinstance(event, ev.LevelsRestated):
            self.current_levels |= event.levels

    def notice(self, number: int, event: ev.Event) -> _Notice | None:
        if number in self._selections and self._selections[number].rebalance_date > self.final.start_date:
            return self._rebalance(self._selections[number])
        if number in self._actions:
            return self._corporate_action(self._actions[number], getattr(event, "reason", None))
        match event:
            case ev.CorrectionApproved(decided_in=None):
                return self._restatement(number, event)
            case ev.CorrectionScheduled() | ev.CorrectionRejected():
                return self._extraordinary_rebalance(event)
            case ev.GuidelineAmended():
                return self._amendment(event)
        return _of_decision(event)

    def _amendment(self, amended: ev.GuidelineAmended) -> _Notice:
        changes = key_changes(self._facts.guidelines[-1][1], amended.guideline)
        text = f"The guideline changes with effect from {amended.day}: {in_words(changes, most=len(changes))}."
        reason = self._amendments[amended.id].proposal.event.reason
        return _Notice("amendment", amended.day, "amendment of the guideline", f"{text}\n\nRationale: {reason}")

    def _rebalance(self, selection: Selection) -> _Notice:
        day, before = selection.rebalance_date, self._members.on(selection.selection_date)
        steps = self.final.guideline_on(day).rebalance.days
        when = f"after the close of {day}" if steps == 1 else f"in {steps} steps, the first after the close of {day}"
        with defining_arithmetic():
            whole = total(selection.weights.values())
            targets = [
                f"  {name}  {target / whole:.4%}" if selection.weights else f"  {name}  {target:f} shares"
                for name, target in sorted(selection.targets.items())
            ]
        lines = [
            f"Following the review of {selection.selection_date}, the index is rebalanced {when}.",
            "",
            f"Added: {', '.join(sorted(selection.targets.keys() - before)) or 'none'}",
            f"Deleted: {', '.join(sorted(before - selection.targets.keys())) or 'none'}",
            "",
            "New composition:",
            *targets,
        ]
        return _Notice("rebalance", day, "ordinary rebalance", "\n".join(lines))

    def _corporate_action(self, action: Action, reason: str | None) -> _Notice | None:
        day, regular = action.takes_effect, isinstance(action, Dividend) and not action.special
        before_start = action.ex_date <= self.final.start_date
        if regular or before_start or not self._members.around(action.ex_date, action.instrument):
            return None
        text = f"With effect from the open of {day}, the index takes account of the {action_in_words(action)}."
        subject = f"{action.type.replace('_', ' ')} of {action.instrument}"
        return _Notice("corporate_action", day, subject, text + (f"\n\nRationale: {reason}" if reason else ""))

    def _restatement(self, number: int, approval: ev.CorrectionApproved) -> _Notice:
        case, last = self._corrections[approval.id], self._events.get(number + approval.consequences)
        restated = last.levels if isinstance(last, ev.LevelsRestated) else {}
        levels = differing_levels({day: self.current_levels.get(day, {}) for day in restated}, restated)
        text = restatement.text(case, changes_by(case.proposal.event.changes, self._facts), levels)
        return _Notice("restatement", approval.day, restatement.subject(approval), text)

    def _extraordinary_rebalance(self, decision: ev.CorrectionScheduled | ev.CorrectionRejected) -> _Notice | None:
        case = self._corrections[decision.id]
        if case.schedule is None:
            return None
        day = case.schedule.event.rebalance_day
        if isinstance(decision, ev.CorrectionRejected):
            text = f"The extraordinary rebalance announced for {day} is called off.\n\nReason: {decision.reason}"
            return _Notice("restatement", day, "extraordinary rebalance called off", text)
        facts = changes_by(case.proposal.event.changes, self._facts)
        text = restatement.text(case._replace(decision=case.schedule), facts, [])
        return _Notice("restatement", day, restatement.subject(decision), text)


def _of_decision(event: ev.Event) -> _Notice | None:
    match event:
        case ev.CalculationSuspended():
            kind, subject = "disruption", "calculation suspended"
            text = f"Because of a market disruption, the index is not calculated from {event.day}."
        case ev.CalculationResumed():
            kind, subject, text = (
                "disruption",
                "calculation resumed",
                f"The index is calculated again from {event.day}.",
            )
        case ev.LateDataDecided():
            kind, subject, text = "late_data", "late selection data", late_data_in_words(event)
        case ev.TerminationAnnounced():
            kind, subject = "termination", "termination"
            text = f"The index is calculated for the last time on {event.day}."
        case _:
            return None
    return _Notice(kind, event.day, subject, f"{text}\n\nReason: {event.reason}")
