"""Notices to an index's users, made from its events (methodology 2.1.12, 2.2)."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Action, Dividend
from ledger.domain.arithmetic import defining_arithmetic, total
from ledger.domain.guideline import Guideline
from ledger.domain.selection import Selection
from projections.changelog import effect_in_words, facts_in_words, late_data_in_words
from projections.facts import Facts
from projections.guideline_changes import in_words, key_changes
from projections.impact import LevelChange, level_changes
from projections.membership import Membership
from projections.parts import FactChange, changes_by
from projections.proposals import CorrectionCase, amendment_cases, correction_cases
from projections.summaries import action_in_words

KINDS = ("rebalance", "corporate_action", "amendment", "restatement", "disruption", "late_data", "termination")

_LISTED_LEVELS = 20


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


def announcements(stream: Sequence[ev.Recorded[ev.Event]]) -> list[Announcement]:
    """Of selections and corporate actions, only those still in force. Regular dividends are not announced."""
    writer = _Writer(stream)
    found = []
    for number, _, recorded_at, _, event in stream:
        if notice := writer.notice(number, event):
            guideline = writer.final.guideline_on(notice.day)
            title = f"{guideline.name} ({guideline.code}): {notice.subject}"
            found.append(Announcement(number, recorded_at, notice.day, notice.kind, title, notice.text))
        writer.follow(number, event)
    return found


class _Writer:
    def __init__(self, stream: Sequence[ev.Recorded[ev.Event]]) -> None:
        self.final, self._stream = Facts.of(stream), stream
        self._facts, self._members = Facts(), Membership(each.event for each in stream)
        self._corrections, self._amendments = correction_cases(stream), amendment_cases(stream)
        self._selections = {each.event: each.fact for each in self.final.selections_in_force()}
        self._actions = {each.event: each.fact for each in self.final.actions.values()}
        self._standing: dict[date, dict[str, Decimal]] = {}

    def follow(self, number: int, event: ev.Event) -> None:
        self._facts.apply(event, number)
        if isinstance(event, ev.LevelsPublished | ev.LevelsRestated):
            self._standing |= event.levels if isinstance(event, ev.LevelsRestated) else {event.day: event.levels}

    def notice(self, number: int, event: ev.Event) -> _Notice | None:
        if number in self._selections and self._selections[number].rebalance_date > self.final.start_date:
            return self._rebalance(self._selections[number])
        if number in self._actions:
            return self._corporate_action(self._actions[number], getattr(event, "reason", None))
        match event:
            case ev.CorrectionApproved():
                return self._restatement(number, event)
            case ev.GuidelineAmended():
                changes = in_words(key_changes(self._facts.guidelines[-1][1], event.guideline), most=100)
                reason = self._amendments[event.id].proposal.event.reason
                text = f"The guideline changes with effect from {event.day}: {changes}.\n\nRationale: {reason}"
                return _Notice("amendment", event.day, "amendment of the guideline", text)
        return _of_decision(event)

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
        if regular or day <= self.final.start_date or not self._members.around(action.ex_date, action.instrument):
            return None
        text = f"With effect from the open of {day}, the index takes account of the {action_in_words(action)}."
        subject = f"{action.type.replace('_', ' ')} of {action.instrument}"
        return _Notice("corporate_action", day, subject, text + (f"\n\nRationale: {reason}" if reason else ""))

    def _restatement(self, number: int, approval: ev.CorrectionApproved) -> _Notice:
        case, last = self._corrections[approval.id], self._stream[number + approval.consequences - 1].event
        restated = last.levels if isinstance(last, ev.LevelsRestated) else {}
        levels = level_changes({day: self._standing.get(day, {}) for day in restated}, restated)
        text = _restatement_text(case, changes_by(case.proposal.event.changes, self._facts), levels)
        return _Notice("restatement", approval.day, _restatement_subject(approval), text)


def _of_decision(event: ev.Event) -> _Notice | None:
    match event:
        case ev.CalculationSuspended():
            text = f"Because of a market disruption, the index is not calculated from {event.day}."
            return _Notice("disruption", event.day, "calculation suspended", f"{text}\n\nReason: {event.reason}")
        case ev.CalculationResumed():
            text = f"The index is calculated again from {event.day}."
            return _Notice("disruption", event.day, "calculation resumed", f"{text}\n\nReason: {event.reason}")
        case ev.LateDataDecided():
            text = f"Selection data for the rebalance of {event.day} is late, so {late_data_in_words(event)}."
            return _Notice("late_data", event.day, "late selection data", f"{text}\n\nReason: {event.reason}")
        case ev.TerminationAnnounced():
            text = f"The index is calculated for the last time on {event.day}."
            return _Notice("termination", event.day, "termination", f"{text}\n\nReason: {event.reason}")
    return None


def restatement_notice(
    guideline: Guideline, case: CorrectionCase, facts: list[FactChange], levels: list[LevelChange]
) -> str:
    assert case.approval is not None
    title = f"{guideline.name} ({guideline.code}): {_restatement_subject(case.approval)}"
    return f"{title}\n\n{_restatement_text(case, facts, levels)}"


def _restatement_subject(approval: ev.CorrectionApproved) -> str:
    restates = approval.treatment == "restate" and approval.effect.days
    return "restatement of levels" if restates else "correction without restatement"


def _restatement_text(case: CorrectionCase, facts: list[FactChange], levels: list[LevelChange]) -> str:
    approval = case.approval
    assert approval is not None
    assert case.decision is not None
    lines = [
        f"Date: {case.decision.recorded_at.date()}",
        f"Error: {case.proposal.event.reason}",
        f"Correction: {facts_in_words(facts)}.",
    ]
    if approval.treatment == "forward":
        would = effect_in_words(approval.effect, "would have differed")
        return "\n".join([*lines, f"Published levels stand, and the index continues from the corrected state. {would}"])
    lines.append(f"Effect: {effect_in_words(approval.effect, 'restated')}")
    if levels:
        lines += ["", f"{'Day':<12}{'Series':<10}{'Published':>16}{'Restated':>16}"]
        lines += [
            f"{each.day!s:<12}{each.series:<10}{each.old or '-'!s:>16}{each.new or '-'!s:>16}"
            for each in levels[:_LISTED_LEVELS]
        ]
    if len(levels) > _LISTED_LEVELS:
        lines.append(
            f"{len(levels) - _LISTED_LEVELS:,} more levels are restated; the full history is available on request."
        )
    return "\n".join(lines)
