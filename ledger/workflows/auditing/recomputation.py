"""Recompute each determination of a stream from what was known when it was recorded."""

from collections.abc import Collection
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.affected_days import first_day_touched
from ledger.domain.errors import FaultError, LedgerError
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.review.timetable import awaited, dates_of, overdue, review
from ledger.store.event_store import Stream
from ledger.workflows.auditing.discrepancies import (
    approval_discrepancy,
    consequence_discrepancy,
    discrepancy,
    moves_discrepancy,
    same_review,
)
from ledger.workflows.auditing.rewinder import Rewinder, Stretch
from projections.engine.calculation import Levels
from projections.engine.determinations import Determination
from projections.facts.calendars import ONE_DAY
from projections.facts.items import replaced_with_earlier_effect


class _Doubt(NamedTuple):
    """A result of another release that this one doesn't give."""

    day: date
    fault: FaultError


class Recomputation:
    """Takes a stream event by event, and raises FaultError for the first that the facts don't bear out.

    Determinations wait until a fact arrives that is dated among them, and are then recomputed in one stretch.
    """

    def __init__(self, kept_days: Collection[date]) -> None:
        self.rewinder = Rewinder(kept_days)
        self.through = date.min  # the last day whose levels are checked
        self.levels = self.rebalances = self.reviews = 0
        self.superseded: list[FaultError] = []  # an earlier release's results, since recalculated
        self._waiting: Stream = []
        self._approval: Stream = []  # with those of its consequences that have come
        self._dated_back: list[tuple[int, date]] = []  # events outside a correction that touch published days
        self._standing: dict[date, Levels] = {}  # as published
        self._given: dict[date, Levels] = {}  # by the facts in force
        self._doubts: list[_Doubt] = []

    def take(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        """`index` is the aggregate before the event."""
        event = recorded.event
        if isinstance(event, ev.CorrectionApproved) or self._approval:
            self._take_correction(recorded, index)
        elif isinstance(event, Determination):
            self._waiting.append(recorded)
        else:
            if isinstance(event, ev.SelectionMade):
                self._settle()
                self._check_schedule(recorded.number, event)
                self._check_review(recorded.number, event)
            self._take_input(recorded, index)

    def finish(self) -> None:
        self._settle()
        if self._approval:
            raise FaultError(self._approval[0].number, "the changes that it approves are missing")
        if self._doubts:
            raise self._doubts[0].fault
        if self._standing and (missed := overdue(self.rewinder.facts, self.through)):
            day = missed[0].rebalance_day
            raise FaultError(None, f"the rules call for a review that rebalances on {day}, and none is on record")

    def break_off(self) -> None:
        """Before a fault is reported, look for an earlier one. What it cut in two can't be judged."""
        while self._waiting and not isinstance(self._waiting[-1].event, ev.LevelsPublished):
            self._waiting.pop()
        if self._waiting:
            self._settle()

    def _take_input(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        touched = self._first_day_touched(recorded.event, index)
        if touched is not None and self._waiting and touched <= self._waiting[-1].event.day:
            self._settle()
        if touched is not None and touched <= self.through and self._given:
            self._dated_back.append((recorded.number, touched))
        self.rewinder.learn(recorded, touched)

    def _first_day_touched(self, event: ev.Event, index: Index) -> date | None:
        replaced = replaced_with_earlier_effect(event, self.rewinder.facts)
        return first_day_touched(replaced.fact if replaced else event, index)

    def _settle(self) -> None:
        waiting, self._waiting = self._waiting, []
        self._check_dated_back()
        if waiting:
            self._check_determinations(waiting)

    def _check_dated_back(self) -> None:
        """They are judged together, since one load may void a fact and bring its equal."""
        dated_back, self._dated_back = self._dated_back, []
        if not dated_back:
            return
        first = min(touched for _, touched in dated_back)
        now = {each.day: each.levels for each in self.rewinder.calculate(first, self.through).days}
        days = (day for day in self._given.keys() | now.keys() if day >= first)
        if moved := min((day for day in days if self._given.get(day) != now.get(day)), default=None):
            suspects = [number for number, touched in dated_back if touched <= moved]
            culprit = "it" if len(suspects) == 1 else f"it or a later event up to {suspects[-1]}"
            raise FaultError(suspects[0], f"{culprit} changes the published level of {moved} without a correction")

    def _check_determinations(self, waiting: Stream) -> None:
        days, failure = self._calculate(self.through + ONE_DAY, max(each.event.day for each in waiting))
        expected = [event for each in days if each.day > self.through for event in each.events()]
        engine = next((each.event.engine for each in waiting if isinstance(each.event, ev.LevelsPublished)), VERSION)
        for recorded, due in zip_longest(waiting, expected[: len(waiting)]):
            event = recorded.event
            if cause := discrepancy(event, due):
                self._doubt(recorded.number, event.day, engine, f"{cause}: {failure}" if failure and not due else cause)
            if isinstance(event, ev.LevelsPublished):
                self._standing[event.day], self.through = event.levels, event.day
                self.levels += 1
            self.rebalances += isinstance(event, ev.RebalanceCarriedOut)

    def _calculate(self, first: date, last: date) -> Stretch:
        stretch = self.rewinder.calculate(first, last)
        self._given |= {each.day: each.levels for each in stretch.days}
        return stretch

    def _doubt(self, number: int, day: date, engine: str, cause: str) -> None:
        """Another release's result is a fault only if no approved correction goes on to recalculate it."""
        if engine == VERSION:
            raise FaultError(number, cause)
        mend = f"it is from release {engine}; `correction propose --recalculate` shows the impact"
        self._doubts.append(_Doubt(day, FaultError(number, f"{cause} ({mend})")))

    def _check_schedule(self, number: int, made: ev.SelectionMade) -> None:
        day = made.selection.rebalance_date
        if dates_of(made)[:3] not in (dates[:3] for dates in awaited(self.rewinder.facts, day, day)):
            self._doubt(number, made.day, made.engine, f"the schedule awaits no such review for {day}")

    def _check_review(self, number: int, made: ev.SelectionMade) -> None:
        facts, cause = self.rewinder.facts, f"the rules do not give the selection of {made.day}"
        members = () if made.selection.rebalance_date == facts.start_date else self.rewinder.members_on(made.day)
        try:
            agrees = same_review(made, review(facts, dates_of(made), members))
        except LedgerError as error:
            agrees, cause = False, f"{cause}: {error}"
        if not agrees:
            self._doubt(number, made.day, made.engine, cause)
        self.reviews += 1

    def _take_correction(self, recorded: ev.Recorded[ev.Event], index: Index) -> None:
        self._settle()
        self._approval.append(recorded)
        (number, *_, approval), *consequences = self._approval
        assert isinstance(approval, ev.CorrectionApproved)
        touched = self._first_day_touched(recorded.event, index)
        if touched is not None and max(touched, self.rewinder.facts.start_date) < approval.day:
            raise FaultError(number, "its changes reach further back than the days that it replayed")
        made = recorded.event
        if isinstance(made, ev.SelectionMade) and made.selection.rebalance_date not in self.rewinder.facts.selections:
            self._check_schedule(recorded.number, made)
        self.rewinder.learn(recorded, touched)
        if len(consequences) == approval.consequences:
            self._approval = []
            self._check_correction(number, approval, consequences)

    def _check_correction(self, number: int, approval: ev.CorrectionApproved, consequences: Stream) -> None:
        self._given = {day: levels for day, levels in self._given.items() if day < approval.day}
        days, failure = self._calculate(approval.day, self.through)
        if failure:
            self._doubt(number, approval.day, approval.engine, f"the corrected facts give no levels: {failure}")
        if approval.engine == VERSION:
            self.superseded += [each.fault for each in self._doubts if each.day >= approval.day]
            self._doubts = [each for each in self._doubts if each.day < approval.day]
        members = self.rewinder.members_on(self.through)
        cause = approval_discrepancy(approval, consequences, self._standing, self._given, members)
        if cause := cause or moves_discrepancy(approval, days):
            self._doubt(number, approval.day, approval.engine, cause)
        for at, *_, event in consequences:
            if isinstance(event, ev.SelectionMade):
                self._check_review(at, event)
            elif cause := consequence_discrepancy(event, days):
                self._doubt(at, event.day, approval.engine, cause)
            if isinstance(event, ev.LevelsRestated):
                self._standing |= event.levels
