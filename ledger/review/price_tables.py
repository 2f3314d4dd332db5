"""Closes, volumes and FX rates as floats, with a row for each day and a column for each stock."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ledger.domain import columns
from ledger.review.market import MarketHistory
from ledger.review.stocks import StockLine

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

DAYS_AT_ONCE = 8  # few enough that a broad market's figures stay in the processor's cache
_POWERS_OF_TEN = np.array([float(10**power) for power in range(columns.MOST_DECIMALS + 1)])


class PriceTables:
    """A stock that has changed its line has each day's figure from the line that it had then."""

    def __init__(self, market: MarketHistory, stocks: Sequence[str], days: Sequence[date]) -> None:
        self._market, self._stocks, self._days = market, stocks, days
        self._lines = list(self._changed_lines())

    def figures(self, part: Literal["closes", "volumes"]) -> Floats:
        """NaN where there is none."""
        position_of = self._market.facts.positions
        wanted = np.array(list(map(position_of.__getitem__, self._stocks)))
        packed = [getattr(self._market.facts.closes[day], part) for day in self._days]
        table = np.empty((len(packed), len(wanted)))
        for start in range(0, len(packed), DAYS_AT_ONCE):
            rows = slice(start, start + DAYS_AT_ONCE)
            _unpacked(packed[rows], len(position_of)).take(wanted, axis=1, out=table[rows], mode="clip")
        for place, rows, line in self._lines:
            if packed[rows] and (position := position_of[line.identifier]) != wanted[place]:
                table[rows, place] = _unpacked(packed[rows], len(position_of))[:, position]
        return table

    def convert(self, amounts: Floats, currency: str, needed: Mask) -> None:
        """Turn amounts in each stock's own currency into `currency` at each day's rate, wherever they are needed."""
        quoted_in = list(map(self._market.stocks.currencies.__getitem__, self._stocks))
        names = sorted({*quoted_in, *(line.currency for _, _, line in self._lines)})
        numbers = np.array(list(map({name: number for number, name in enumerate(names)}.__getitem__, quoted_in)))
        numbers = np.tile(numbers.astype(np.int16), (len(self._days), 1))
        for place, rows, line in self._lines:
            numbers[rows, place] = names.index(line.currency)
        daily = np.ones((len(self._days), len(names)))
        for number, name in enumerate(names):
            if name != currency and (wanted := np.flatnonzero(((numbers == number) & needed).any(axis=1)).tolist()):
                rates = self._market.daily_rates(name, currency, [self._days[row] for row in wanted])
                daily[wanted, number] = list(map(float, rates))
        for row, rates_of_day in enumerate(daily):
            amounts[row] *= rates_of_day.take(numbers[row])

    def _changed_lines(self) -> Iterator[tuple[int, slice, StockLine]]:
        """The column and the rows of each line of the stocks that have had several."""
        relisted = self._market.stocks.relisted
        for place, name in enumerate(self._stocks if relisted else ()):
            if stock := relisted.get(name):
                starts = [bisect_left(self._days, line.since) for line in stock.lines]
                for line, start, end in zip(stock.lines, starts, [*starts[1:], len(self._days)], strict=True):
                    yield place, slice(start, end), line


def _unpacked(packed: Sequence[bytes], count: int) -> Floats:
    """A row for each packed column, with a figure or NaN at each of `count` positions."""
    blocks = []
    for shape, run in groupby(packed, columns.shape):
        alike = list(run)
        if not shape:
            blocks.append(np.full((len(alike), count), np.nan))
            continue
        positions, units, decimals = columns.unpack_alike(alike)
        figures = units / _POWERS_OF_TEN.take(decimals) if decimals.any() else units.astype(np.float64)
        if len(positions) < count:
            figures, present = np.full((len(alike), count), np.nan), figures
            figures[:, positions] = present
        blocks.append(figures)
    return blocks[0] if len(blocks) == 1 else np.vstack(blocks)
