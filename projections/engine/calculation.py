"""The calculation of an index, one day after another."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby

from ledger.domain.arithmetic import ZERO, defining_arithmetic, rounded
from ledger.domain.selection import Selection
from projections.engine import decrement
from projections.engine.market import Market, PriceOverride
from projections.engine.night import Night
from projections.engine.overnight import actions_due, pass_night
from projections.engine.rebalance import future_composition
from projections.engine.start import first_close
from projections.engine.state import State
from projections.engine.treatments.departures import price_at_terms
from projections.engine.valuation import Valuer
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts, Sourced

TAPE_DAYS = 256

Levels = dict[str, Decimal]


class Calculation:
    """Call `close` for each day that `days` yields. Between two days the state is whole, and can be saved.

    With `record`, each night keeps its rebalances as events.
    """

    def __init__(self, facts: Facts, state: State | None = None, *, record: bool = False) -> None:
        self.facts, self._record = facts, record
        self.state = state or State()
        self.market = Market(facts, self.state.market, self.state.day)
        self.night: Night | None = None  # before the last day opened, unless nothing happened in it
        self._opened: date | None = None
        self._valuers = {name: Valuer(basket, self.market) for name, basket in self.state.baskets.items()}
        self._selections: list[Sourced[Selection]] = []  # not yet pending; the next is last
        self._quiet_through = date.min

    def save(self) -> bytes:
        self.market.save()
        return self.state.to_json()

    def days(self, through: date) -> Iterator[date]:
        """The calculation days still to come."""
        first = self.facts.start_date if self.state.day is None else self.state.day + ONE_DAY
        self.notice_selections()
        days = self.facts.calculation_days(first, through)
        amended = [since for since, _ in self.facts.guidelines[1:]]
        runs = groupby(days, lambda day: sum(since <= day for since in amended)) if amended else [(0, iter(days))]
        for _, run in runs:
            alike = list(run)
            for start in range(0, len(alike), TAPE_DAYS):
                self.market.thread(alike[start : start + TAPE_DAYS])
                yield from alike[start : start + TAPE_DAYS]

    def notice_selections(self) -> None:
        """Take up the selections in the facts, which may have gained one since `days` was called."""
        closed, start = self.state.day, self.facts.start_date
        coming = [
            each
            for each in self.facts.selections_in_force()
            if each.fact.rebalance_date > start and (closed in (None, start) or each.fact.selection_date >= closed)
        ]
        self._selections = sorted(coming, key=lambda each: each.fact.selection_date, reverse=True)
        self._look_ahead(closed or start)

    def levels(self, through: date) -> dict[date, Levels]:
        with defining_arithmetic():
            return {day: self._close(day) for day in self.days(through)}

    def open(self, day: date) -> Night | None:
        """Pass the night before `day`, which `close` otherwise does. None if nothing happens in it."""
        with defining_arithmetic():
            return self._open(day)

    def open_explained(self, day: date, series: str) -> Night:
        """Likewise, keeping a trail of what the night does to one basket."""
        with defining_arithmetic():
            night = self._open(day, series)
        assert night is not None
        return night

    def close(self, day: date) -> Levels:
        """The day's levels as they are published."""
        with defining_arithmetic():
            return self._close(day)

    def _open(self, day: date, explained: str | None = None) -> Night | None:
        state, self.night, self._opened = self.state, None, day
        actions = actions_due(self.market, day)
        if not (actions or explained or day > self._quiet_through):
            return None
        while self._selections and self._selections[-1].fact.selection_date < day:
            selected = self._selections.pop()
            for basket in state.baskets.values():
                basket.pending.append(future_composition(selected, self.market.guideline))
        self.night = night = Night(state, self.market, day, explained)
        pass_night(night, actions, record=self._record)
        for book in night.books:
            self._valuers[book.series].forget(book.changed)
        self._look_ahead(day)
        return night

    def _look_ahead(self, day: date) -> None:
        """Until which day the nights hold nothing but corporate actions."""
        state, turns = self.state, [each.fact.selection_date for each in self._selections[-1:]]
        for basket in state.baskets.values():
            turns += [day] if basket.postponed or state.temporary or state.unvalued else []
            for pending in basket.pending:
                turns.append(pending.fixing_date if pending.fixing_date >= day else pending.rebalance_date)
        self._quiet_through = min(turns, default=date.max)

    def _close(self, day: date) -> Levels:
        state, market = self.state, self.market
        if state.day is None:
            return self._start(day)
        if self._opened != day:
            self._open(day)
        if self.night:
            market.stand_ins.update(self.night.stand_ins)
        calendar_days, state.day = (day - state.day).days, day
        market.move_to(day)
        if self.facts.anticipated or state.lingering:
            self._price_the_untraded(day)
        before, quiet_days = {}, 2 + max((self._quiet_through - day).days, 0) * 5 // 7
        for name, basket in state.baskets.items():
            before[name] = basket.level
            basket.invested = self._valuers[name].value(quiet_days)
            basket.level = (basket.invested + basket.cash) / basket.divisor
        if state.decrements:
            self._decrement(before, calendar_days)
        return self.published()

    def _decrement(self, before: Levels, calendar_days: int) -> None:
        guideline, state = self.market.guideline, self.state
        state.decrements = {name: level for name, level in state.decrements.items() if level}
        for name, level in state.decrements.items():
            series, underlying = guideline.series[name], guideline.basket_of(name)
            opening = decrement.opening_level(level, series, calendar_days)
            now = state.baskets[underlying].level
            state.decrements[name] = decrement.closing_level(
                opening, series, before[underlying], now, guideline.rounding.level
            )

    def published(self) -> Levels:
        """The levels of the last close, rounded."""
        decimals, state = self.market.guideline.rounding.level, self.state
        levels = {}
        for name, basket in state.baskets.items():
            levels[name] = rounded(basket.level, decimals)
        for name, level in state.decrements.items():
            levels[name] = rounded(level, decimals)
        return levels

    def _price_the_untraded(self, day: date) -> None:
        """A leaver with no close today is worth its terms, and an insolvent stock that stays, zero."""
        market, state = self.market, self.state
        for leaver in market.untraded_leavers():
            if leaver.instrument in state.components:
                price_at_terms(market, leaver)
        for name in state.lingering:
            if state.departed.get(name) == "insolvency" and not market.has_traded(name, day):
                market.stand_ins[name] = PriceOverride(ZERO, day, "insolvent, with no market price")

    def _start(self, day: date) -> Levels:
        state = self.state
        first_close(state, self.market, day)
        self._valuers = {name: Valuer(basket, self.market) for name, basket in state.baskets.items()}
        for name, basket in state.baskets.items():
            basket.invested = self._valuers[name].value()
        return self.published()
