"""Indicative levels during a day, from its opening composition. Nothing here is recorded."""

from datetime import date
from decimal import Decimal

from ledger.domain.actions import SpinOff
from ledger.domain.arithmetic import EXACT, ZERO, defining_arithmetic, plain, rounded, total
from projections.engine import decrement
from projections.engine.book import Book
from projections.engine.calculation import Calculation, Levels
from projections.engine.treatments.spin_off_prices import per_share_now, theoretical_price
from projections.facts.fx import FxRates


class TradingDay:
    """Each component is at its theoretical opening price until its first tick.

    A parent opens with what it spins off still in its price. Whichever of the two trades first prices the other.
    """

    def __init__(self, calculation: Calculation, day: date) -> None:
        self._state, self._market, self._day = calculation.state, calculation.market, day
        self._guideline = calculation.facts.guideline_on(day)
        self._closed = {name: basket.level for name, basket in self._state.baskets.items()}
        night = calculation.open_explained(day, next(iter(self._closed)))
        stand_ins = self._market.stand_ins | night.stand_ins
        self._frozen = {name for name, each in stand_ins.items() if each.until == date.max}
        self._books, self._night = night.books, night
        self._traded: set[str] = set()
        self._opening_rates = FxRates(dict(self._market.fx.quotes))
        paired = {name for each in night.entered_at_zero for name in (each.instrument, each.other)}
        self._opening_prices: dict[str, Decimal] = {}
        self._sums: dict[str, dict[str, Decimal]] = {book.series: {} for book in night.books}  # by currency
        with defining_arithmetic():
            for name in self._state.components.keys() - self._frozen - paired:
                self._opening_prices[name] = night.quote(name)
            for book in night.books:
                for name in book.basket.shares:
                    self._add(book.series, name, book.basket.units(name), book.price(name))

    def knows(self, name: str) -> bool:
        return name in self._market.facts.instruments

    def doubt(self, name: str, price: Decimal) -> str | None:
        """Why a price or a rate looks wrong: it is further from the open than the guideline's checks allow."""
        limits, route = self._guideline.checks, None
        if not self.knows(name):
            route = self._opening_rates.route(*name.split("/"))
        with defining_arithmetic():
            opening = route.above / route.below if route else self._opening_prices.get(name)
            if not opening or abs(move := price / opening - 1) <= (limits.fx_move if route else limits.large_move):
                return None
            return f"{name} is {plain(price)}, after an open of {plain(opening, 10)}: a move of {move:+.1%}"

    def trade(self, name: str, price: Decimal) -> None:
        if name not in self._state.components or name in self._frozen:
            return
        price = rounded(price, self._guideline.rounding.price)
        with defining_arithmetic():
            if name not in self._traded:
                self._traded.add(name)
                for spin_off in self._night.entered_at_zero:
                    self._price_the_other_side(spin_off, name, price)
            for book in self._books:
                self._move(book, name, price)

    def _price_the_other_side(self, spin_off: SpinOff, name: str, price: Decimal) -> None:
        """So that the spin-off's value is neither missing nor counted twice (methodology 2.1.6.1)."""
        parent, company, night = spin_off.instrument, spin_off.other, self._night
        if name == company and parent not in self._traded | self._frozen:
            for book in self._books:
                handed_out = per_share_now(night, spin_off, price - book.price(company))
                self._move(book, parent, max(book.price(parent) - handed_out, ZERO))
        elif name == parent and company not in self._traded:
            implied = theoretical_price(night, spin_off, parent_open=price)
            for book in self._books:
                self._move(book, company, implied)

    def _move(self, book: Book, name: str, price: Decimal) -> None:
        self._add(book.series, name, book.basket.units(name), EXACT.subtract(price, book.price(name)))
        book.prices[name] = price

    def quote(self, pair: str, rate: Decimal) -> None:
        base, quote = pair.split("/")
        self._market.fx.quotes.pop(f"{quote}/{base}", None)
        self._market.fx.update(self._day, {pair: rate})

    def levels(self) -> Levels:
        guideline, state, decimals = self._guideline, self._state, self._guideline.rounding.level
        with defining_arithmetic():
            levels = {name: self._level(name) for name in state.baskets}
            for name, closed in state.decrements.items():
                if closed:
                    series, underlying = guideline.series[name], guideline.basket_of(name)
                    opening = decrement.opening_level(closed, series, (self._day - self._market.day).days)
                    before, now = self._closed[underlying], levels[underlying]
                    levels[name] = decrement.closing_level(opening, series, before, now, decimals)
        return {name: rounded(level, decimals) for name, level in levels.items()}

    def _add(self, series: str, name: str, units: Decimal, price: Decimal) -> None:
        sums, currency = self._sums[series], self._market.instrument(name).currency
        sums[currency] = EXACT.fma(units, price, sums.get(currency, ZERO))

    def _level(self, series: str) -> Decimal:
        guideline, basket = self._guideline, self._state.baskets[series]
        invested = total(
            EXACT.multiply(value, self._market.fx.rate(currency, guideline.currency, self._day, guideline.rounding.fx))
            for currency, value in self._sums[series].items()
        )
        return (invested + basket.cash) / basket.divisor
