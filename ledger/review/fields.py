"""Fields of the review data: which delivery gives a stock its latest value, or one for each year."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from ledger.domain.arithmetic import ONE
from ledger.domain.expressions import Figure
from ledger.domain.instruments import currency_code
from ledger.domain.review_rules import SelectionRules
from ledger.review.field_values import in_todays_shares, parsed, splits_between
from ledger.review.fiscal_years import period_of
from ledger.review.gaps import Gap, faulty, missing
from ledger.review.market import MarketHistory
from ledger.review.months import months_later

REPORTING_CURRENCY = "reporting_currency"
LAST_DELIVERED_MONTHS = 6  # methodology 2.2

Row = Mapping[str, str]
_NO_ROW: Row = {}


class Fields:
    def __init__(self, rules: SelectionRules, market: MarketHistory, currency: str, *, last_delivered: bool) -> None:
        self.rules, self.market, self._currency = rules, market, currency
        self._days = sorted((day for day in market.facts.review_data if day <= market.day), reverse=True)
        self._rows: dict[date, Mapping[str, Row]] = {}
        self._period_field = rules.period_field
        self._fresh_from = {
            name: market.day - timedelta(rules.max_age_days if field.max_age_days is None else field.max_age_days)
            for name, field in rules.fields.items()
        }
        self._excused_from = months_later(market.day, -LAST_DELIVERED_MONTHS) if last_delivered else date.max
        self.excused: dict[str, set[date]] = defaultdict(set)  # old values used as the last delivered

    def rows(self, day: date) -> Mapping[str, Row]:
        """By stock. A vendor may be early or late in following a change of identifier, so any line's row counts."""
        if day not in self._rows:
            rows, merged = self.market.facts.review_data.get(day, {}), {}
            for name, stock in self.market.stocks.relisted.items():
                lines = [*stock.lines, stock.line_on(day)]
                merged[name] = {key: text for line in lines for key, text in rows.get(line.identifier, {}).items()}
            self._rows[day] = {**rows, **merged} if merged else rows
        return self._rows[day]

    def latest(self, name: str, stocks: Sequence[str]) -> list[Figure | Gap]:
        found: dict[str, Figure | Gap] = {}
        for day, texts in self._latest_texts(name, stocks).items():
            self.note_use(name, day)
            too_old = self.too_old(name, day)
            found |= dict.fromkeys(texts, too_old) if too_old else self.read(name, day, texts)
        if len(found) < len(stocks):
            found |= self._attributes(name, [stock for stock in stocks if stock not in found])
        return list(map(found.__getitem__, stocks))

    def _latest_texts(self, name: str, stocks: Sequence[str]) -> dict[date, dict[str, str]]:
        """By the day on which they were delivered."""
        found: dict[date, dict[str, str]] = {}
        for day in self._days:
            rows = self.rows(day)
            if texts := {stock: text for stock in stocks if (text := rows.get(stock, _NO_ROW).get(name))}:
                found[day] = texts
                if not (stocks := [stock for stock in stocks if stock not in texts]):
                    break
        if self._period_field is None:
            return found
        by_period: dict[date, dict[str, str]] = defaultdict(dict)
        for day, texts in found.items():
            for stock in texts:
                latest = self._of_latest_period(name, stock, day)
                by_period[latest][stock] = self.rows(latest)[stock][name]
        return by_period

    def _of_latest_period(self, name: str, stock: str, delivered: date) -> date:
        """The last delivery may restate an earlier period."""
        if self.period(stock, delivered) is None:
            return delivered
        periods = ((self.period(stock, day), day) for day, _ in self.history(name, stock))
        return max(((period, day) for period, day in periods if isinstance(period, int)), default=(0, delivered))[1]

    def period(self, stock: str, day: date) -> int | Gap | None:
        """The month in which the period of that day's row ends, counted from year 0. None if it names none."""
        name = self._period_field
        if name is None or not (text := self.rows(day)[stock].get(name)):
            return None
        return period_of(text) or faulty(f"{name} is not a period such as 2023, 2023-06 or 2023-06-30")

    def history(self, name: str, stock: str) -> Iterator[tuple[date, str]]:
        """Latest first."""
        return ((day, text) for day in self._days if (text := self.rows(day).get(stock, _NO_ROW).get(name)))

    def last_delivery(self, name: str, through: date) -> date | None:
        """The latest day on which any stock has the field. Only a delivered list may be later than the review."""
        data = self.market.facts.review_data
        days = sorted((day for day in data if day <= through), reverse=True)
        return next((day for day in days if any(name in row for row in data[day].values())), None)

    def with_recent_data(self, stocks: Sequence[str]) -> set[str]:
        since = self.market.day - timedelta(self.rules.max_age_days)
        return {stock for stock in stocks for day in self._days if day >= since and self.rows(day).get(stock)}

    def too_old(self, name: str, day: date) -> Gap | None:
        if day >= self._fresh_from[name]:
            return None
        return None if day >= self._excused_from else missing(f"{name} is older than {self._oldest(name)}")

    def _oldest(self, name: str) -> date:
        return min(self._fresh_from[name], self._excused_from)

    def note_use(self, name: str, day: date) -> None:
        """Remember a value that counts only because the committee chose the data last delivered."""
        if self._oldest(name) <= day < self._fresh_from[name]:
            self.excused[name].add(day)

    def read(self, name: str, day: date, texts: Mapping[str, str]) -> dict[str, Figure | Gap]:
        """The figures that the texts of one day stand for on the selection day, by stock."""
        field, market = self.rules.fields[name], self.market
        figures = parsed(name, field, texts)
        if field.type == "shares":
            for stock in market.stocks.eventful.keys() & figures.keys():
                if isinstance(count := figures[stock], Decimal):
                    figures[stock] = in_todays_shares(count, stock, day, market)
        elif field.type in ("money", "per_share"):
            for stock, amount in figures.items():
                if isinstance(amount, Decimal):
                    figures[stock] = self._in_index_currency(name, stock, day, amount)
        return figures

    def _in_index_currency(self, name: str, stock: str, day: date, amount: Decimal) -> Decimal | Gap:
        field, market = self.rules.fields[name], self.market
        currency = field.currency or self._reporting_currency(stock, day)
        if isinstance(currency, Gap):
            return currency
        splits = splits_between(stock, day, market.day, market) if field.type == "per_share" else ONE
        return amount * market.rate(currency, self._currency, market.day) / splits

    def _reporting_currency(self, stock: str, day: date) -> str | Gap:
        """Never guessed from the trading currency: many companies that trade in pence report in dollars."""
        beside = self.rows(day).get(stock, _NO_ROW).get(REPORTING_CURRENCY)
        earlier = (text for since, text in self.history(REPORTING_CURRENCY, stock) if since < day)
        attributes = self.market.stocks.instruments[stock].attributes
        try:
            return currency_code(beside or next(earlier, None) or attributes[REPORTING_CURRENCY])
        except (KeyError, ValueError):
            return faulty(f"{REPORTING_CURRENCY} is not loaded, or is no currency code")

    def _attributes(self, name: str, stocks: Sequence[str]) -> dict[str, Figure | Gap]:
        """The instruments' column of that name, for stocks with no review data."""
        instruments = self.market.stocks.instruments
        texts = {
            stock: instruments[stock].attributes[name] for stock in stocks if name in instruments[stock].attributes
        }
        found: dict[str, Figure | Gap] = dict.fromkeys(stocks, missing(f"{name} is not loaded"))
        if self.rules.fields[name].type in ("shares", "per_share"):
            undated = faulty(f"{name} needs a date to follow splits from, so it belongs in the review data")
            return found | dict.fromkeys(texts, undated)
        return found | self.read(name, self.market.day, texts)
