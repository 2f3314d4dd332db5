"""Closes, opens, FX rates and listings as they are on record at one close (methodology 1.2.4, 1.5)."""

from bisect import bisect_left
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import mul
from typing import NamedTuple

import numpy as np

from ledger.domain import columns
from ledger.domain.actions import Convert
from ledger.domain.arithmetic import EXACT, ONE, rounded
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import Instrument
from projections.engine.close_matrix import CloseMatrix, LastCloses
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.fx import FxRates
from projections.facts.in_force import Facts

MATRIX_DAYS = 256  # so that memory doesn't grow with the history
PLACES = [Decimal(f"1E{-decimals}") for decimals in range(columns.MOST_DECIMALS + 1)]


class _Lookup(NamedTuple):
    """Instruments that were looked up together. In a rebalance, each series asks for the old ones and the new."""

    names: list[str]
    positions: columns.Integers
    currencies: list[str]


@dataclass
class RecordedState:
    closes: LastCloses = field(default_factory=LastCloses)
    fx: FxRates = field(default_factory=FxRates)
    relisted: dict[str, Instrument] = field(default_factory=dict)


class RecordedMarket:
    """It stands at `day`'s close, which is `row` of the matrix. After `expect`, `next_row` is the coming close."""

    def __init__(self, facts: Facts, state: RecordedState, day: date | None) -> None:
        self.facts, self._state, self.fx = facts, state, state.fx
        self.day = day or date.min
        self.guideline = facts.guideline_on(self.day)
        self.matrix, self.row, self.next_row = CloseMatrix(state.closes, len(facts.positions)), 0, 0
        self.ticks: dict[str, tuple[Decimal, Decimal]] = {}  # the first and the latest, during a trading day
        self._planned: Sequence[date] = ()
        self._matrix_days: Sequence[date] = ()
        self._rates: dict[str, Decimal] = {}  # those asked for at this close
        self._close_values: list[tuple[list[str], list[Decimal]]] = []  # likewise, with their names
        self._lookups: deque[_Lookup] = deque(maxlen=2)

    def save(self) -> None:
        self._state.closes = self.matrix.row(self.row)

    def plan(self, days: Sequence[date]) -> None:
        """The closes to come, so that they can be unpacked many at a time."""
        self._planned, self._matrix_days = days, ()

    def expect(self, day: date) -> None:
        """The next close will be that of `day`."""
        if self.row >= len(self._matrix_days) or self._matrix_days[self.row] != day:
            self._unpack_from(day)
        self.next_row = self.row + 1

    def _unpack_from(self, day: date) -> None:
        facts, later = self.facts, bisect_left(self._planned, day + ONE_DAY)
        amended = min((since for since, _ in facts.guidelines[1:] if since > day), default=date.max)
        days = [day, *(each for each in self._planned[later : later + MATRIX_DAYS] if each < amended)]
        closes = [facts.closes[each] for each in self._dates_until(days[-1], facts.closes)]
        decimals = facts.guideline_on(day).rounding.price
        self.matrix = CloseMatrix(self.matrix.row(self.row), len(facts.positions), days, closes, decimals)
        self.row, self._matrix_days = 0, days
        self._lookups.clear()

    def _dates_until(self, last: date, recorded: Collection[date]) -> list[date]:
        """Those after the last close on which something is recorded."""
        if self.day == date.min:
            return sorted(each for each in recorded if each <= last)
        return [each for each in each_day(self.day + ONE_DAY, last) if each in recorded]

    def rates_until(self, day: date) -> list[tuple[date, dict[str, Decimal]]]:
        """The FX rates that are dated after the last close and up to `day`."""
        known = self.facts.fx
        return [(each, known[each]) for each in self._dates_until(day, known)] if known else []

    def take_closes(self, day: date) -> None:
        """On to the closes of the day that is expected. The FX rates stay until `take_rates`."""
        self.day, self.row = day, self.next_row
        self._close_values.clear()

    def start_trading(self, day: date) -> None:
        """On to a day that has `ticks` and no closes yet."""
        self.day = day
        self.take_rates(())

    def take_rates(self, rates: Sequence[tuple[date, dict[str, Decimal]]]) -> None:
        for quoted, pairs in rates:
            self.fx.update(quoted, pairs)
        if len(self.facts.guidelines) > 1:
            self.guideline = self.facts.guideline_on(self.day)
        self._rates.clear()
        self._close_values.clear()

    def instrument(self, name: str) -> Instrument:
        if found := self._state.relisted.get(name) or self.facts.instruments.get(name):
            return found
        raise CalculationError(f"{name} is needed on {self.day}, and is not among the instruments")

    def relist(self, listing: Instrument) -> None:
        self._state.relisted[listing.id] = listing
        self._lookups.clear()
        self._close_values.clear()

    def positions(self, names: list[str]) -> columns.Integers:
        return self._looked_up(names).positions

    def currencies(self, names: list[str]) -> list[str]:
        return self._looked_up(names).currencies

    def _looked_up(self, names: list[str]) -> _Lookup:
        for lookup in self._lookups:
            if lookup.names == names:
                return lookup
        known = self.facts.instruments | self._state.relisted if self._state.relisted else self.facts.instruments
        currencies = [(known.get(name) or self.instrument(name)).currency for name in names]
        positions = np.fromiter(map(self.facts.positions.__getitem__, names), np.int64)
        self._lookups.append(_Lookup(list(names), positions, currencies))
        return self._lookups[-1]

    def close_values(self, names: list[str]) -> list[Decimal] | None:
        """Each one's last close in the index currency, in a list that is shared. None if any has no close."""
        for known, values in self._close_values:
            if known == names:
                return values
        _, positions, currencies = self._looked_up(names)
        units, decimals = self.matrix.units[self.row, positions], self.matrix.decimals[self.row, positions]
        if not units.all():
            return None
        values = list(map(mul, map(PLACES.__getitem__, decimals.tolist()), units.tolist()))
        rates = {currency: self.rate(currency) for currency in sorted(set(currencies))}
        if any(rate != ONE for rate in rates.values()):
            values = list(map(mul, values, map(rates.__getitem__, currencies)))
        self._close_values.append((list(names), values))
        return values

    def quoted_on(self, name: str, row: int | None = None) -> date | None:
        """The date of the last close."""
        if name in self.ticks:
            return self.day
        position = self.facts.positions.get(name)
        ordinal = position is not None and self.matrix.quoted.item(self.row if row is None else row, position)
        return date.fromordinal(ordinal) if ordinal else None

    def has_traded(self, name: str, since: date = date.min) -> bool:
        quoted = self.quoted_on(name)
        return quoted is not None and quoted >= since

    def will_have_traded(self, name: str, since: date = date.min) -> bool:
        """By the next close."""
        quoted = self.quoted_on(name, self.next_row)
        return quoted is not None and quoted >= since

    def last_close(self, name: str, row: int | None = None) -> Decimal:
        """Zero if there is none."""
        if name in self.ticks:
            return self.ticks[name][1]
        cell = (self.row if row is None else row, self.facts.positions[name])
        return EXACT.multiply(self.matrix.units.item(cell), PLACES[self.matrix.decimals.item(cell)])

    def open_on(self, name: str, day: date) -> Decimal | None:
        if name in self.ticks:
            return self.ticks[name][0]
        return self._figure(self.facts.closes[day].opens, name, day) if day in self.facts.closes else None

    def close_before(self, name: str, day: date) -> tuple[date, Decimal] | None:
        """The latest of those after the last close, and so of a day without a level."""
        for each in reversed(self._dates_until(day - ONE_DAY, self.facts.closes)):
            if close := self._figure(self.facts.closes[each].closes, name, each):
                return each, close
        return None

    def _figure(self, column: bytes, name: str, day: date) -> Decimal | None:
        position = self.facts.positions[name]
        price = columns.to_decimals(columns.only(column, [position])).get(position) if column else None
        return price and rounded(price, self.facts.guideline_on(day).rounding.price)

    def rate(self, currency: str) -> Decimal:
        """Into the index currency."""
        if currency == self.guideline.currency:
            return ONE
        if currency not in self._rates:
            rules = self.guideline
            self._rates[currency] = self.fx.rate(currency, rules.currency, self.day, rules.rounding.fx)
        return self._rates[currency]

    def rate_of(self, name: str) -> Decimal:
        return self.rate(self.instrument(name).currency)

    def converted(self, amount: Decimal, currency: str | None, name: str) -> Decimal:
        """Into the instrument's currency, by way of the index currency."""
        own = self.instrument(name).currency
        return amount if currency in (None, own) else amount * self.rate(currency or own) / self.rate(own)

    def converter(self, name: str) -> Convert:
        """For the terms of this instrument's actions."""
        return lambda amount, currency: self.converted(amount, currency, name)
