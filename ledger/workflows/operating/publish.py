"""Select, rebalance, calculate and publish each day, and stop before one whose input looks wrong."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError, RefusedError
from ledger.domain.index import Index
from ledger.output.table import Result, Table
from ledger.review.errors import ListAwaitedError, MissingReviewDataError
from ledger.review.schedule import ReviewDates
from ledger.store.caches import worth_keeping
from ledger.store.event_store import Store
from ledger.workflows import holds
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.calendars import ending_soon, require_calendars
from ledger.workflows.changes.taking_effect import carry_out_due, rebalance_days
from ledger.workflows.clock import today
from ledger.workflows.daily_loop import by_the_rules, close_days
from ledger.workflows.operating.reviews_ahead import ReviewsAhead, reviews_ahead
from ledger.workflows.reading.holds import accepted_ahead
from ledger.workflows.reading.parent_members import copied_lists
from ledger.workflows.reading.run_plan import Plan, plan_run
from projections.engine.calculation import Calculation
from projections.engine.determinations import Determined
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Sourced

Progress = Callable[[int, int], None]

_EVENTS_A_COMMIT = 200
_OF_A_REVIEW = (ev.SelectionMade, ev.ReviewDataRecorded)


class Remark(NamedTuple):
    status: str  # held, accepted or warning
    day: date
    check: str
    subject: str
    message: str


@dataclass(frozen=True)
class RunResult(Result):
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
    """It pauses after the day of each extraordinary rebalance, and goes on from the corrected facts."""
    index, last, stretches = store.index(code), through or date.max, list[RunResult]()
    carry_out_due(store, index, actor)
    for pause in (*(day for day in rebalance_days(store, index) if day < last), last):
        stretches.append(_publish(store, index, actor, pause, accept, progress))
        carry_out_due(store, index, actor)
        if stretches[-1].held:
            break
    return replace(
        stretches[-1],
        days=sum(each.days for each in stretches),
        reviews=sum(each.reviews for each in stretches),
        remarks=Table.of(Remark, dict.fromkeys(remark for each in stretches for remark in each.remarks)),
    )


def _publish(
    store: Store, index: Index, actor: str, through: date, accept: str | None, progress: Progress | None
) -> RunResult:
    plan = plan_run(store, index, through)
    publisher = _Publisher(store, index, actor, plan, accept)
    try:
        with reviews_ahead(store, index.code, index.version, through, plan) as ahead:
            publisher.publish(ahead, progress)
    except holds.HoldError as hold:
        publisher.hold(hold.findings)
    except CalculationError as error:
        publisher.commit()
        last = index.published_through
        stands = f"{index.code} is published through {last}" if last else "Nothing is published"
        raise CalculationError(f"{error}. {stands}") from None
    publisher.commit()
    return publisher.result()


class _Publisher:
    """Commits a year at a time, so an interrupted run has lost little and left nothing in part."""

    def __init__(self, store: Store, index: Index, actor: str, plan: Plan, accept: str | None) -> None:
        self._store, self._index, self._actor, self._accept = store, index, actor, accept
        self._plan, self._calculation = plan, plan.calculation
        self._events: list[ev.Event] = [*plan.calendars]
        self._checkpoints: dict[date, bytes] = {}
        self._remarks: list[Remark] = []
        self._through = index.published_through or date.min  # with the days not yet committed
        self._days = self._reviews = 0
        self._today = today()
        self._accepted = accepted_ahead(AsKnown(store, index.code, index.version))
        self._checks = holds.InputChecks(plan.calculation.facts, self._through, plan.last_day, self._today)

    def publish(self, ahead: ReviewsAhead, progress: Progress | None) -> None:
        calculation, last = self._calculation, self._plan.last_day
        closed = calculation.state.day or date.min
        coming = calculation.facts.calculation_days(closed + ONE_DAY, last)
        saved, through = worth_keeping(coming), max(coming, default=closed)
        reviewer = partial(self._review, ahead)
        days = close_days(calculation, through, self._plan.reviews, reviewer=reviewer, inspector=self._inspect)
        for done, (determined, findings) in enumerate(days, 1):
            if determined.day > self._through:  # and not on the way from the last checkpoint
                self._publish_day(determined, findings)
            if determined.day in saved:
                self._save(determined.day)
            if progress:
                progress(done, len(coming))
        if (suspended := self._index.suspended_since) and last >= suspended:
            self._remark("warning", [holds.suspension(calculation.facts, suspended, last)])
        if self._plan.uncovered:
            require_calendars(calculation.facts, self._plan.uncovered)
        self._remarks += [
            Remark("warning", last, "calendar", "", each) for each in ending_soon(calculation.facts, last)
        ]

    def hold(self, findings: tuple[ev.Finding, ...]) -> None:
        self._remark("held", findings)
        if self._days or findings != self._index.held:  # a hold that stands is not recorded again
            self._events.append(ev.PublicationHeld(day=findings[0].day, findings=findings))

    def commit(self) -> None:
        """Without a review whose day was not reached: the facts that it read can still be replaced."""
        events = [each for each in self._events if not isinstance(each, _OF_A_REVIEW) or each.day <= self._through]
        self._store.append(self._index, events, self._actor, self._checkpoints)
        self._reviews += sum(isinstance(each, ev.SelectionMade) for each in events)
        self._events, self._checkpoints = [], {}

    def result(self) -> RunResult:
        index, last = self._index, self._index.published_through
        levels = index.levels
        if last and not self._days:  # a correction may have let other levels stand than the facts give
            levels = AsKnown(self._store, index.code, index.version).current_levels(last, last).get(last) or levels
        return RunResult(
            code=index.code,
            days=self._days,
            published_through=index.published_through,
            levels=levels,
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

    def _review(self, ahead: ReviewsAhead, calculation: Calculation, dates: ReviewDates) -> Sourced[ev.SelectionMade]:
        try:
            for copy in list(copied_lists(self._store, calculation.facts, dates)):
                ahead.give_up()
                self._events.append(copy)
                calculation.facts.apply(copy, self._index.version + len(self._events))
            made = ahead.take(dates, calculation.state.components) or by_the_rules(calculation, dates).fact
        except ListAwaitedError as error:
            self._remarks.append(Remark("warning", dates.selection_day, "review", "", str(error)))
            raise
        except MissingReviewDataError as error:
            raise holds.for_review_data(dates.selection_day, error) from None
        ahead.go_on_from(dates, made)
        self._events.append(made)
        self._remarks += [Remark("warning", made.day, "review", "", warning) for warning in made.warnings]
        return Sourced(made, self._index.version + len(self._events))

    def _inspect(self, calculation: Calculation, day: date) -> holds.Findings:
        if day <= self._through:
            return holds.Findings()
        if not self._days:
            self._require_agreement()
        findings = self._checks(calculation, day)
        if not self._accept and (unaccepted := self._unaccepted(findings)):
            raise holds.HoldError(*unaccepted)
        return findings

    def _unaccepted(self, findings: holds.Findings) -> list[ev.Finding]:
        return [each for each in findings.holds if holds.id_of(each) not in self._accepted]

    def _publish_day(self, determined: Determined, findings: holds.Findings) -> None:
        day, reason = determined.day, self._accept or ""
        warnings = [*findings.warnings, *holds.terminated_series(day, self._calculation.state)]
        if day > self._today and (not self._days or self._through <= self._today):  # once a run
            warnings.append(holds.future_day(day))
        self._events += [
            ev.WarningAccepted(day=day, finding=each, reason=reason) for each in self._unaccepted(findings)
        ]
        self._events += determined.events(warnings)
        self._remark("accepted", findings.holds)
        self._remark("warning", warnings)
        self._through, self._days = day, self._days + 1

    def _save(self, day: date) -> None:
        self._checkpoints[day] = self._calculation.save()
        if len(self._events) >= _EVENTS_A_COMMIT:
            self.commit()

    def _remark(self, status: str, findings: Iterable[ev.Finding]) -> None:
        for each in findings:
            message = each.with_effect
            if status == "held" and each.acceptable:
                alone = f"index-ledger accept {self._index.code} {holds.id_of(each)} --reason TEXT"
                message += f". To publish as it is, use `{alone}` and run again; --accept REASON passes every hold"
            self._remarks.append(Remark(status, each.day, each.check, each.subject, message))
