"""Fields of the review data: the latest value, or one a year, in today's shares and the index currency."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from math import prod

from ledger.domain.actions import split_factor
from ledger.domain.arithmetic import ONE
from ledger.domain.expressions import Figure
from ledger.domain.instruments import currency_code
from ledger.domain.review_rules import SelectionRules
from ledger.domain.selection import UNAVAILABLE
from ledger.review.adjustments import actions_between, share_factor
from ledger.review.anniversaries import one_a_year
from ledger.review.gaps import Gap, faulty, missing, unavailable
from ledger.review.market import MarketHistory
from ledger.review.months import months_later
from ledger.review.stocks import Stock

REPORTING_CURRENCY = "reporting_currency"
LAST_DELIVERED_MONTHS = 6  # methodology 2.2
FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


class Fields:
    def __init__(self, rules: SelectionRules, market: MarketHistory, currency: str, *, last_delivered: bool) -> None:
        self._rules, self._market, self._currency = rules, market, currency
        data = market.facts.review_data
        self._deliveries = [(day, data[day]) for day in sorted(data, reverse=True) if day <= market.day]
        self._fresh_from = {
            name: market.day - timedelta(rules.max_age_days if field.max_age_days is None else field.max_age_days)
            for name, field in rules.fields.items()
        }
        self._excused_from = months_later(market.day, -LAST_DELIVERED_MONTHS) if last_delivered else date.max
        self.excused: dict[str, set[date]] = defaultdict(set)  # old values used as the last delivered

    def latest(self, name: str, stock: Stock) -> Figure | Gap:
        for day, rows in self._deliveries:
            if text := _row(stock, day, rows).get(name):
                return self._too_old(name, day) or self._read(name, stock, day, text)
        if name in stock.instrument.attributes:
            return self._read_attribute(name, stock)
        return missing(f"{name} is not loaded")

    def yearly(self, name: str, stock: Stock, years: int) -> list[Figure | Gap]:
        """Oldest first."""
        dated = dict(self._history(name, stock))
        if not dated:
            return [missing(f"{name} is not loaded")]
        if too_old := self._too_old(name, max(dated)):
            return [too_old]
        days = one_a_year(_by_report(stock, dated) if self._rules.fields[name].type == "per_share" else dated, years)
        if len(days) < years:
            return [missing(f"{name} is loaded for fewer than {years} years in a row")]
        return [self._read(name, stock, day, dated[day]) for day in days]

    def last_delivery(self, name: str) -> date | Gap:
        """The latest day on which any stock has the field."""
        for day, rows in self._deliveries:
            if any(name in row for row in rows.values()):
                return self._too_old(name, day) or day
        return missing(f"{name} is not loaded")

    def delivered_on(self, day: date, name: str, stock: Stock) -> Figure | Gap | None:
        text = _row(stock, day, self._market.facts.review_data[day]).get(name)
        return None if text is None else self._read(name, stock, day, text)

    def has_recent_data(self, stock: Stock) -> bool:
        since = self._market.day - timedelta(self._rules.max_age_days)
        return any(_row(stock, day, rows) for day, rows in self._deliveries if day >= since)

    def _history(self, name: str, stock: Stock) -> Iterator[tuple[date, str]]:
        """Latest first."""
        return ((day, text) for day, rows in self._deliveries if (text := _row(stock, day, rows).get(name)))

    def _too_old(self, name: str, day: date) -> Gap | None:
        if day >= self._fresh_from[name]:
            return None
        if day < self._excused_from:
            return missing(f"{name} is older than {min(self._fresh_from[name], self._excused_from)}")
        self.excused[name].add(day)
        return None

    def _read_attribute(self, name: str, stock: Stock) -> Figure | Gap:
        if self._rules.fields[name].type in ("shares", "per_share"):
            return faulty(f"{name} needs a date to follow splits from, so it belongs in the review data")
        return self._read(name, stock, self._market.day, stock.instrument.attributes[name])

    def _read(self, name: str, stock: Stock, day: date, text: str) -> Figure | Gap:
        kind = self._rules.fields[name].type
        if text.lower() == UNAVAILABLE:
            return unavailable(f"{name} is unavailable")
        if kind == "text":
            return text
        if kind == "flag":
            return FLAGS[text.lower()] if text.lower() in FLAGS else faulty(f"{name} is neither yes nor no")
        if not _NUMBER.fullmatch(text):
            return faulty(f"{name} is not a number")
        number = Decimal(text)
        if kind == "fraction" and not 0 <= number <= 1:
            return faulty(f"{name} is not a fraction from 0 to 1")
        return number if kind in ("number", "fraction") else self._brought_up_to_date(name, stock, day, number)

    def _brought_up_to_date(self, name: str, stock: Stock, day: date, number: Decimal) -> Decimal | Gap:
        field, market = self._rules.fields[name], self._market
        since = actions_between(stock, day, market.day) if field.type != "money" else []
        if field.type == "shares":
            if number <= 0:
                return faulty(f"{name} is not above zero")
            return number * prod(share_factor(market, stock, action) for action in since)
        currency = field.currency or self._reporting_currency(stock, day)
        if isinstance(currency, Gap):
            return currency
        return number * market.rate(currency, self._currency, market.day) / prod(map(split_factor, since))

    def _reporting_currency(self, stock: Stock, day: date) -> str | Gap:
        """Never guessed from the trading currency: many companies that trade in pence report in dollars."""
        beside = _row(stock, day, self._market.facts.review_data.get(day, {})).get(REPORTING_CURRENCY)
        earlier = (text for since, text in self._history(REPORTING_CURRENCY, stock) if since < day)
        try:
            return currency_code(beside or next(earlier, None) or stock.instrument.attributes[REPORTING_CURRENCY])
        except (KeyError, ValueError):
            return faulty(f"{REPORTING_CURRENCY} is not loaded, or is no currency code")


def _by_report(stock: Stock, dated: dict[date, str]) -> dict[date, str]:
    """Equal texts for the deliveries of one report, which a vendor restates after a split. Latest first."""
    reports = {day: str(day) for day in dated}
    for later, earlier in pairwise(dated):
        factor = prod(map(split_factor, actions_between(stock, earlier, later)), start=ONE)
        if dated[earlier] == dated[later] or (factor != 1 and _restates(dated[earlier], dated[later], factor)):
            reports[earlier] = reports[later]
    return reports


def _restates(earlier: str, later: str, factor: Decimal) -> bool:
    """Within the rounding of both figures."""
    if not (_NUMBER.fullmatch(earlier) and _NUMBER.fullmatch(later)):
        return False
    old, new = Decimal(earlier), Decimal(later)
    last_places = [ONE.scaleb(min(int(each.as_tuple().exponent), -2)) for each in (old, new)]  # zeros are not stored
    return abs(old / factor - new) <= (last_places[0] / factor + last_places[1]) / 2


def _row(stock: Stock, day: date, rows: dict[str, dict[str, str]]) -> dict[str, str]:
    """A vendor may be early or late in following a change of identifier, so the row of any line counts."""
    if len(stock.lines) == 1:
        return rows.get(stock.lines[0].identifier) or {}
    lines = [*stock.lines, stock.line_on(day)]
    return {name: text for line in lines for name, text in rows.get(line.identifier, {}).items()}
