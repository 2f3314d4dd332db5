"""A calculation that follows a stream, and goes back when it learns of a fact dated among days that it has closed."""

from bisect import bisect_right
from collections.abc import Collection
from datetime import date, timedelta
from operator import itemgetter
from typing import NamedTuple

from ledger.domain.errors import LedgerError
from ledger.workflows.daily_loop import ClosedDay, Inspector, close_days
from projections.engine.calculation import Calculation
from projections.engine.state import State
from projections.facts.in_force import Facts

_RECENT_STATES = 8
_BETWEEN_STATES = timedelta(7)  # saving a state costs more than closing a few days again


class Stretch(NamedTuple):
    """The days that were calculated, and why no more could be."""

    days: list[ClosedDay]
    failure: str | None = None


class Rewinder:
    """It saves its state at the close of `kept_days`, once a year, and in each of the latest weeks."""

    def __init__(self, facts: Facts, kept_days: Collection[date]) -> None:
        self.facts = facts
        self._kept_days = kept_days
        self._calculation: Calculation | None = None
        self._states: dict[date, bytes] = {}  # in the order of their days
        self._members: list[tuple[date, frozenset[str]]] = []  # from each day on
        self._touches: list[tuple[date, int]] = []  # a day and the last event that touched it; both ascend
        self._stale_from = date.max

    def touch(self, number: int, day: date) -> None:
        """Note that the closes from `day` on can depend on this event, which the facts have."""
        self._stale_from = min(self._stale_from, day)
        while self._touches and self._touches[-1][0] >= day:
            self._touches.pop()
        self._touches.append((day, number))

    def calculate(self, first: date, last: date, inspector: Inspector | None = None) -> Stretch:
        """Close the days from `first` to `last`, and any before them that must be done again."""
        calculation, days = self._rewound(min(first, self._stale_from)), list[ClosedDay]()
        try:
            for closed in close_days(calculation, last, inspector=inspector):
                days.append(closed)
                day = closed.determined.day
                if closed.determined.entered or closed.determined.left:
                    self._members.append((day, frozenset(calculation.state.components)))
                if self._is_worth_saving(day, last):
                    self._keep(day, calculation.save())
        except LedgerError as error:
            self._calculation = None
            return Stretch(days, str(error))
        return Stretch(days)

    def resume(self, before: date, facts: Facts, *, record: bool = False) -> Calculation:
        """A calculation of the caller's own on `facts`, from the latest state that is saved before this day."""
        latest = max((day for day in self._states if day < min(before, self._stale_from)), default=None)
        return Calculation(facts, State.from_json(self._states[latest]) if latest else None, record=record)

    def members_on(self, day: date) -> frozenset[str]:
        """The components at the close of a day that has been calculated."""
        known = bisect_right(self._members, day, key=itemgetter(0))
        return self._members[known - 1][1] if known else frozenset()

    def recompute_kept_states(self, through: date) -> dict[date, bytes]:
        """The state at the close of each of the `kept_days` up to `through`, under all the facts learnt."""
        due = min((day for day in self._kept_days if day not in self._states or day >= self._stale_from), default=None)
        if due and due <= through:
            self.calculate(due, through)
        return {day: self._states[day] for day in self._kept_days if day in self._states}

    def last_event_touching(self, day: date) -> int:
        """The last that the state at this day's close depends on."""
        known = bisect_right(self._touches, day, key=itemgetter(0))
        return self._touches[known - 1][1] if known else 0

    def _rewound(self, before: date) -> Calculation:
        self._stale_from = date.max
        if self._calculation is None or (self._calculation.state.day or date.min) >= before:
            self._states = {day: state for day, state in self._states.items() if day < before}
            latest = max(self._states, default=date.min)
            self._members = [each for each in self._members if each[0] <= latest]
            self._calculation = self.resume(before, self.facts, record=True)
        return self._calculation

    def _is_worth_saving(self, day: date, last: date) -> bool:
        latest = next(reversed(self._states), date.min)
        return day in self._kept_days or day.year > latest.year or (day == last and day - latest >= _BETWEEN_STATES)

    def _keep(self, day: date, state: bytes) -> None:
        self._states[day] = state
        days = list(self._states)
        yearly = {each.year: each for each in reversed(days)}.values()
        for old in set(days[:-_RECENT_STATES]).difference(yearly, self._kept_days):
            del self._states[old]
