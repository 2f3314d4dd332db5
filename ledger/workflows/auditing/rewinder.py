"""A calculation that follows a stream, and goes back when it learns of a fact dated among days that it has closed."""

from bisect import bisect_right
from collections.abc import Collection
from datetime import date
from operator import itemgetter
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import LedgerError
from projections.engine.calculation import Calculation
from projections.engine.determinations import Determined, Determiner
from projections.engine.state import State
from projections.facts.in_force import Facts

_RECENT_STATES = 40


class Stretch(NamedTuple):
    """The days that were calculated, and why no more could be."""

    days: list[Determined]
    failure: str | None = None


class Rewinder:
    """It keeps its state at the close of `kept_days`, of each year, and of its latest stretches."""

    def __init__(self, kept_days: Collection[date]) -> None:
        self.facts = Facts()
        self._kept_days = kept_days
        self._calculation: Calculation | None = None
        self._states: dict[date, bytes] = {}
        self._members: list[tuple[date, frozenset[str]]] = []  # from each day on
        self._touches: list[tuple[date, int]] = []  # a day and the last event that touched it; both ascend
        self._stale_from = date.max

    def learn(self, recorded: ev.Recorded[ev.Event], touched: date | None) -> None:
        self.facts.apply(recorded.event, recorded.number)
        if touched is not None:
            self._stale_from = min(self._stale_from, touched)
            while self._touches and self._touches[-1][0] >= touched:
                self._touches.pop()
            self._touches.append((touched, recorded.number))

    def calculate(self, first: date, last: date) -> Stretch:
        """The days from `first`, and any before it that must be done again."""
        calculation = self._rewound(min(first, self._stale_from))
        determiner, days = Determiner(calculation), list[Determined]()
        try:
            for day in calculation.days(last):
                days.append(determined := determiner.close(day))
                if determined.entered or determined.left:
                    self._members.append((day, frozenset(calculation.state.components)))
                if day in self._kept_days:
                    self._states[day] = calculation.save()
        except LedgerError as error:
            self._calculation = None
            return Stretch(days, str(error))
        if calculation.state.day:
            self._keep(calculation.state.day, calculation.save())
        return Stretch(days)

    def members_on(self, day: date) -> frozenset[str]:
        known = bisect_right(self._members, day, key=itemgetter(0))
        return self._members[known - 1][1] if known else frozenset()

    def kept_states(self, through: date) -> dict[date, bytes]:
        """Under all the facts learnt."""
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
            state = State.from_json(self._states[latest]) if self._states else None
            self._calculation = Calculation(self.facts, state, record=True)
        return self._calculation

    def _keep(self, day: date, state: bytes) -> None:
        self._states[day] = state
        days = sorted(self._states)
        year_ends = {each.year: each for each in days}.values()
        for old in set(days[:-_RECENT_STATES]).difference(year_ends, self._kept_days):
            del self._states[old]
