"""Fields of the review data: the latest value, or one a year, in today's shares and the index currency."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from math import prod

from ledger.domain.expressions import Figure
from ledger.domain.instruments import currency_code
from ledger.domain.review_rules import SelectionRules
from ledger.review.adjustments import actions_between, share_factor, split_factor
from ledger.review.gaps import UNAVAILABLE, Gap, faulty, missing, unavailable
from ledger.review.market import Market
from ledger.review.months import months_later
from ledger.review.stocks import Stock

REPORTING_CURRENCY = "reporting_currency"
LAST_DELIVERED_MONTHS = 6  # methodology 2.2
HALF_A_YEAR = timedelta(182)
FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


class Fields:
    def __init__(self, rules: SelectionRules, market: Market, currency: str, *, last_delivered: bool) -> None:
        self._rules, self._market, self._currency = rules, market, currency
        data = market.facts.review_data
        self._deliveries = [(day, data[day]) for day in sorted(data, reverse=True) if day <= market.day]
        self._fresh_from = {
            name: market.day - timedelta(rules.max_age_days if field.max_age_days is None else field.max_age_days)
            for name, field in rules.fields.items()
        }
        self._excused_from = months_later(market.day, -LAST_DELIVERED_MONTHS) if last_delivered else date.max
        self._rows: dict[str, list[tuple[date, dict[str, str]]]] = {}
        self.excused: dict[str, set[date]] = defaultdict(set)  # old values used as the last delivered

    def latest(self, name: str, stock: Stock) -> Figure | Gap:
        for day, row in self._rows_of(stock):
            if name in row:
                return self._too_old(name, day) or self._read(name, stock, day, row[name])
        if name in stock.instrument.attributes:
            return self._read_attribute(name, stock)
        return missing(f"{name} is not loaded")

    def yearly(self, name: str, stock: Stock, years: int) -> list[Figure | Gap]:
        """Oldest first. A year's value is the one dated nearest to that anniversary of the latest."""
        dated = dict(self._history(name, stock))
        if not dated:
            return [missing(f"{name} is not loaded")]
        latest = max(dated)
        if too_old := self._too_old(name, latest):
            return [too_old]
        values: list[Figure | Gap] = []
        for back in reversed(range(years)):
            anniversary = months_later(latest, -12 * back)
            distance, day = min((abs(day - anniversary), day) for day in dated)
            if distance >= HALF_A_YEAR:
                return [missing(f"{name} is loaded for fewer than {years} years in a row")]
            values.append(self._read(name, stock, day, dated[day]))
        return values

    def last_delivery(self, name: str) -> date | Gap:
        """The latest day on which any stock has the field."""
        for day, rows in self._deliveries:
            if any(name in row for row in rows.values()):
                return self._too_old(name, day) or day
        return missing(f"{name} is not loaded")

    def delivered_on(self, day: date, name: str, stock: Stock) -> Figure | Gap | None:
        text = dict(self._history(name, stock)).get(day)
        return None if text is None else self._read(name, stock, day, text)

    def has_recent_data(self, stock: Stock) -> bool:
        rows = self._rows_of(stock)
        return bool(rows) and (self._market.day - rows[0][0]).days <= self._rules.max_age_days

    def _history(self, name: str, stock: Stock) -> Iterator[tuple[date, str]]:
        return ((day, row[name]) for day, row in self._rows_of(stock) if name in row)

    def _rows_of(self, stock: Stock) -> list[tuple[date, dict[str, str]]]:
        """Latest first. A vendor may be early or late in following a change of identifier, so any line's count."""
        name = stock.instrument.id
        if name not in self._rows:
            if len(stock.lines) == 1:
                self._rows[name] = [(day, rows[name]) for day, rows in self._deliveries if name in rows]
            else:
                merged = ((day, _row_of_lines(stock, day, rows)) for day, rows in self._deliveries)
                self._rows[name] = [(day, row) for day, row in merged if row]
        return self._rows[name]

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
        stated = (text for since, text in self._history(REPORTING_CURRENCY, stock) if since <= day)
        try:
            return currency_code(next(stated, None) or stock.instrument.attributes[REPORTING_CURRENCY])
        except (KeyError, ValueError):
            return faulty(f"{REPORTING_CURRENCY} is not loaded, or is no currency code")


def _row_of_lines(stock: Stock, day: date, rows: dict[str, dict[str, str]]) -> dict[str, str]:
    lines = [*stock.lines, stock.line_on(day)]
    return {name: text for line in lines for name, text in rows.get(line.identifier, {}).items()}
