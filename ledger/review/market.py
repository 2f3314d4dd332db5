"""Closes, volumes, FX rates and dividends as a review may see them: nothing dated after its selection day.

Only the days that are asked for are read.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.domain.actions import Action
from ledger.domain.arithmetic import EXACT, ONE
from ledger.domain.instruments import major_unit
from ledger.review.stocks import Stock, Stocks
from projections.facts.calendars import ONE_DAY
from projections.facts.fx import FxRates
from projections.facts.in_force import Facts

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_POWERS_OF_TEN = np.array([float(10**power) for power in range(columns.MOST_DECIMALS + 1)])


class Close(NamedTuple):
    day: date
    price: Decimal  # in the currency of the stock's line on that day


class MarketHistory:
    def __init__(self, facts: Facts, day: date) -> None:
        self.facts = facts
        self.day = day
        self.days = _up_to(day, facts.closes)  # those with any close
        actions = (each.fact for key, each in facts.actions.except_dividends.items() if key[0] <= day)
        self.stocks = Stocks(facts.instruments, actions)
        self._closes: dict[date, columns.Figures] = {}
        self._fx_days = _up_to(day, facts.fx)
        self._rates: dict[tuple[str, str, date], Decimal] = {}
        self._dividends: dict[str, list[Action]] = {}  # by identifier
        self._dividends_after: dict[str, date] = {}  # how far back they are read

    def days_in(self, first: date, last: date) -> list[date]:
        return self.days[bisect_left(self.days, first) : bisect_right(self.days, last)]

    def closes(self, identifiers: Sequence[str], day: date) -> dict[int, Decimal]:
        """By place among the identifiers, for those that have a close on `day`."""
        if day not in self._closes:
            self._closes[day] = columns.unpack(getattr(self.facts.closes.get(day), "closes", b""))
        positions, units, decimals = self._closes[day]
        if not len(positions):
            return {}
        wanted = np.array([self.facts.positions.get(each, -1) for each in identifiers], np.int64)
        at = np.searchsorted(positions, wanted).clip(max=len(positions) - 1)
        places = np.flatnonzero(positions[at] == wanted)
        exponents = -decimals[at[places]].astype(np.int64)
        prices = map(EXACT.scaleb, map(Decimal, units[at[places]].tolist()), exponents.tolist())
        return dict(zip(places.tolist(), prices, strict=True))

    def close(self, identifier: str, day: date) -> Decimal | None:
        return self.closes([identifier], day).get(0)

    def last_close(self, stock: Stock, first: date, last: date) -> Close | None:
        for day in reversed(self.days_in(first, last)):
            if (price := self.close(stock.line_on(day).identifier, day)) is not None:
                return Close(day, price)
        return None

    def last_closes(self, names: Sequence[str], first: date) -> dict[date, dict[str, Decimal]]:
        """Each stock's last close from `first` on, by its day."""
        found = {}
        for day in reversed(self.days_in(first, self.day)):
            if not names:
                break
            closes = self.closes(self.stocks.identifiers(names, day), day)
            quoted = found[day] = dict(zip(map(names.__getitem__, closes), closes.values(), strict=True))
            names = [name for name in names if name not in quoted]
        return found

    def table(self, part: Literal["closes", "volumes"], names: Sequence[str], days: Sequence[date]) -> Floats:
        """A row per day and a column per stock, with NaN where there is no figure."""
        alike: dict[bytes, dict[int, bytes]] = defaultdict(dict)
        for row, day in enumerate(days):
            if column := getattr(self.facts.closes.get(day), part, b""):
                alike[columns.shape(column)][row] = column
        count, position_of = len(self.facts.positions), self.facts.positions
        by_position = np.full((len(days), count), np.nan)
        for rows in alike.values():
            positions, units, decimals = columns.unpack_alike(list(rows.values()))
            at = np.fromiter(rows, np.int64)
            cells = at if len(positions) == count else np.ix_(at, positions)
            by_position[cells] = units / _POWERS_OF_TEN.take(decimals) if decimals.any() else units
        table = by_position.take([position_of[name] for name in names], axis=1)
        for place, rows_of_line, identifier, _ in self._changed_lines(names, days):
            table[rows_of_line, place] = by_position[rows_of_line, position_of[identifier]]
        return table

    def rate(self, base: str, quote: str, day: date) -> Decimal:
        if base == quote:
            return ONE
        if (base, quote, day) not in self._rates:
            (self._rates[base, quote, day],) = self._daily_rates(base, quote, [day])
        return self._rates[base, quote, day]

    def rates(self, currency: str, names: Sequence[str], days: Sequence[date], needed: Mask) -> Floats:
        """Each day's rate from each stock's currency into `currency`, at least wherever it is needed."""
        numbers: dict[str, int] = {}
        instruments = self.stocks.instruments
        today = [numbers.setdefault(instruments[name].currency, len(numbers)) for name in names]
        quoted_in = np.tile(np.array(today, np.int16), (len(days), 1))
        for place, rows, _, quoted in self._changed_lines(names, days):
            quoted_in[rows, place] = numbers.setdefault(quoted, len(numbers))
        daily = np.ones((len(days), len(numbers)))
        for quoted, number in numbers.items():
            wanted = np.flatnonzero(((quoted_in == number) & needed).any(axis=1)).tolist()
            if wanted and quoted != currency:
                daily[wanted, number] = list(map(float, self._daily_rates(quoted, currency, [days[i] for i in wanted])))
        rates = daily.take(today, axis=1)
        for place, rows, _, quoted in self._changed_lines(names, days):
            rates[rows, place] = daily[rows, numbers[quoted]]
        return rates

    def _daily_rates(self, base: str, quote: str, days: Sequence[date]) -> Iterator[Decimal]:
        """The freshest route decides, so no quote from before the latest day that completes one can matter."""
        known, pair, read = FxRates(), (major_unit(base), major_unit(quote)), bisect_right(self._fx_days, days[0])
        for at in reversed(range(read if pair[0] != pair[1] else 0)):
            older = {name: rate for name, rate in self.facts.fx[self._fx_days[at]].items() if name not in known.quotes}
            known.update(self._fx_days[at], older)
            if older and known.route(*pair):
                break
        for day in days:
            for quoted_on in self._fx_days[read : (read := bisect_right(self._fx_days, day))]:
                known.update(quoted_on, self.facts.fx[quoted_on])
            yield known.rate(base, quote, day)

    def _changed_lines(self, names: Sequence[str], days: Sequence[date]) -> Iterator[tuple[int, slice, str, str]]:
        """The column, rows, identifier and currency of each line of the stocks that have had several."""
        for place, name in enumerate(names if self.stocks.relisted else ()):
            if stock := self.stocks.relisted.get(name):
                starts = [bisect_left(days, line.since) for line in stock.lines]
                for line, start, end in zip(stock.lines, starts, [*starts[1:], len(days)], strict=True):
                    yield place, slice(start, end), line.identifier, line.currency

    def read_dividends(self, stocks: Iterable[Stock], after: date) -> None:
        """Those that go ex after this day. It is quicker for many stocks at once than in `actions`."""
        identifiers = {line.identifier for stock in stocks for line in stock.lines}
        if unread := {each for each in identifiers if after < self._dividends_after.get(each, self.day)}:
            self._dividends_after |= dict.fromkeys(unread, after)
            self._dividends |= {each: [] for each in unread}
            for dividend, _ in self.facts.actions.dividends(after + ONE_DAY, self.day, unread):
                self._dividends[dividend.instrument].append(dividend)

    def actions(self, stock: Stock, after: date, through: date) -> list[Action]:
        """All of a stock's actions in the period, with its dividends, as they took effect."""
        self.read_dividends([stock], after)
        found = stock.actions_between(after, through)
        for identifier in {line.identifier for line in stock.lines}:
            paid = (each for each in self._dividends.get(identifier, ()) if after < each.ex_date <= through)
            found += [each for each in paid if len(stock.lines) == 1 or stock.went_by(identifier, each.ex_date)]
        return stock.in_order(found) if len(found) > 1 else found


def _up_to(last: date, days: Iterable[date]) -> list[date]:
    ordered = sorted(days)
    return ordered[: bisect_right(ordered, last)]
