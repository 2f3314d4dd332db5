"""Indicative levels during a day, from its opening composition. Nothing here is recorded."""

from datetime import date
from decimal import Decimal

from ledger.domain.arithmetic import EXACT, ZERO, defining_arithmetic, plain, rounded, total
from projections.engine.calculation import Calculation, Levels
from projections.engine.closing_prices import take_new_prices
from projections.engine.deal_terms import price_at_terms, untraded_leavers
from projections.engine.market import Basis
from projections.engine.series import followed
from projections.facts.fx import FxRates

_AT_TERMS = (Basis.TERMS, Basis.INSOLVENCY)


class TradingDay:
    """Each tick is priced as a close would be. Until its price moves, a component stays at its series' opening price.

    It uses up the calculation, whose next day `day` must be.
    """

    def __init__(self, calculation: Calculation, day: date) -> None:
        self._state, self._market = calculation.state, calculation.market
        self._books = calculation.open_explained(day, next(iter(self._state.baskets))).books
        market, components = self._market, self._state.components
        self._closed, self._opening_rates = self._state.levels, FxRates(dict(market.fx.quotes))
        # Without a last trading day, a stock that has no tick yet may still get one.
        self._exits = [
            each
            for each in calculation.facts.anticipated.values()
            if getattr(each, "last_trading_day", None)
            or any(market.has_basis(each.instrument, one) for one in _AT_TERMS)
        ]
        self._sums: dict[str, dict[str, Decimal]] = {book.series: {} for book in self._books}  # by currency
        with defining_arithmetic():
            self._prices = {name: market.price(name) for name in components}  # the market's, as last counted
            paired = {name for each in market.unvalued for name in (each.parent, each.company)}
            self._opening_prices = {
                name: price
                for name, price in self._prices.items()
                if name not in paired and not market.has_basis(name, Basis.FROZEN)
            }
            for book in self._books:
                book.prices = {name: book.price(name) for name in components}
                for name, price in book.prices.items():
                    self._add(book.series, name, book.basket.units(name), price)
            market.start_trading(day)
            self._at_the_open = market.overrides, market.adjustments, market.unvalued
            self._reprice()

    def knows(self, name: str) -> bool:
        return name in self._market.facts.instruments

    def warning(self, name: str, price: Decimal) -> str | None:
        """Why a price or a rate looks wrong: it is further from the open than the guideline's checks allow."""
        limits, route = self._market.guideline.checks, None
        if not self.knows(name):
            route = self._opening_rates.route(*name.split("/"))
        with defining_arithmetic():
            opening = route.above / route.below if route else self._opening_prices.get(name)
            if not opening or abs(move := price / opening - 1) <= (limits.fx_move if route else limits.large_move):
                return None
            return f"{name} is {plain(price)}, after an open of {plain(opening, 10)}: a move of {move:+.1%}"

    def trade(self, name: str, price: Decimal) -> None:
        market, price = self._market, rounded(price, self._market.guideline.rounding.price)
        market.ticks[name] = (market.ticks.get(name, (price,))[0], price)
        with defining_arithmetic():
            self._reprice(name)

    def quote(self, pair: str, rate: Decimal) -> None:
        base, quote = pair.split("/")
        self._market.fx.quotes.pop(f"{quote}/{base}", None)
        self._market.take_rates([(self._market.day, {pair: rate})])
        with defining_arithmetic():
            self._reprice()

    def _reprice(self, *traded: str) -> None:
        """A tick can move other prices too: a spin-off's other side, or a target that is valued at its terms.

        They are worked out from the open each time, so that the order of the ticks never matters.
        """
        market, moved = self._market, {*traded, *self._market.overrides}
        overrides, adjustments, unvalued = self._at_the_open
        market.overrides, market.unvalued = dict(overrides), list(unvalued)
        market.adjustments = {name: list(changes) for name, changes in adjustments.items()}
        take_new_prices(market)
        price_at_terms(market, untraded_leavers(market, self._exits))
        for name in moved.union(market.overrides) & self._prices.keys():
            price = market.price(name)
            if price != self._prices[name] or name in traded:
                self._prices[name] = price
                for book in self._books:
                    self._add(book.series, name, book.basket.units(name), EXACT.subtract(price, book.prices[name]))
                    book.prices[name] = price

    def levels(self) -> Levels:
        with defining_arithmetic():
            levels = {name: self._level(name) for name in self._state.baskets}
            followers = followed(self._state.followers, self._market, self._closed, levels)
        levels |= {name: each.level for name, each in followers.items()}
        return {name: rounded(level, self._market.guideline.rounding.level) for name, level in levels.items()}

    def _add(self, series: str, name: str, units: Decimal, price: Decimal) -> None:
        sums, currency = self._sums[series], self._market.instrument(name).currency
        sums[currency] = EXACT.fma(units, price, sums.get(currency, ZERO))

    def _level(self, series: str) -> Decimal:
        basket, sums = self._state.baskets[series], self._sums[series]
        invested = total(EXACT.multiply(value, self._market.rate(currency)) for currency, value in sums.items())
        return (invested + basket.cash) / basket.divisor
