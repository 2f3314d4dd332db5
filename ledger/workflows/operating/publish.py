"""Select, rebalance, calculate and publish each day, and stop before one whose input looks wrong."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError, PayoutError, RefusedError
from ledger.domain.index import Index
from ledger.output.table import Table
from ledger.review.errors import MissingReviewDataError
from ledger.review.timetable import review
from ledger.store.caches import worth_keeping
from ledger.store.event_store import Store
from ledger.workflows.bulk import in_bulk
from ledger.workflows.clock import today
from ledger.workflows.operating import holds
from ledger.workflows.operating.run_plan import Plan, plan_run
from projections.checks import inspect
from projections.engine.determinations import Determiner
from projections.facts.calendars import ONE_DAY

Progress = Callable[[int, int], None]

_EVENTS_A_COMMIT = 200


class Remark(NamedTuple):
    status: str  # held, accepted or warning
    day: date
    check: str
    subject: str
    message: str


@dataclass(frozen=True)
class RunResult:
    code: str
    days: int  # published by this run
    published_through: date | None
    levels: dict[str, Decimal]
    reviews: int
    held: bool
    remarks: Table[Remark]


@in_bulk()
def run(
    store: Store, code: str, actor: str, through: date | None, accept: str | None, progress: Progress | None = None
) -> RunResult:
    index = store.index(code)
    publisher = _Publisher(store, index, actor, plan_run(store, index, through or date.max), accept)
    try:
        publisher.publish(progress)
    except holds.HoldError as hold:
        publisher.hold(hold.findings)
    except CalculationError as error:
        publisher.commit()
        last = index.published_through
        stands = f"{code} is published through {last}" if last else "Nothing is published"
        raise CalculationError(f"{error}. {stands}") from None
    publisher.commit()
    return publisher.result()


class _Publisher:
    """Commits a year at a time, so an interrupted run has lost little and left nothing in part."""

    def __init__(self, store: Store, index: Index, actor: str, plan: Plan, accept: str | None) -> None:
        self._store, self._index, self._actor, self._accept = store, index, actor, accept
        self._plan, self._calculation = plan, plan.calculation
        self._determiner = Determiner(plan.calculation)
        self._events: list[ev.Event] = [*plan.calendars]
        self._checkpoints: dict[date, bytes] = {}
        self._remarks: list[Remark] = []
        self._through = index.published_through or date.min  # with the days not yet committed
        self._days = self._reviews = 0
        self._today = today()

    def publish(self, progress: Progress | None) -> None:
        calculation, published, last = self._calculation, self._through, self._plan.last_day
        coming = calculation.facts.calculation_days((calculation.state.day or date.min) + ONE_DAY, last)
        first_new, saved = next((day for day in coming if day > published), None), worth_keeping(coming)
        for done, day in enumerate(calculation.days(last), 1):
            if day == first_new:
                self._require_agreement()
            self._review_before(day)
            if day <= published:  # on the way from the last checkpoint
                self._determiner.close(day)
            else:
                self._publish_day(day)
            if day in saved:
                self._save(day)
            if progress:
                progress(done, len(coming))
        self._finish(last)

    def hold(self, findings: tuple[ev.Finding, ...]) -> None:
        self._remark("held", findings)
        if self._days or findings != self._index.held:  # a hold that stands is not recorded again
            self._events.append(ev.PublicationHeld(day=findings[0].day, findings=findings))

    def commit(self) -> None:
        """Without a review whose day was not reached: the facts that it read can still be replaced."""
        events = [each for each in self._events if not isinstance(each, ev.SelectionMade) or each.day <= self._through]
        self._store.append(self._index, events, self._actor, self._checkpoints)
        self._reviews += sum(isinstance(each, ev.SelectionMade) for each in events)
        self._events, self._checkpoints = [], {}

    def result(self) -> RunResult:
        index = self._index
        return RunResult(
            code=index.code,
            days=self._days,
            published_through=index.published_through,
            levels=index.levels,
            reviews=self._reviews,
            held=any(remark.status == "held" for remark in self._remarks),
            remarks=Table.of(Remark, self._remarks),
        )

    def _require_agreement(self) -> None:
        """Go on only from the very levels that stand."""
        index = self._index
        if index.levels and self._calculation.published() != index.levels:
            raise RefusedError(
                f"the facts in force no longer give the levels of {index.published_through}. Run `verify`: if a cache "
                "is at fault, `rebuild` mends it, and after an upgrade use `correction propose --recalculate`"
            )

    def _review_before(self, day: date) -> None:
        calculation = self._calculation
        for dates in self._plan.reviews.before(day):
            try:
                made = review(calculation.facts, dates, calculation.state.components)
            except MissingReviewDataError as error:
                raise holds.for_review_data(dates.selection_day, error) from None
            self._events.append(made)
            calculation.facts.apply(made, self._index.version + len(self._events))
            calculation.notice_selections()
            self._remarks += [Remark("warning", made.day, "review", "", warning) for warning in made.warnings]

    def _publish_day(self, day: date) -> None:
        doubts, warnings = self._open(day)
        if doubts and not self._accept:
            raise holds.HoldError(*doubts)
        determined = self._determiner.close(day)
        warnings += holds.terminated_series(day, self._calculation.state)
        if day > self._today and (not self._days or self._through <= self._today):  # once a run
            warnings.append(holds.future_day(day))
        self._events += [ev.WarningAccepted(day=day, finding=each, reason=self._accept or "") for each in doubts]
        self._events += determined.events(warnings)
        self._remark("accepted", doubts)
        self._remark("warning", warnings)
        self._through, self._days = day, self._days + 1

    def _open(self, day: date) -> tuple[list[ev.Finding], list[ev.Finding]]:
        """What holds the day unless it is accepted, and what is only warned about."""
        previous = self._calculation.state.day
        if previous is None:
            return [], []
        try:
            self._calculation.open(day)
        except PayoutError as error:
            assert self._calculation.night is not None
            raise holds.for_payout(self._calculation.night, error) from None
        inspection = inspect(self._calculation, day)
        plan, doubts = self._plan, holds.stray_close(self._calculation.facts, day, self._today)
        doubts += [holds.no_selection(day, each) for each in plan.undelivered if previous <= each < day]
        doubts += [holds.overruled(day, due, each) for due, each in plan.overruled.items() if previous <= due < day]
        return doubts + inspection.holds, inspection.warnings

    def _save(self, day: date) -> None:
        self._checkpoints[day] = self._calculation.save()
        if len(self._events) >= _EVENTS_A_COMMIT:
            self.commit()

    def _finish(self, last: date) -> None:
        """A review is carried out on its selection day, so that it can be announced that evening."""
        facts, suspended = self._calculation.facts, self._index.suspended_since or date.max
        if self._through >= facts.start_date:
            self._review_before(self._through + ONE_DAY)
        if last >= suspended:
            self._remark("warning", [holds.suspension(facts, suspended, last)])

    def _remark(self, status: str, findings: Iterable[ev.Finding]) -> None:
        for each in findings:
            way_on = ". To publish as it is, run again with --accept REASON" * (status == "held" and each.acceptable)
            self._remarks.append(Remark(status, each.day, each.check, each.subject, each.message + way_on))
