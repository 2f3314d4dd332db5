"""The stocks whose input is checked, in a form that lets a whole day be looked at by column."""

from collections import defaultdict
from datetime import date

import numpy as np

from ledger.domain.actions import Dividend
from ledger.domain.columns import Integers
from ledger.domain.instruments import major_unit
from projections.engine.calculation import Calculation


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

    def update(self, calculation: Calculation, day: date) -> None:
        """For the day that was just opened. It does next to nothing unless the stocks or their listings changed."""
        state, night, market = calculation.state, calculation.night, calculation.market
        watched = state.components
        for pending in next(iter(state.baskets.values())).pending:
            watched = watched | pending.targets
        chosen = calculation.facts.selections.get(day)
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
