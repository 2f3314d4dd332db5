"""Adjusted return (methodology 1.2.3)."""

from decimal import Decimal

from ledger.domain.arithmetic import ZERO
from ledger.domain.guideline import Series
from projections.engine.market import Market
from projections.engine.series.follower import Follower, Workings
from projections.engine.state import Following


class Decrement(Follower):
    """So much a year comes off the previous close, for the calendar days since."""

    label = "decrement"

    @staticmethod
    def fits(rules: Series) -> bool:
        return rules.rate is not None or rules.points is not None

    def reading(self, market: Market) -> Decimal:
        return Decimal(market.day.toordinal())

    def carried(self, previous: Following, reading: Decimal) -> Decimal:
        rules, calendar_days = self.rules, reading - previous.reading
        a_year = rules.points if rules.points is not None else previous.level * (rules.rate or ZERO)
        return previous.level - a_year * calendar_days / rules.day_count

    def workings(self, previous: Following, reading: Decimal) -> Workings:
        rules, calendar_days = self.rules, int(reading - previous.reading)
        a_year = "{0}" if rules.points is not None else "{previous}*{0}"
        return Workings(
            {
                "Decrement a year": rules.points or rules.rate or ZERO,
                "Calendar days": calendar_days,
                "Day count": rules.day_count,
            },
            f"{{previous}}-{a_year}*{{1}}/{{2}}",
        )
