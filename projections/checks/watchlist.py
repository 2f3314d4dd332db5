"""The stocks whose input is checked, in a form that lets a whole day be looked at by column."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np

from ledger.domain.actions import Dividend
from ledger.domain.columns import Integers
from ledger.domain.instruments import major_unit
from projections.checks.figures import Mask, floats
from projections.engine.calculation import Calculation
from projections.engine.close_matrix import CloseMatrix
from projections.engine.market import Market

_DAYS_AHEAD = 32


class DayOfTrading(NamedTuple):
    """The watched stocks on one day."""

    largest_move: float  # not finite if a stock had no close before
    oldest: int  # the ordinal of the oldest close's date
    unchanged: Mask | None  # None if every close has moved


class Watchlist:
    """The components, and then the stocks of any selection that has yet to take effect.

    A stock's *place* is its index in `names`.
    """

    def __init__(self) -> None:
        self.names: list[str] = []
        self.places: dict[str, int] = {}
        self.positions: Integers = np.empty(0, np.int64)  # see `ledger.domain.columns`
        self.currencies: set[str] = set()
        self.by_exchange: dict[str | None, Integers] = {}  # the places of the components
        self._components = 0
        self._stands_after: date | None = None  # the last day looked at, unless a selection was made on it
        self._of: tuple[CloseMatrix, Integers] | None = None  # what `_ahead` was made of
        self._ahead: dict[int, DayOfTrading] = {}  # by row

    def update(self, calculation: Calculation, day: date) -> None:
        """For the day that was just opened. It does next to nothing unless the stocks or their listings changed."""
        state, night, market = calculation.state, calculation.night, calculation.market
        chosen = calculation.facts.selections.get(day)
        stood, self._stands_after = self._stands_after == market.day, None if chosen else day
        if stood and not chosen and (night is None or calculation.payments is not None):
            return
        watched = state.components
        for pending in next(iter(state.baskets.values())).pending:
            watched = watched | pending.targets
        if chosen and chosen.fact.selection.selection_date == day:  # bought at today's close, and not yet pending
            watched = watched | chosen.fact.selection.targets
        names, count = list(watched), len(state.components)
        relists = night is not None and any(type(action) is not Dividend for action, _ in night.due)
        if names == self.names and count == self._components and not relists:
            return
        listings, by_exchange = list(map(market.instrument, names)), defaultdict(list)
        for place, listing in enumerate(listings[:count]):
            by_exchange[listing.exchange].append(place)
        self.names, self.places, self._components = names, {name: at for at, name in enumerate(names)}, count
        self.positions = np.fromiter(map(calculation.facts.positions.__getitem__, names), np.int64)
        self.currencies = set(map(major_unit, {each.currency for each in listings}))
        self.by_exchange = {exchange: np.array(places) for exchange, places in by_exchange.items()}

    def trading(self, market: Market) -> DayOfTrading:
        """On the day that is open. It looks at many days at once."""
        matrix, row, positions = market.matrix, market.next_row, self.positions
        if not (self._of and self._of[0] is matrix and self._of[1] is positions and row in self._ahead):
            rows = slice(row - 1, row + _DAYS_AHEAD)
            closes = floats(matrix.units[rows].take(positions, 1), matrix.decimals[rows].take(positions, 1))
            with np.errstate(all="ignore"):
                moves = abs(closes[1:] / closes[:-1] - 1).max(axis=1, initial=0).tolist()
            oldest = matrix.quoted[rows][1:].take(positions, 1).min(axis=1, initial=date.max.toordinal()).tolist()
            same = closes[1:] == closes[:-1]
            unchanged = (each if some else None for each, some in zip(same, same.any(axis=1).tolist(), strict=True))
            self._of, self._ahead = (
                (matrix, positions),
                dict(enumerate(map(DayOfTrading, moves, oldest, unchanged), row)),
            )
        return self._ahead[row]
