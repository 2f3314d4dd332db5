"""What the record says of days and closes, and what is expected of those that it doesn't reach yet."""

from datetime import date

from ledger.domain import columns
from ledger.domain.errors import CalculationError
from projections.facts.calendars import ONE_DAY, SATURDAY, Calendar
from projections.facts.in_force import Facts


class TradingRecord:
    def __init__(self, facts: Facts) -> None:
        self._facts, self.last_close = facts, max(facts.closes, default=date.min)

    def has_level(self, day: date) -> bool:
        suspended = any(since <= day < resumed for since, resumed in self._facts.suspensions)
        return not suspended and is_expected_open(self._facts.business_days, day)

    def eve(self, day: date) -> date:
        """The last close before it."""
        earlier = (day - ONE_DAY * back for back in range(1, (day - self._facts.start_date).days + 1))
        return next(filter(self.has_level, earlier), day - ONE_DAY)

    def has_traded(self, name: str, first: date, last: date) -> bool:
        """A stock is expected to trade on the days whose closes are still to come."""
        closes, position = self._facts.closes, self._facts.positions.get(name)
        if first <= last > self.last_close:
            return True
        days = sorted((day for day in closes if first <= day <= last), reverse=True)
        return any(position in columns.unpack(closes[day].closes).positions for day in days)

    def written_off(self, day: date) -> set[str]:
        """Insolvent stocks at their token price (2.1.10.1)."""
        if self._facts.guideline_on(day).extraordinary_events == "hold":
            return set()
        insolvent = (each for each in self._facts.anticipated.values() if each.type == "insolvency")
        waiting = (each.instrument for each in insolvent if each.first_affects <= day < each.ex_date)
        return {name for name in waiting if not self.has_traded(name, day, day)}


def is_expected_open(calendar: Calendar, day: date) -> bool:
    """A coming year's calendar may not be recorded yet."""
    try:
        return calendar.is_open(day)
    except CalculationError:
        return day.weekday() < SATURDAY
