"""Changed facts can change which reviews the rules call for: a closure moves one, and a void leaves one undone."""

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
    outdated: list[ev.FactVoided] = field(default_factory=list)  # reviews on days that the schedule no longer has
    due: list[ReviewDates] = field(default_factory=list)  # on published days; `run` sees to later ones

    @property
    def first_day(self) -> date:
        return min([*(each.day for each in self.outdated), *(each.selection_day for each in self.due), date.max])


def rescheduling(as_known: AsKnown, changes: Sequence[ev.Event]) -> Rescheduling:
    if not any(map(can_reschedule, changes)) or (through := as_known.published_through) is None:
        return Rescheduling()
    if not any(guideline.selection for _, guideline in as_known.static_facts.guidelines):
        return Rescheduling()
    before = as_known.facts()
    after = before.changed_by(changes)
    was, now = _review_days(before, through), _review_days(after, through)
    dropped = was - now
    _require_none_delivered(after, {days[2] for days in was} - {days[2] for days in now})
    outdated = [
        ev.FactVoided(day=made.day, event=number, fact=made, reason="a change of calendar moves its days")
        for _, (made, number) in sorted(after.selections.items())
        if isinstance(made, ev.SelectionMade) and dates_of(made)[:3] in dropped
    ]
    return Rescheduling(outdated, overdue(after.changed_by(outdated), through))


def can_reschedule(change: ev.Event) -> bool:
    if isinstance(change, ev.FactVoided):
        return isinstance(change.fact, ev.CalendarRecorded | ev.SelectionRecorded | ev.SelectionMade)
    return isinstance(change, ev.CalendarRecorded)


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
    planned = scheduled(facts, facts.start_date, through + LONGEST_LEAD)
    return {dates[:3] for each in planned for dates in (each, as_decided(facts, each)) if dates}
