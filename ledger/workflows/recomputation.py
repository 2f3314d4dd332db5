"""Recompute each determination of a stream from what was known when it was recorded."""

from bisect import bisect_right
from collections.abc import Collection
from contextlib import suppress
from datetime import date

from ledger.domain import events as ev
from ledger.domain.errors import FaultError, LedgerError
from ledger.domain.index import Index
from ledger.domain.reach import first_day_touched
from ledger.domain.release import VERSION
from ledger.store.event_store import Stream
from ledger.workflows.reviews import awaited, dates_of, review
from projections.calendars import ONE_DAY
from projections.determinations import Determination, Determined, Determiner
from projections.engine.calculation import Calculation, Levels
from projections.engine.state import State
from projections.facts import Facts

_RECENT_STATES = 40


class Recomputation:
    """Published days wait until a fact arrives that is dated among them: later facts can't change them."""

    def __init__(self, kept_days: Collection[date]) -> None:
        self.states: dict[date, bytes] = {}  # at closes that the calculation may have to go back to
        self.levels = self.rebalances = self.reviews = 0
        self.superseded: list[FaultError] = []  # an earlier release's results, since recalculated
        self._kept_days = kept_days
        self._facts = Facts()
        self._calculation: Calculation | None = None
        self._stale_from = date.max
        self._waiting: Stream = []
        self._approval: Stream = []
        self._standing: dict[date, Levels] = {}
        self._members: list[tuple[date, frozenset[str]]] = []
        self._doubted: list[tuple[date, FaultError]] = []
        self._through = date.min

    def take(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """`index` is the aggregate before the event."""
        event = recorded.event
        if isinstance(event, ev.CorrectionApproved) or self._approval:
            self._take_correction(recorded, index)
        elif isinstance(event, Determination):
            self._waiting.append(recorded)
        else:
            if isinstance(event, ev.SelectionMade):
                self.settle()
                self._check_schedule(recorded.number, event)
                self._check_review(recorded.number, event)
            self._apply(recorded, index)

    def finish(self) -> None:
        self.settle()
        if self._approval:
            raise FaultError(self._approval[0].number, "the changes that it approves are missing")
        if self._doubted:
            raise self._doubted[0][1]
        due = {day for day in self._kept_days if day not in self.states or day >= self._stale_from}
        if due and min(due) <= self._through:
            with suppress(_StoppedError):  # a checkpoint of such a day is then reported
                self._calculate(min(due), self._through)

    def settle(self) -> None:
        """Check the determinations that are waiting."""
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        last = max(each.event.day for each in waiting)
        try:
            determined = self._calculate(self._through + ONE_DAY, last)
            failure = ""
        except _StoppedError as stopped:
            determined, failure = stopped.determined, f": {stopped.cause}"
        expected = [event for each in determined if each.day > self._through for event in each.events()]
        engine = next((each.event.engine for each in waiting if isinstance(each.event, ev.LevelsPublished)), VERSION)
        for at, recorded in enumerate(waiting):
            if difference := _difference(recorded.event, expected[at] if at < len(expected) else None):
                self._doubt(recorded.event.day, engine, FaultError(recorded.number, difference + failure))
            if isinstance(recorded.event, ev.LevelsPublished):
                self._standing[recorded.event.day], self._through = recorded.event.levels, recorded.event.day
                self.levels += 1
            self.rebalances += isinstance(recorded.event, ev.RebalanceCarriedOut)

    def _doubt(self, day: date, engine: str, fault: FaultError) -> None:
        """Another release's result is a fault only if no approved correction goes on to recalculate it."""
        if engine == VERSION:
            raise fault
        mend = f" (it is from release {engine}; `correction propose --recalculate` shows the impact)"
        self._doubted.append((day, FaultError(fault.event, fault.cause + mend)))

    def _apply(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        touched = first_day_touched(recorded.event, index.listings)
        if touched is not None:
            if self._waiting and touched <= self._waiting[-1].event.day:
                self.settle()
            self._stale_from = min(self._stale_from, touched)
        self._facts.apply(recorded.event, recorded.number)

    def _calculate(self, first: date, last: date) -> list[Determined]:
        """The days from `first`, and any before it that must be done again."""
        calculation = self._resumed(min(first, self._stale_from))
        determiner, determined = Determiner(calculation), list[Determined]()
        try:
            for day in calculation.days(last):
                determined.append(each := determiner.close(day))
                if each.entered or each.left:
                    self._members.append((day, frozenset(calculation.state.components)))
                if day in self._kept_days:
                    self.states[day] = calculation.save()
        except LedgerError as error:
            self._calculation = None
            raise _StoppedError(determined, str(error)) from None
        if calculation.state.day:
            self.states[calculation.state.day] = calculation.save()
            year_ends = {day.year: day for day in sorted(self.states)}.values()
            for day in set(sorted(self.states)[:-_RECENT_STATES]).difference(year_ends, self._kept_days):
                del self.states[day]
        return determined

    def _resumed(self, before: date) -> Calculation:
        self._stale_from = date.max
        if self._calculation is None or (self._calculation.state.day or date.min) >= before:
            self.states = {day: state for day, state in self.states.items() if day < before}
            state = State.from_json(self.states[max(self.states)]) if self.states else None
            self._members = [each for each in self._members if state and state.day and each[0] <= state.day]
            self._calculation = Calculation(self._facts, state, record=True)
        return self._calculation

    def _check_schedule(self, number: int, made: ev.SelectionMade) -> None:
        day = made.selection.rebalance_date
        if dates_of(made)[:3] not in (dates[:3] for dates in awaited(self._facts, day, day)):
            self._doubt(made.day, made.engine, FaultError(number, f"the schedule awaits no such review for {day}"))

    def _check_review(self, number: int, made: ev.SelectionMade) -> None:
        first = made.selection.rebalance_date == self._facts.start_date
        known = bisect_right(self._members, made.day, key=lambda each: each[0])
        members = self._members[known - 1][1] if known and not first else frozenset()
        try:
            agrees, cause = review(self._facts, dates_of(made), members).selection == made.selection, ""
        except LedgerError as error:
            agrees, cause = False, f": {error}"
        if not agrees:
            self._doubt(
                made.day, made.engine, FaultError(number, f"the rules do not give the selection of {made.day}{cause}")
            )
        self.reviews += 1

    def _take_correction(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        self.settle()
        self._approval.append(recorded)
        self._apply(recorded, index)
        (number, *_, approval), *consequences = self._approval
        assert isinstance(approval, ev.CorrectionApproved)
        if len(consequences) == approval.consequences:
            self._approval = []
            self._check_correction(number, approval, consequences)

    def _check_correction(self, number: int, approval: ev.CorrectionApproved, consequences: Stream) -> None:
        touched = min((first_day_touched(each.event, ()) or date.max for each in consequences), default=date.max)
        if max(touched, self._facts.start_date) < approval.day:
            raise FaultError(number, "its changes reach further back than the days that it replayed")
        try:
            determined = self._calculate(approval.day, self._through)
        except _StoppedError as stopped:
            raise FaultError(number, f"the corrected facts give no levels: {stopped.cause}") from None
        if approval.engine == VERSION:
            self.superseded += [fault for day, fault in self._doubted if day >= approval.day]
            self._doubted = [each for each in self._doubted if each[0] < approval.day]
        corrected = {each.day: each.levels for each in determined if each.day >= approval.day}
        rebalances = {event.day: event for each in determined for event in each.overnight if event.kind == "rebalance"}
        for at, *_, event in consequences:
            difference = None
            if isinstance(event, ev.SelectionMade):
                self._check_review(at, event)
            elif isinstance(event, ev.RebalanceCarriedOut):
                difference = _difference(event.model_copy(update={"correction": None}), rebalances.get(event.day))
            elif isinstance(event, ev.LevelsRestated):
                self._standing |= event.levels
                wrong = (day for day, levels in event.levels.items() if levels != corrected.get(day, {}))
                difference = next((f"the facts do not give its restated levels of {day}" for day in wrong), None)
            if difference:
                self._doubt(event.day, approval.engine, FaultError(at, difference))
        unrestated = any(self._standing.get(day) != levels for day, levels in corrected.items())
        if (approval.treatment == "restate" and unrestated) or (
            determined and determined[-1].levels != approval.levels
        ):
            self._doubt(
                approval.day, approval.engine, FaultError(number, "the corrected facts give other levels than it left")
            )


class _StoppedError(Exception):
    def __init__(self, determined: list[Determined], cause: str) -> None:
        self.determined, self.cause = determined, cause


def _difference(recorded: ev.Event, expected: ev.Event | None) -> str | None:
    if expected is None or (recorded.kind, recorded.day) != (expected.kind, expected.day):
        due = f"the {expected.kind} of {expected.day}" if expected else "nothing"
        return f"it records the {recorded.kind} of {recorded.day}, where the facts give {due}"
    if not isinstance(recorded, ev.LevelsPublished) or not isinstance(expected, ev.LevelsPublished):
        return None if recorded == expected else f"the facts do not give its {recorded.kind} of {recorded.day}"
    for series in recorded.levels | expected.levels if recorded.levels != expected.levels else ():
        if (said := recorded.levels.get(series)) != (due_level := expected.levels.get(series)):
            return f"it publishes {said} for {series} on {recorded.day}, where the facts give {due_level}"
    same = (recorded.entered, recorded.left) == (expected.entered, expected.left)
    return None if same else f"the facts give other components than it records for {recorded.day}"
