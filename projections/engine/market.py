"""Prices and FX rates as the index sees them at one close."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import mul
from typing import NamedTuple

import numpy as np

from ledger.domain import columns
from ledger.domain.actions import Action
from ledger.domain.arithmetic import EXACT, ONE, rounded
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import Instrument
from projections.engine.close_matrix import CloseMatrix, LastCloses
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.fx import FxRates
from projections.facts.in_force import Facts

_PLACES = [Decimal(f"1E{-decimals}") for decimals in range(columns.MOST_DECIMALS + 1)]


class PriceOverride(NamedTuple):
    """A price that takes the place of the last close until there is one dated `until` or later."""

    price: Decimal | None  # None where a corporate action left no usable price
    until: date
    basis: str


class _Roll(NamedTuple):
    """The instruments last looked up together. A rebalance and its valuation ask for the same ones."""

    names: list[str]
    positions: columns.Integers
    currencies: list[str]


_NOBODY = _Roll([], np.empty(0, np.int64), [])


@dataclass
class MarketState:
    closes: LastCloses = field(default_factory=LastCloses)
    fx: FxRates = field(default_factory=FxRates)
    stand_ins: dict[str, PriceOverride] = field(default_factory=dict)
    relisted: dict[str, Instrument] = field(default_factory=dict)


class Market:
    """It stands at `day`'s close, and can see the closes of the next day on its tape."""

    def __init__(self, facts: Facts, state: MarketState, day: date | None) -> None:
        self.facts, self._state = facts, state
        self.day = day or facts.start_date
        self.fx, self.stand_ins, self.relisted = state.fx, state.stand_ins, state.relisted
        self.guideline = facts.guideline_on(self.day)
        self.tape, self.row, self.next_row = CloseMatrix(state.closes, len(facts.positions)), 0, 0
        self._started = day is not None
        self._rates: dict[str, Decimal] = {}  # those asked for at this close
        self._closes: dict[str, Decimal] = {}
        self._roll = _NOBODY

    def save(self) -> None:
        self._state.closes = self.tape.row(self.row)

    def thread(self, days: Sequence[date]) -> None:
        """Put the coming days on the tape. One version of the guideline covers them all."""
        known = self.facts.closes
        first = self.day + ONE_DAY if self._started else min(known, default=date.max)
        closes = list(filter(None, map(known.get, each_day(first, days[-1]))))
        decimals = self.facts.guideline_on(days[0]).rounding.price
        self.tape = CloseMatrix(self.tape.row(self.row), len(self.facts.positions), days, closes, decimals)
        self.row, self.next_row, self._roll = 0, 1, _NOBODY

    def move_to(self, day: date) -> None:
        """On to the next close on the tape."""
        if known := self.facts.fx:
            for quoted in each_day(self.day + ONE_DAY, day) if self._started else sorted(known):
                if quoted in known and quoted <= day:
                    self.fx.update(quoted, known[quoted])
            self._rates.clear()
        if len(self.facts.guidelines) > 1:
            self.guideline = self.facts.guideline_on(day)
        self.day, self.row, self._started = day, self.next_row, True
        self.next_row += self.next_row < len(self.tape.units) - 1
        self._closes.clear()
        if self.stand_ins:
            self.drop_overtaken_stand_ins()

    def drop_overtaken_stand_ins(self) -> None:
        for name in [name for name, each in self.stand_ins.items() if self.has_traded(name, each.until)]:
            del self.stand_ins[name]

    def instrument(self, name: str) -> Instrument:
        if found := self.relisted.get(name) or self.facts.instruments.get(name):
            return found
        raise CalculationError(f"{name} is needed on {self.day}, and is not among the instruments")

    def positions(self, names: list[str]) -> columns.Integers:
        return self._looked_up(names).positions

    def currencies(self, names: list[str]) -> list[str]:
        return self._looked_up(names).currencies

    def _looked_up(self, names: list[str]) -> _Roll:
        if names != self._roll.names or self.relisted:
            known = self.facts.instruments | self.relisted if self.relisted else self.facts.instruments
            currencies = [(known.get(name) or self.instrument(name)).currency for name in names]
            positions = np.fromiter(map(self.facts.positions.__getitem__, names), np.int64)
            self._roll = _Roll(list(names), positions, currencies)
        return self._roll

    def quoted_on(self, name: str) -> date | None:
        """The date of the last close."""
        ordinal = self.tape.quoted.item(self.row, self.facts.positions[name])
        return date.fromordinal(ordinal) if ordinal else None

    def has_traded(self, name: str, since: date = date.min) -> bool:
        return self.tape.quoted.item(self.row, self.facts.positions[name]) >= since.toordinal()

    def will_have_traded(self, name: str, since: date) -> bool:
        """By the next close."""
        return self.tape.quoted.item(self.next_row, self.facts.positions[name]) >= since.toordinal()

    def untraded_leavers(self) -> list[Action]:
        """Those that have stopped trading ahead of their exit, and have no close today. The soonest exit is last."""
        exits = self.facts.anticipated.values() if self.guideline.extraordinary_events == "remove" else ()
        ahead = (each for each in exits if each.first_affects <= self.day < each.ex_date)
        untraded = (each for each in ahead if not self.has_traded(each.instrument, self.day))
        return sorted(untraded, key=lambda each: each.key, reverse=True)

    def is_priced(self, name: str) -> bool:
        if name in self.stand_ins:
            return self.stand_ins[name].price is not None
        return name in self.facts.positions and self.has_traded(name)

    def last_close(self, name: str, row: int | None = None) -> Decimal:
        """As it is on the tape, which is zero if there is none."""
        cell = (self.row if row is None else row, self.facts.positions[name])
        return EXACT.multiply(self.tape.units.item(cell), _PLACES[self.tape.decimals.item(cell)])

    def price(self, name: str) -> Decimal:
        if name in self.stand_ins:
            price, _, basis = self.stand_ins[name]
            if price is None:
                raise CalculationError(f"{name} has no usable price on {self.day}: {basis}")
            return price
        if name not in self._closes:
            if not self.has_traded(name):
                raise CalculationError(f"no close of {name} is known by {self.day}")
            self._closes[name] = self.last_close(name)
        return self._closes[name]

    def open_on(self, name: str, day: date) -> Decimal | None:
        if day not in self.facts.closes:
            return None
        position = self.facts.positions[name]
        price = columns.to_decimals(columns.only(self.facts.closes[day].opens, [position])).get(position)
        return price and rounded(price, self.guideline.rounding.price)

    def rate(self, currency: str) -> Decimal:
        """Into the index currency."""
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

    def share_values(self, names: list[str]) -> list[Decimal]:
        """What one share of each is worth in the index currency."""
        currencies, positions = self.currencies(names), self.positions(names)
        units, decimals = self.tape.units[self.row, positions], self.tape.decimals[self.row, positions]
        if units.all() and self.stand_ins.keys().isdisjoint(names):
            prices = list(map(mul, map(_PLACES.__getitem__, decimals.tolist()), units.tolist()))
        else:
            prices = list(map(self.price, names))
        rates = {currency: self.rate(currency) for currency in sorted(set(currencies))}
        if all(rate == ONE for rate in rates.values()):
            return prices
        return [price * rates[currency] for price, currency in zip(prices, currencies, strict=True)]
