"""What a new version of the guideline would have done to the published days."""

from collections.abc import Iterator
from datetime import date

from ledger.domain.errors import LedgerError
from ledger.domain.guideline import Guideline
from ledger.review.timetable import due_by_rule, review_alike
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import with_calendars
from ledger.workflows.daily_loop import close_days
from projections.corrections.impact import LevelChange, level_changes
from projections.engine.calculation import Calculation, Levels
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts


def back_test(as_known: AsKnown, amended: Guideline) -> tuple[list[LevelChange], str | None]:
    """The levels that differ, or else why it can't be tested.

    Each version is applied from the start. Against the published levels, an amendment would be charged with what
    earlier amendments and forward corrections did.
    """
    through = as_known.published_through
    if through is None:
        return [], "no day is published yet"
    facts = as_known.facts()
    current = facts.guidelines[-1][1]
    keep_reviews = amended.selection is None or review_alike(amended, current)
    made_by_current = current.selection is None or all(review_alike(each, current) for _, each in facts.guidelines)
    try:
        old = dict(_simulated(facts.under(current, keep_reviews=keep_reviews or made_by_current), through))
        new = dict(_simulated(facts.under(amended, keep_reviews=keep_reviews), through))
    except LedgerError as error:
        return [], str(error)
    changes = level_changes(old, new)
    if not changes and amended.selection is None and (current.selection or amended.schedule != current.schedule):
        return [], "no selections were delivered for the new version's reviews"
    return changes, None


def _simulated(facts: Facts, through: date) -> Iterator[tuple[date, Levels]]:
    facts, start = with_calendars(facts, through), facts.start_date
    due = due_by_rule(facts, start, max(through - ONE_DAY, start))  # a later one moves none of these levels
    for determined, _ in close_days(Calculation(facts), through, due):
        yield determined.day, determined.levels
