"""The last known FX rates, with their inverses and crosses (methodology 1.5)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, ONE, rounded
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import MINOR_UNITS, major_unit


class Route(NamedTuple):
    """A rate as a fraction, so that a cross takes one division."""

    quoted_on: date  # of its oldest quote
    above: Decimal
    below: Decimal
    pairs: tuple[str, ...]

    def then(self, other: "Route") -> "Route":
        above, below = DEFINING.multiply(self.above, other.above), DEFINING.multiply(self.below, other.below)
        return Route(min(self.quoted_on, other.quoted_on), above, below, self.pairs + other.pairs)


@dataclass
class FxRates:
    quotes: dict[str, tuple[date, Decimal]] = field(default_factory=dict)  # by pair, such as `EUR/USD`

    def update(self, day: date, rates: Mapping[str, Decimal]) -> None:
        for pair, rate in rates.items():
            self.quotes[pair] = (day, rate)

    def rate(self, base: str, quote: str, day: date, decimals: int | None = None) -> Decimal:
        """What one `base` costs in `quote`. Rounding applies to the pound's rate, not the penny's."""
        if base == quote:
            return ONE
        major_base, major_quote, rate = major_unit(base), major_unit(quote), ONE
        if major_base != major_quote:
            route = self.route(major_base, major_quote)
            if route is None:
                raise CalculationError(f"no FX rate from {major_base} to {major_quote} is known by {day}")
            rate = rounded(DEFINING.divide(route.above, route.below), decimals)
            if not rate:
                raise CalculationError(f"the FX rate from {major_base} to {major_quote} rounds to zero on {day}")
        return rate.scaleb(2 * ((quote in MINOR_UNITS) - (base in MINOR_UNITS)), DEFINING)

    def route(self, base: str, quote: str) -> Route | None:
        """The freshest. Among equals: the direct rate, its inverse, then crosses in alphabetical order."""
        best = self.leg(base, quote)
        if best and best.quoted_on == max(self.quotes.values())[0]:
            return best
        for pivot in sorted({currency for pair in self.quotes for currency in pair.split("/")}):
            first, second = self.leg(base, pivot), self.leg(pivot, quote)
            if first and second and (best is None or first.then(second).quoted_on > best.quoted_on):
                best = first.then(second)
        return best

    def leg(self, base: str, quote: str) -> Route | None:
        """The later of the pair's quote and its inverse."""
        pair, inverted = f"{base}/{quote}", f"{quote}/{base}"
        direct, inverse = self.quotes.get(pair), self.quotes.get(inverted)
        if direct and (not inverse or direct[0] >= inverse[0]):
            return Route(direct[0], direct[1], ONE, (pair,))
        return Route(inverse[0], ONE, inverse[1], (inverted,)) if inverse else None
