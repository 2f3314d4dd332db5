"""The last known FX rates, with their inverses and crosses (methodology 1.5)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from ledger.domain.arithmetic import DEFINING, ONE, rounded
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import MINOR_UNITS, major_unit

# A rate as a fraction, so that a cross takes one division, and the day on which it was quoted.
_Leg = tuple[date, Decimal, Decimal]


@dataclass
class FxRates:
    quotes: dict[str, tuple[date, Decimal]] = field(default_factory=dict)  # by pair, such as `EUR/USD`

    def update(self, day: date, rates: Mapping[str, Decimal]) -> None:
        self.quotes.update((pair, (day, rate)) for pair, rate in rates.items())

    def rate(self, base: str, quote: str, day: date, decimals: int | None = None) -> Decimal:
        """What one `base` costs in `quote`. Rounding applies to the pound's rate, not the penny's."""
        major_base, major_quote = major_unit(base), major_unit(quote)
        rate = ONE
        if major_base != major_quote:
            route = self._freshest_route(major_base, major_quote)
            if route is None:
                raise CalculationError(f"no FX rate from {major_base} to {major_quote} is known by {day}")
            rate = rounded(DEFINING.divide(route[1], route[2]), decimals)
            if not rate:
                raise CalculationError(f"the FX rate from {major_base} to {major_quote} rounds to zero on {day}")
        return rate.scaleb(2 * ((quote in MINOR_UNITS) - (base in MINOR_UNITS)), DEFINING)

    def quoted_on(self, base: str, quote: str) -> date | None:
        """The day of the oldest quote that the rate is made from; None if it needs none or has none."""
        base, quote = major_unit(base), major_unit(quote)
        route = None if base == quote else self._freshest_route(base, quote)
        return route[0] if route else None

    def _freshest_route(self, base: str, quote: str) -> _Leg | None:
        """Among equally fresh routes: the direct rate, its inverse, then crosses in alphabetical order."""
        best = self._leg(base, quote)
        if best and best[0] == max(self.quotes.values())[0]:
            return best
        for pivot in sorted({currency for pair in self.quotes for currency in pair.split("/")}):
            first, second = self._leg(base, pivot), self._leg(pivot, quote)
            if first and second and (best is None or min(first[0], second[0]) > best[0]):
                above, below = DEFINING.multiply(first[1], second[1]), DEFINING.multiply(first[2], second[2])
                best = min(first[0], second[0]), above, below
        return best

    def _leg(self, base: str, quote: str) -> _Leg | None:
        direct, inverse = self.quotes.get(f"{base}/{quote}"), self.quotes.get(f"{quote}/{base}")
        if direct and (not inverse or direct[0] >= inverse[0]):
            return direct[0], direct[1], ONE
        return (inverse[0], ONE, inverse[1]) if inverse else None
