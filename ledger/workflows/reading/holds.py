"""The holds that lie ahead of an index, found by the loop that `run` uses. Nothing is recorded."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError
from ledger.domain.index import Index
from ledger.output.table import Table
from ledger.review.errors import MissingReviewDataError
from ledger.review.schedule import ReviewDates
from ledger.workflows import holds
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.clock import today
from ledger.workflows.daily_loop import by_the_rules, close_days
from ledger.workflows.reading.parent_members import copied_lists
from ledger.workflows.reading.run_plan import plan_run
from projections.engine.calculation import Calculation
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Sourced

Progress = Callable[[int, int], None]


class Hold(NamedTuple):
    id: str  # for `accept`. It changes with the input that the hold is about
    day: date
    effect_bp: Decimal | None  # on the level, if the input is published as it is and proves wrong
    check: str
    subject: str  # an instrument, an FX pair, an exchange, or nothing
    status: str  # open, accepted, or blocking: no level can be calculated until the input is mended
    events: tuple[int, ...]  # the corporate actions or the selection concerned
    message: str


def accepted_ahead(as_known: AsKnown) -> set[str]:
    """The ids of the holds that were accepted for days not yet published."""
    numbers = as_known.numbers(["acceptance"], (as_known.published_through or date.min) + ONE_DAY)
    recorded = (each.event for each in as_known.store.read_numbers(as_known.code, numbers)) if numbers else ()
    return {holds.id_of(each.finding) for each in recorded if isinstance(each, ev.WarningAccepted)}


def holds_ahead(
    as_known: AsKnown, index: Index, through: date = date.max, progress: Progress | None = None
) -> Iterator[ev.Finding]:
    """By day, as if each were accepted. They end with the first that can't be. May raise CalculationError."""
    plan, published = plan_run(as_known.store, index, through), index.published_through or date.min
    calculation, facts = plan.calculation, plan.calculation.facts
    checks, closed = holds.InputChecks(facts, published, plan.last_day, today()), calculation.state.day or date.min
    coming, found = facts.calculation_days(closed + ONE_DAY, plan.last_day), list[ev.Finding]()

    def review(calculation: Calculation, dates: ReviewDates) -> Sourced[ev.SelectionMade]:
        try:
            for copy in list(copied_lists(as_known.store, facts, dates)):
                facts.apply(copy, 0)
        except MissingReviewDataError as error:
            raise holds.for_review_data(dates.selection_day, error) from None
        return by_the_rules(calculation, dates)

    def inspect(calculation: Calculation, day: date) -> holds.Findings:
        found[:] = checks(calculation, day).holds if day > published else ()
        return holds.Findings()

    days = close_days(calculation, max(coming, default=closed), plan.reviews, reviewer=review, inspector=inspect)
    try:
        for done, _ in enumerate(days, 1):
            yield from found
            found.clear()
            if progress:
                progress(done, len(coming))
        if index.suspended_since and plan.last_day >= index.suspended_since:
            holds.suspension(facts, index.suspended_since, plan.last_day)
    except holds.HoldError as hold:
        yield from hold.findings
    except CalculationError:
        yield from found  # `run` stops for them before it meets the error
        raise


def current_holds(as_known: AsKnown, index: Index) -> list[ev.Finding]:
    """What keeps the day that the last run stopped at from being published, on the input as it is now."""
    if not index.held or isinstance(as_known.event(as_known.upto).event, ev.PublicationHeld):
        return list(index.held)
    found: list[ev.Finding] = []
    with suppress(CalculationError):  # `run` tells of that
        found.extend(holds_ahead(as_known, index, index.held[0].day))
    accepted = accepted_ahead(as_known)
    return [each for each in found if holds.id_of(each) not in accepted]


@in_bulk()
def listed(as_known: AsKnown, index: Index, through: date, progress: Progress | None = None) -> Table[Hold]:
    """All of them up to `through`, the largest effect first."""
    found, notes = list[ev.Finding](), []
    try:
        found.extend(holds_ahead(as_known, index, through, progress))
    except CalculationError as error:
        notes.append(f"Later days are not checked, as {error}")
    if found and not found[-1].acceptable:
        notes.append(f"The days after {found[-1].day} can be checked only once its input is mended.")
    return table_of(found, accepted_ahead(as_known), notes)


def table_of(findings: Iterable[ev.Finding], accepted: Iterable[str] = (), notes: Iterable[str] = ()) -> Table[Hold]:
    rows, done = [], set(accepted)
    for each in holds.by_effect(findings):
        key = holds.id_of(each)
        status = "blocking" if not each.acceptable else "accepted" if key in done else "open"
        rows.append(
            Hold(key, each.day, each.effect_bp, each.check, each.subject, status, each.events or (), each.message)
        )
    return Table.of(Hold, rows, notes)
