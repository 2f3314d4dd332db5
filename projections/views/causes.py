"""A day's move by its causes: the market, and each gain or loss that the rules bring about."""

from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import ZERO, rounded
from projections.engine.book import Book, Gain
from projections.engine.market import Basis
from projections.engine.positions import Cause
from projections.views import composition

MARKET = "market"  # closes and FX rates, from their theoretical values

_NOTICEABLE_DECIMALS = 12


class GainOrLoss(NamedTuple):
    cause: str
    instrument: str | None
    points: Decimal


class Opening:
    """A basket at the open, to be compared with the close that follows."""

    def __init__(self, book: Book) -> None:
        self._book, self.components = book, composition.at_open(book)
        self._quotes = {each.instrument: book.market.quote(each.instrument) for each in self.components}
        self._unvalued = list(book.market.unvalued)

    def causes(self) -> list[GainOrLoss]:
        """Once the day has closed. What they leave over is rounding."""
        book, market = self._book, self._book.market
        gains, moved = [each for each in book.gains if each.cause is not Cause.RESCALED], ZERO
        for opening in self.components:
            name, theoretical = opening.instrument, self._quotes[opening.instrument].value
            units, close = book.basket.units(name) / book.basket.divisor, market.price(name)
            imposed = close if self._is_imposed(name) else theoretical
            gains.append(Gain(book.shortfall_cause(), name, units * (theoretical - opening.price) * opening.fx))
            gains.append(Gain(Cause.IMPOSED, name, units * (imposed - theoretical) * opening.fx))
            moved += units * (close * market.rate_of(name) - imposed * opening.fx)
        sums: dict[tuple[Cause, str | None], Decimal] = {}
        for cause, instrument, points in gains:
            sums[cause, instrument] = sums.get((cause, instrument), ZERO) + points
        named = [GainOrLoss(cause.value, instrument, points) for (cause, instrument), points in sums.items()]
        return [
            GainOrLoss(MARKET, None, moved),
            *(each for each in named if rounded(each.points, _NOTICEABLE_DECIMALS)),
        ]

    def _is_imposed(self, name: str) -> bool:
        """Whether the rules and not the market set the price at either end of the day."""
        market, quotes = self._book.market, self._quotes
        parents = {each.parent for each in self._unvalued if name in (each.parent, each.company)}
        companies = {each.company for each in self._unvalued if each.parent in parents}
        together = {name, *parents, *companies}  # they opened at one price
        return (
            not (parents or quotes[name].value)
            or not together <= quotes.keys()
            or any(quotes[each].is_imposed or market.quote(each).is_imposed for each in together)
            or any(market.has_basis(each, Basis.SPIN_OFF) for each in companies)
        )
