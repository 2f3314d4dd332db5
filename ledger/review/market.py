"""Closes, volumes and FX rates as a review may see them: nothing dated after its selection day."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.domain.arithmetic import ONE
from ledger.review.stocks import Stock
from projections.facts.fx import FxRates
from projections.facts.in_force import Facts

Floats = NDArray[np.float64]


class Close(NamedTuple):
    day: date
    price: Decimal  # in the currency of the stock's line on that day


class MarketHistory:
    def __init__(self, facts: Facts, day: date) -> None:
        self.facts = facts
        self.day = day
        self.days = sorted(each for each in facts.closes if each <= day)  # those with any close
        self._closes: dict[date, dict[int, Decimal]] = {}
        self._rates: dict[tuple[str, str, date], Decimal] = {}
        self._fx_days = sorted(each for each in facts.fx if each <= day)
        self._fx = [FxRates()]  # the rates known after none of those days, after one, and so on
        for each in self._fx_days:
            self._fx.append(FxRates(dict(self._fx[-1].quotes)))
            self._fx[-1].update(each, facts.fx[each])

    def rate(self, base: str, quote: str, day: date) -> Decimal:
        if base == quote:
            return ONE
        if (base, quote, day) not in self._rates:
            self._rates[base, quote, day] = self._fx[bisect_right(self._fx_days, day)].rate(base, quote, day)
        return self._rates[base, quote, day]

    def days_in(self, first: date, last: date) -> list[date]:
        return self.days[bisect_left(self.days, first) : bisect_right(self.days, last)]

    def last_close(self, stock: Stock, first: date, last: date) -> Close | None:
        for day in reversed(self.days_in(first, last)):
            if (price := self.close(stock.line_on(day).identifier, day)) is not None:
                return Close(day, price)
        return None

    def close(self, identifier: str, day: date) -> Decimal | None:
        if day not in self._closes:
            recorded = self.facts.closes.get(day)
            self._closes[day] = columns.to_decimals(recorded.closes) if recorded else {}
        return self._closes[day].get(self.facts.positions.get(identifier, -1))

    def table(self, part: Literal["closes", "volumes"], stocks: Sequence[Stock], days: Sequence[date]) -> Floats:
        """A row per day and a column per stock, with NaN where there is no figure."""
        alike: dict[bytes, dict[int, bytes]] = defaultdict(dict)
        for row, day in enumerate(days):
            if column := getattr(self.facts.closes.get(day), part, b""):
                alike[columns.shape(column)][row] = column
        by_position = np.full((len(days), len(self.facts.positions)), np.nan)
        for rows in alike.values():
            figures = columns.unpack_alike(list(rows.values()))
            by_position[np.ix_(np.fromiter(rows, int), figures.positions)] = figures.floats()
        table = np.empty((len(days), len(stocks)))
        for place, rows_of_line, identifier, _ in _lines(stocks, days):
            table[rows_of_line, place] = by_position[rows_of_line, self.facts.positions[identifier]]
        return table

    def rates(self, currency: str, stocks: Sequence[Stock], days: Sequence[date], needed: NDArray[np.bool_]) -> Floats:
        """Each day's rate from each stock's currency into `currency`, at least wherever it is needed."""
        quoted_in: dict[str, NDArray[np.bool_]] = defaultdict(lambda: np.zeros_like(needed))
        for place, rows, _, quoted in _lines(stocks, days):
            quoted_in[quoted][rows, place] = True
        rates = np.ones(needed.shape)
        for quoted, cells in quoted_in.items():
            daily = np.ones((len(days), 1))
            for row in np.flatnonzero((cells & needed).any(axis=1)).tolist():
                daily[row] = float(self.rate(quoted, currency, days[row]))
            rates = np.where(cells, daily, rates)
        return rates


def _lines(stocks: Sequence[Stock], days: Sequence[date]) -> Iterator[tuple[int, slice, str, str]]:
    """The column, rows, identifier and currency of each line of each stock."""
    for place, stock in enumerate(stocks):
        starts = [bisect_left(days, line.since) for line in stock.lines]
        for line, start, end in zip(stock.lines, starts, [*starts[1:], len(days)], strict=True):
            yield place, slice(start, end), line.identifier, line.currency
