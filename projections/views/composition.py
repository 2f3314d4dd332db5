"""A basket's components at a close or an open (methodology 1.2)."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import defining_arithmetic, rounded, trimmed
from projections.engine.book import Book, shares_of_total
from projections.engine.calculation import Calculation
from projections.engine.market import Basis, Market
from projections.engine.state import NO_FACTORS, Basket

WEIGHT_DECIMALS = 12


class Component(NamedTuple):
    instrument: str
    shares: Decimal
    price: Decimal
    fx: Decimal
    weight: Decimal  # measured without the cash pocket
    divisor: Decimal | None
    free_float: Decimal
    cap_factor: Decimal
    currency: str
    name: str | None
    price_date: date | None
    price_basis: str
    cash_pocket: Decimal | None  # the whole series', in the index currency


def at_close(calculation: Calculation, series: str) -> list[Component]:
    market = calculation.market
    return _components(calculation.state.baskets[series], market, market.price)


def at_open(book: Book) -> list[Component]:
    """At the theoretical prices that the night left, and the last close's FX rates."""
    return _components(book.basket, book.market, book.price)


def _components(basket: Basket, market: Market, price_of: Callable[[str], Decimal]) -> list[Component]:
    guideline, names = market.guideline, sorted(basket.shares)
    with defining_arithmetic():
        weights = shares_of_total({name: basket.units(name) * price_of(name) * market.rate_of(name) for name in names})
        return [
            Component(
                name,
                basket.shares[name] if guideline.rounding.shares is not None else trimmed(basket.shares[name]),
                trimmed(price_of(name)),
                trimmed(market.rate_of(name)),
                rounded(weights[name], WEIGHT_DECIMALS),
                basket.divisor if guideline.has_divisor else None,
                *basket.factors.get(name, NO_FACTORS),
                market.instrument(name).currency,
                market.instrument(name).name,
                market.quoted_on(name),
                _basis(market, name, price_of(name)),
                trimmed(basket.cash) if guideline.cash_pocket or basket.cash else None,
            )
            for name in names
        ]


def _basis(market: Market, name: str, price: Decimal) -> str:
    quote = market.quote(name)
    entered_tonight = quote.basis is Basis.SPIN_OFF and quote.until > market.day
    return "theoretical" if name in market.adjustments or price != quote.value or entered_tonight else quote.words
