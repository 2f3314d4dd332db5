"""Every figure that selection rules can name, worked out when first asked for.

So a stock needs only the data of the steps that it reaches.
"""

from collections.abc import Callable, Collection
from datetime import timedelta
from decimal import Decimal
from functools import cache, partial
from typing import cast

import numpy as np

from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure, parse
from ledger.domain.guideline import Guideline
from ledger.domain.review_figures import DESCRIPTIONS, Beta, ReturnStatistic, ValueTraded, YearlyStatistic
from ledger.domain.review_rules import SelectionRules
from ledger.review.adjustments import theoretical_price
from ledger.review.evaluation import Reader, compiled
from ledger.review.fields import Fields
from ledger.review.gaps import Gap, joined, missing, unavailable
from ledger.review.liquidity import value_traded
from ledger.review.market import Close, MarketHistory
from ledger.review.returns import return_statistic
from ledger.review.stocks import stocks_on
from ledger.review.windows import hole_in, window_of
from ledger.review.yearly import YEARLY


class ReviewFigures:
    def __init__(
        self,
        guideline: Guideline,
        rules: SelectionRules,
        market: MarketHistory,
        fields: Fields,
        members: Collection[str],
    ) -> None:
        self.rules, self.market, self.fields, self.members = rules, market, fields, frozenset(members)
        self.stocks = stocks_on(market.facts, market.day)
        self.remaining = list(self.stocks)  # the stocks still in the review, by identifier
        self.scores: dict[str, dict[str, Decimal]] = {}
        self.warnings: list[str] = []
        self._guideline = guideline
        self._readers: dict[str, Reader] = {}
        self._measured: dict[str, dict[str, Decimal | Gap]] = {}

    def reader(self, expression: str) -> Reader:
        return compiled(parse(expression), self._reader_of_name)

    def numbers(self, expression: str) -> Callable[[str], Decimal | Gap]:
        """For an expression that the guideline's checks have found to give a number."""
        return cast("Callable[[str], Decimal | Gap]", self.reader(expression))

    @property
    def oldest_close(self) -> timedelta:
        return timedelta(self.rules.max_close_age_days)

    def recent_close(self, stock: str) -> Close | None:
        return self.market.last_close(self.stocks[stock], self.market.day - self.oldest_close, self.market.day)

    def _reader_of_name(self, name: str) -> Reader:
        if name not in self._readers:
            self._readers[name] = cache(self._source(name))
        return self._readers[name]

    def _source(self, name: str) -> Reader:
        if name in self.rules.fields:
            return lambda stock: self.fields.latest(name, self.stocks[stock])
        if name in self.rules.formulas:
            return self.reader(self.rules.formulas[name])
        if statistic := self.rules.statistics.get(name):
            if isinstance(statistic, YearlyStatistic):
                return partial(self._yearly, name, statistic)
            return partial(self._of_market, name, statistic)
        if name in DESCRIPTIONS:
            return partial(self._description, name)
        return {"close": self._close, "member": self.members.__contains__}.get(name) or partial(self._score, name)

    def _description(self, name: str, stock: str) -> Figure | Gap:
        text = stock if name == "instrument" else getattr(self.stocks[stock].instrument, name)
        return text or missing(f"{name} is not among the instruments' columns")

    def _close(self, stock: str) -> Figure | Gap:
        """In the index currency. A carried close is adjusted by the corporate actions since."""
        market, own = self.market, self.stocks[stock]
        close = self.recent_close(stock)
        if close is None:
            return missing("close is not loaded")
        price = theoretical_price(market, own, close.price, close.day, market.day, "gross")
        return price * market.rate(own.instrument.currency, self._guideline.currency, market.day)

    def _score(self, name: str, stock: str) -> Figure | Gap:
        return self.scores.get(name, {}).get(stock, missing(f"{name} was not given, as its step was not reached"))

    def _yearly(self, name: str, rule: YearlyStatistic, stock: str) -> Figure | Gap:
        values = self.fields.yearly(rule.of, self.stocks[stock], rule.years)
        if Gap in map(type, values):
            return joined(values)
        figure = YEARLY[rule.type](cast("list[Decimal]", values))
        return unavailable(f"{name} is undefined") if figure is None else figure

    def _of_market(self, name: str, rule: ValueTraded | ReturnStatistic, stock: str) -> Figure | Gap:
        """Measured for all the remaining stocks at once."""
        measured = self._measured.setdefault(name, {})
        if stock not in measured:
            names = sorted({*self.remaining, stock})
            measured.update(zip(names, self._measure(name, rule, names), strict=True))
        return measured[stock]

    def _measure(self, name: str, rule: ValueTraded | ReturnStatistic, names: list[str]) -> list[Decimal | Gap]:
        stocks = [self.stocks[each] for each in names]
        if hole := hole_in(window_of(rule, self.market.day), self.market, name):
            return [hole] * len(names)
        if isinstance(rule, ValueTraded):
            return value_traded(name, rule, stocks, self.market, self._guideline, self.warnings)
        weights = list(map(self.numbers(rule.benchmark_weight if isinstance(rule, Beta) else "1"), names))
        for stock, weight in zip(names, weights, strict=True):
            if isinstance(weight, Gap):
                raise CalculationError(f"the benchmark of {name} has no weight for {stock}: {weight}")
        return return_statistic(name, rule, stocks, self.market, self._guideline.currency, np.array(weights, float))
