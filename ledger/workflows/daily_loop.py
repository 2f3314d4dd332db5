"""The one loop that reviews and closes an index's days, for `run`, a correction and a back-test.

It works on a calculation's facts alone, and records nothing. A caller differs only in what it makes of a review
that falls due, and in whether it has each day's input inspected.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ledger.domain.errors import TreatmentError
from ledger.domain.events import SelectionMade
from ledger.review.errors import ListAwaitedError, MissingReviewDataError
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import Agenda, review
from ledger.workflows import holds
from ledger.workflows.holds import Findings
from projections.engine.calculation import Calculation
from projections.engine.determinations import Determined, Determiner
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Sourced

# Gives the selection to go on with and the number of its event, or None to leave the facts as they are.
Reviewer = Callable[[Calculation, ReviewDates], Sourced[SelectionMade] | None]
# Is called before a day closes, and may raise to keep it from closing.
Inspector = Callable[[Calculation, date], Findings]


class ClosedDay(NamedTuple):
    determined: Determined
    findings: Findings


def by_the_rules(calculation: Calculation, dates: ReviewDates) -> Sourced[SelectionMade]:
    """Carry out a review that has no event yet. Raises HoldError if data is missing that it can't wait for."""
    try:
        return Sourced(review(calculation.facts, dates, calculation.state.components), 0)
    except ListAwaitedError:
        raise
    except MissingReviewDataError as error:
        raise holds.for_review_data(dates.selection_day, error) from None


def close_days(
    calculation: Calculation,
    through: date,
    reviews: Iterable[ReviewDates] = (),
    *,
    reviewer: Reviewer = by_the_rules,
    inspector: Inspector | None = None,
) -> Iterator[ClosedDay]:
    """Close each day up to `through`, and carry out each of `reviews` on the evening of its selection day.

    The selections are added to the calculation's facts. Whenever a day is yielded, the calculation is at its close.
    A review whose list has not come waits, and raises HoldError only once its rebalance day has closed. With an
    inspector, so does an action that can't be treated.
    """
    agenda, determiner = Agenda(reviews, calculation.facts.start_date), Determiner(calculation)

    waiting: dict[date, ListAwaitedError] = {}  # by rebalance day

    def review_before(day: date) -> None:
        for dates in agenda.before(day):
            try:
                made = reviewer(calculation, dates)
            except ListAwaitedError as error:
                waiting[dates.rebalance_day] = error
                continue
            if made:
                calculation.facts.apply(made.fact, made.event)
                calculation.notice_selections()

    for day in calculation.plan_days(through):
        review_before(day)
        if waiting and min(waiting) < day:
            raise holds.for_review_data(day, waiting[min(waiting)])
        try:
            findings = inspector(calculation, day) if inspector else Findings()
            determined = determiner.close(day)
        except TreatmentError as error:
            if not inspector:
                raise
            raise holds.for_action(calculation.facts.guideline_on(day).code, day, error) from None
        yield ClosedDay(determined, findings)
    if calculation.state.day:
        review_before(through + ONE_DAY)
