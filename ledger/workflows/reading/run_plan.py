"""Where a run starts and ends, and which reviews lie on its way."""

from datetime import date
from typing import NamedTuple

from ledger.domain.errors import CalculationError
from ledger.domain.events import CalendarRecorded
from ledger.domain.index import Index
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import due_by_rule
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import first_uncovered, missing_calendars
from projections.engine.calculation import Calculation
from projections.facts.calendars import ONE_DAY


class Plan(NamedTuple):
    calculation: Calculation  # at a checkpoint no later than the last published day
    last_day: date
    calendars: list[CalendarRecorded]  # that it uses, and that are not yet recorded
    reviews: list[ReviewDates]  # by the guideline's rules
    uncovered: date | None  # the day after the last, if the run ends there only because a calendar does


def plan_run(store: Store, index: Index, through: date) -> Plan:
    as_known, published = AsKnown(store, index.code, index.version), index.published_through or date.min
    resumed = as_known.resume(published + ONE_DAY)
    facts, state, start = resumed.facts, resumed.state, resumed.facts.start_date
    last = max(min(through, max(facts.closes, default=date.min), facts.last_day), published)
    if last < start <= through:
        raise CalculationError(f"no close from the start date, {start}, is loaded for {index.code}")
    calendars = missing_calendars(facts, max(last, start))
    facts = facts.changed_by(calendars)
    if uncovered := first_uncovered(facts, max(published + ONE_DAY, start), last):
        last = uncovered - ONE_DAY

    due = due_by_rule(facts, max(published, start), max(last, start))
    if due and due[0].selection_day <= last:
        if due[0].selection_day < (state.day or date.min):  # an amendment has put it in the past
            state = as_known.resume(due[0].selection_day + ONE_DAY).state
        facts = as_known.facts_for_reviews(state.day or date.min).changed_by(calendars)
    return Plan(Calculation(facts, state, record=True), last, calendars, due, uncovered)
