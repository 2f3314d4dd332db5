"""A series in another currency."""

from decimal import Decimal

from ledger.domain.guideline import Series
from projections.engine.market import Market
from projections.engine.series.follower import Follower, Workings
from projections.engine.state import Following


class Conversion(Follower):
    """What a holder of the underlying has in that currency, at each close's FX rate and without a hedge."""

    label = "currency move"

    @staticmethod
    def fits(rules: Series) -> bool:
        return rules.currency is not None

    def reading(self, market: Market) -> Decimal:
        return market.fx.rate(self.guideline.currency_of(self.underlying), self.rules.currency or "", market.day)

    def carried(self, previous: Following, reading: Decimal) -> Decimal:
        return previous.level * reading / previous.reading

    def workings(self, previous: Following, reading: Decimal) -> Workings:
        return Workings({"FX rate": reading, "Previous FX rate": previous.reading}, "{previous}*{0}/{1}")
