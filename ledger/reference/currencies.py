"""FX rates (methodology 1.5). A missing rate is the last one known."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from .arithmetic import ONE, IncalculableError, rounded
from .pack import Json

HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}


@dataclass
class Rates:
    """The rates known at the last close."""

    rules: Json = field(default_factory=dict)
    quotes: dict[tuple[str, str], tuple[date, Decimal]] = field(default_factory=dict)  # each pair's latest, both ways
    _into_index: dict[str, Decimal] = field(default_factory=dict)

    def read(self, rules: Json, quotes: list[tuple[date, str, str, Decimal]]) -> None:
        self.rules, self.quotes, self._into_index = rules, dict(self.quotes), {}
        for day, base, quote, rate in quotes:
            self.quotes |= {(base, quote): (day, rate), (quote, base): (day, 1 / rate)}

    def into_index(self, currency: str) -> Decimal:
        """What one unit is worth in the index's currency. Pence take a hundredth of the rounded pound."""
        if currency not in self._into_index:
            self._into_index[currency] = self.cost(currency, self.rules["currency"], self.rules["rounding"].get("fx"))
        return self._into_index[currency]

    def cost(self, base: str, quote: str, decimals: int | None = None) -> Decimal:
        """What one `base` costs in `quote`."""
        units = Decimal(100 if quote in HUNDREDTHS else 1) / (100 if base in HUNDREDTHS else 1)
        return units * rounded(self._freshest(HUNDREDTHS.get(base, base), HUNDREDTHS.get(quote, quote)), decimals)

    def _freshest(self, base: str, quote: str) -> Decimal:
        """A cross is as old as its older leg. Among equals, the direct rate wins, and then the alphabet."""
        if base == quote:
            return ONE
        routes = [self.quotes[base, quote]] if (base, quote) in self.quotes else []
        for (first, via), (day, rate) in sorted(self.quotes.items()):
            if first == base and (via, quote) in self.quotes:
                other_day, other_rate = self.quotes[via, quote]
                routes.append((min(day, other_day), rate * other_rate))
        if not routes:
            raise IncalculableError(f"no rate converts {base} into {quote}")
        return max(routes, key=lambda route: route[0])[1]
