"""An index calculated from its start on facts alone, by the loop that `run` uses. Nothing is recorded."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property

from ledger.domain.events import Finding, RebalanceCarriedOut
from ledger.domain.guideline import Guideline
from ledger.output.table import LevelTable
from ledger.review.timetable import due_by_rule
from ledger.workflows import holds
from ledger.workflows.calendars import with_calendars
from ledger.workflows.clock import today
from ledger.workflows.daily_loop import ClosedDay, close_days
from projections.engine.calculation import Calculation, Levels
from projections.engine.state import State
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts


class Simulation:
    """A `History` whose every level is back-tested. After an error in `run`, it has the days before the error."""

    def __init__(self, facts: Facts, through: date) -> None:
        self._facts, self._through = with_calendars(facts, through), through
        self.by_day: dict[date, Levels] = {}
        self.members: dict[date, frozenset[str]] = {}  # from each day on which they change
        self.rebalances: list[RebalanceCarriedOut] = []
        self.holds: list[Finding] = []
        self.warnings: list[Finding] = []
        self._checkpoints: dict[date, bytes] = {}

    def run(self, *, checked: bool = False, progress: Callable[[int, int], None] | None = None) -> None:
        """Review and close each day. If `checked`, what would hold or warn is noted, and the day is closed anyway."""
        facts, start, through = self._facts, self._facts.start_date, self._through
        days, calculation = facts.calculation_days(start, through), Calculation(facts, record=True)
        reviews = due_by_rule(facts, start, max(through - ONE_DAY, start))  # a later one moves none of these levels
        checks = holds.InputChecks(facts, start, through, today()) if checked else None
        year_ends = {day.year: day for day in days}
        for done, closed in enumerate(close_days(calculation, through, reviews, inspector=checks), 1):
            self._note(closed, calculation)
            if (day := closed.determined.day) == year_ends[day.year]:
                self._checkpoints[day] = calculation.save()
            if progress:
                progress(done, len(days))

    def _note(self, closed: ClosedDay, calculation: Calculation) -> None:
        determined, findings = closed
        self.by_day[determined.day] = determined.levels
        self.rebalances += [each for each in determined.overnight if isinstance(each, RebalanceCarriedOut)]
        if determined.entered or determined.left:
            self.members[determined.day] = frozenset(calculation.state.components)
        self.holds += findings.holds
        self.warnings += findings.warnings

    @cached_property
    def levels(self) -> LevelTable:
        return LevelTable.by_day(self.guideline_on(date.max).series, self.by_day, ["Every level is back-tested."])

    def guideline_on(self, day: date) -> Guideline:
        return self._facts.guideline_on(day)

    def back_tested(self, series: str, day: date) -> bool:
        return True

    def facts_since(self, day: date) -> Facts:
        return self._facts

    def calculation_at(self, day: date, through: date) -> Calculation:
        saved = max((each for each in self._checkpoints if each <= day), default=None)
        calculation = Calculation(self._facts, State.from_json(self._checkpoints[saved]) if saved else None)
        calculation.levels(day)
        return calculation

    def last_days_on_a_basis(self, days: Iterable[date]) -> list[date]:
        return sorted(days)[-1:]

    def extraordinary_rebalances(self, first: date, last: date) -> Iterable[tuple[Calculation, Calculation]]:
        return ()
