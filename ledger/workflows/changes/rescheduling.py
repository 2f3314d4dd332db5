"""Changed facts can change which reviews the rules call for.

A closure moves one, a list that comes after its selection day overtakes one, and a void leaves one undone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from ledger.domain import events as ev
from ledger.domain.errors import RefusedError
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import LONGEST_LEAD, as_decided, dates_of, overdue, scheduled
from ledger.workflows.as_known import AsKnown
from projections.facts.in_force import Facts


@dataclass(frozen=True)
class Rescheduling:
    outdated: list[ev.FactVoided] = field(default_factory=list)  # reviews that must be made anew
    due: list[ReviewDates] = field(default_factory=list)  # on published days; `run` sees to later ones

    @property
    def first_day(self) -> date:
        return min([*(each.day for each in self.outdated), *(each.selection_day for each in self.due), date.max])


def rescheduling(as_known: AsKnown, changes: Sequence[ev.Event]) -> Rescheduling:
    stated = [each.fact if isinstance(each, ev.FactVoided) else each for each in filter(can_reschedule, changes)]
    if not stated or (through := as_known.published_through) is None:
        return Rescheduling()
    rules = [guideline.selection for _, guideline in as_known.static_facts.guidelines if guideline.selection]
    late_fields = {step.field for each in rules for step in each.lists if step.dated_until == "rebalance"}
    deliveries = [each for each in stated if isinstance(each, ev.ReviewDataRecorded)]
    lists = {
        each.day for each in deliveries if late_fields and any(map(late_fields.intersection, each.values.values()))
    }
    if not rules or not (lists or len(deliveries) < len(stated)):
        return Rescheduling()
    before = as_known.facts()
    after = before.changed_by(changes)
    was, now = _review_days(before, through), _review_days(after, through)
    _require_none_delivered(after, {days[2] for days in was} - {days[2] for days in now})
    outdated = [
        ev.FactVoided(day=made.day, event=number, fact=made, reason=reason)
        for _, (made, number) in sorted(after.selections.items())
        if isinstance(made, ev.SelectionMade) and (reason := _why_outdated(made, after, was - now, lists))
    ]
    return Rescheduling(outdated, overdue(after.changed_by(outdated), through))


def can_reschedule(change: ev.Event) -> bool:
    if isinstance(change, ev.FactVoided):
        return can_reschedule(change.fact) or isinstance(change.fact, ev.SelectionRecorded | ev.SelectionMade)
    return isinstance(change, ev.CalendarRecorded | ev.ReviewDataRecorded)


def _why_outdated(made: ev.SelectionMade, facts: Facts, moved: set[tuple[date, ...]], lists: set[date]) -> str | None:
    """`moved` are the days that reviews no longer have, and `lists` the days of the lists that have changed."""
    dates = dates_of(made)
    if dates[:3] in moved:
        return f"the calendar moves the review of {made.day}"
    rules = facts.guideline_on(dates.rebalance_day).selection
    waits = rules and not dates.only_reweights and any(step.dated_until == "rebalance" for step in rules.lists)
    later = [day for day in lists if dates.selection_day < day <= dates.rebalance_day]
    return f"the list of {max(later)} is for the review of {made.day}" if waits and later else None


def _require_none_delivered(facts: Facts, rebalance_days: set[date]) -> None:
    """A loaded selection keeps its days, so the review that it replaced would be made as well."""
    for day in sorted(rebalance_days & facts.selections.keys()):
        selection, number = facts.selections[day]
        if isinstance(selection, ev.SelectionRecorded) and facts.guideline_on(day).selection:
            raise RefusedError(
                f"the calendar moves the rebalance of {day}, whose selection was loaded in place of a review. "
                f"In the same command, give --void {number} and that selection with its new days"
            )


def _review_days(facts: Facts, through: date) -> set[tuple[date, ...]]:
    """A postponed review is on record under its old days or its new ones, according to when it was made."""
    reviews = scheduled(facts, facts.start_date, through + LONGEST_LEAD)
    return {dates[:3] for each in reviews for dates in (each, as_decided(facts, each)) if dates}
