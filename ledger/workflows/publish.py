"""Select, rebalance, calculate and publish each day, and stop before one whose input looks wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError, PayoutError, RefusedError
from ledger.domain.index import Index
from ledger.review.errors import MissingReviewDataError
from ledger.store.caches import worth_keeping
from ledger.store.event_store import Store
from ledger.workflows.bulk import in_bulk
from ledger.workflows.calendars import missing_calendars
from ledger.workflows.knowledge import Knowledge
from ledger.workflows.reviews import LONGEST_LEAD, Agenda, awaited, review
from ledger.workflows.table import Table
from projections.calendars import ONE_DAY
from projections.checks import inspect
from projections.determinations import Determiner
from projections.disruption import escalation_day
from projections.engine.calculation import Calculation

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


class _HoldError(Exception):
    def __init__(self, *findings: ev.Finding) -> None:
        self.findings = findings


@in_bulk()
def run(
    store: Store, code: str, actor: str, through: date | None, accept: str | None, progress: Progress | None = None
) -> RunResult:
    publisher = _Publisher(store, store.index(code), actor, through or date.max, accept)
    try:
        publisher.publish(progress)
    except _HoldError as hold:
        publisher.hold(hold.findings)
    except CalculationError as error:
        publisher.commit()
        last = publisher.index.published_through
        raise CalculationError(
            f"{error}. " + (f"{code} is published through {last}" if last else "Nothing is published")
        ) from None
    publisher.commit()
    index, remarks = publisher.index, publisher.remarks
    held = any(remark.status == "held" for remark in remarks)
    return RunResult(
        code, publisher.days, index.published_through, index.levels, publisher.reviews, held, Table.of(Remark, remarks)
    )


class _Publisher:
    """Commits a year at a time, so an interrupted run has lost little and left nothing in part."""

    def __init__(self, store: Store, index: Index, actor: str, through: date, accept: str | None) -> None:
        self.store, self.index, self.actor, self.accept = store, index, actor, accept
        self.days = self.reviews = 0
        self.remarks: list[Remark] = []
        self._checkpoints: dict[date, bytes] = {}
        self._published = index.published_through or date.min

        knowledge = Knowledge(store, index.code, index.version)
        calculation = knowledge.resume(self._published + ONE_DAY, record=True)
        facts = calculation.facts
        self._last = max(min(through, max(facts.closes, default=date.min), facts.last_day), self._published)
        if self._last < facts.start_date and through >= facts.start_date:
            raise CalculationError(f"no close from the start date, {facts.start_date}, is loaded for {index.code}")
        self._events: list[ev.Event] = [*missing_calendars(facts, max(self._last, facts.start_date))]
        facts = facts.changed_by(self._events)
        due = awaited(facts, max(self._published, facts.start_date), max(self._last, facts.start_date) + LONGEST_LEAD)
        by_rule = [each for each in due if facts.guideline_on(each.rebalance_day).selection]
        self._undelivered = [each.rebalance_day for each in due if each not in by_rule]
        self._agenda = Agenda(by_rule, facts.start_date)
        if by_rule and by_rule[0].selection_day <= self._last:  # a review reads years of facts
            facts = knowledge.facts().changed_by(self._events)
            if by_rule[0].selection_day < (calculation.state.day or date.min):
                calculation = knowledge.resume(by_rule[0].selection_day + ONE_DAY)
        self._calculation = Calculation(facts, calculation.state, record=True)

    def publish(self, progress: Progress | None) -> None:
        calculation, facts = self._calculation, self._calculation.facts
        coming = facts.calculation_days((calculation.state.day or date.min) + ONE_DAY, self._last)
        saved, determiner, checked = worth_keeping(coming), Determiner(calculation), False
        for done, day in enumerate(calculation.days(self._last), 1):
            if day > self._published and not checked:
                checked = self._require_agreement()
            self._review_before(day)
            if day <= self._published:
                determiner.close(day)
            else:
                self._publish_day(determiner, day)
            if day in saved:
                self._checkpoints[day] = calculation.save()
                if len(self._events) >= _EVENTS_A_COMMIT:
                    self.commit()
            if progress:
                progress(done, len(coming))
        if self._last >= facts.start_date:
            self._review_before(min(self._last, (self.index.suspended_since or date.max) - ONE_DAY) + ONE_DAY)
        self._check_suspension()

    def hold(self, findings: tuple[ev.Finding, ...]) -> None:
        self._remark("held", *findings)
        if self._events or findings != self.index.held:
            self._events.append(ev.PublicationHeld(day=findings[0].day, findings=findings))

    def commit(self) -> None:
        self.store.append(self.index, self._events, self.actor, self._checkpoints)
        self._events, self._checkpoints = [], {}

    def _require_agreement(self) -> bool:
        """Go on only from the very levels that stand."""
        if self.index.levels and self._calculation.published() != self.index.levels:
            raise RefusedError(
                f"the facts in force no longer give the levels of {self._published}. Run `verify`: if a cache is at "
                "fault, `rebuild` mends it, and after an upgrade use `correction propose --recalculate`"
            )
        return True

    def _review_before(self, day: date) -> None:
        calculation = self._calculation
        for dates in self._agenda.before(day):
            try:
                made = review(calculation.facts, dates, calculation.state.components)
            except MissingReviewDataError as error:
                check = "review data"
                raise _HoldError(
                    ev.Finding(day=dates.selection_day, check=check, message=str(error), acceptable=False)
                ) from None
            self._events.append(made)
            calculation.facts.apply(made, self.index.version + len(self._events))
            calculation.notice_selections()
            self.reviews += 1
            self.remarks += [Remark("warning", made.day, "review", "", warning) for warning in made.warnings]

    def _publish_day(self, determiner: Determiner, day: date) -> None:
        calculation, holds, warnings = self._calculation, self._missing_selections(day), list[ev.Finding]()
        if calculation.state.day is not None:
            try:
                calculation.open(day)
            except PayoutError as error:
                message = f"{error}. Its unit or amount is probably wrong. Load the right terms, or void it"
                finding = ev.Finding(day=day, check="payout above price", message=message, acceptable=False)
                raise _HoldError(finding) from None
            inspection = inspect(calculation, day)
            holds, warnings = holds + inspection.holds, inspection.warnings
        if holds and not self.accept:
            raise _HoldError(*holds)
        determined = determiner.close(day)
        for series in (name for name, level in calculation.state.decrements.items() if not level):
            message = f"{series} is at or below zero on {day}, and terminates"
            warnings.append(ev.Finding(day=day, check="termination", subject=series, message=message))
        self._events += [ev.WarningAccepted(day=day, finding=each, reason=self.accept or "") for each in holds]
        self._events += determined.events(warnings)
        self._remark("accepted", *holds)
        self._remark("warning", *warnings)
        self.days += 1

    def _missing_selections(self, day: date) -> list[ev.Finding]:
        missed = [each for each in self._undelivered if each < day]
        self._undelivered = self._undelivered[len(missed) :]
        mend = "Load it, or choose an option with `decide late-data`"
        return [
            ev.Finding(
                day=day, check="no selection", message=f"the schedule's rebalance on {each} has no selection. {mend}"
            )
            for each in missed
        ]

    def _check_suspension(self) -> None:
        since = self.index.suspended_since
        if since is None or self._last < since:
            return
        escalates = escalation_day(self._calculation.facts, since)
        if escalates and escalates <= self._last:
            message = (
                f"calculation has been suspended from {since} through {escalates}, so the committee must act. "
                "Record its measures with `decide substitution` or `decide discretion`, and then `decide resume`"
            )
            raise _HoldError(ev.Finding(day=escalates, check="disruption", message=message, acceptable=False))
        self.remarks.append(Remark("warning", since, "disruption", "", f"calculation is suspended since {since}"))

    def _remark(self, status: str, *findings: ev.Finding) -> None:
        for each in findings:
            way_on = ". If it is right, run again with --accept REASON" if status == "held" and each.acceptable else ""
            self.remarks.append(Remark(status, each.day, each.check, each.subject, each.message + way_on))
