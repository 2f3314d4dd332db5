"""Every figure that selection rules can name, worked out for many stocks at once when it is first asked for.

So a stock needs only the data of the steps that it reaches.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence, Set
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from operator import mul

import numpy as np

from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure, parse
from ledger.domain.guideline import Guideline
from ledger.domain.review_figures import (
    DESCRIPTIONS,
    Beta,
    ReturnStatistic,
    TrailingDividends,
    ValueTraded,
    YearlyStatistic,
)
from ledger.review.adjustments import theoretical_price
from ledger.review.dividends import trailing_dividends
from ledger.review.evaluation import Values, evaluated
from ledger.review.fields import Fields
from ledger.review.gaps import Gap, missing
from ledger.review.liquidity import value_traded
from ledger.review.measurements import Reconciler
from ledger.review.noted_members import NotedMembers
from ledger.review.returns import return_statistic
from ledger.review.windows import hole_in, window_of
from ledger.review.yearly import yearly_statistic

Column = dict[str, Figure | Gap]  # by stock


class ReviewFigures:
    def __init__(
        self, guideline: Guideline, fields: Fields, members: Collection[str], reconcile: Reconciler | None
    ) -> None:
        self.rules, self.market, self.fields = fields.rules, fields.market, fields
        self.members: Set[str] = members if isinstance(members, NotedMembers) else frozenset(members)
        self.stocks = self.market.stocks
        self.oldest_close = self.market.day - timedelta(self.rules.max_close_age_days)
        self.remaining = self.stocks.names  # the stocks still in the review, by identifier
        self.scores: dict[str, dict[str, Decimal]] = {}
        self.measurements: dict[str, dict[str, Decimal]] = {}
        self.warnings: list[str] = []
        self._guideline, self._reconcile = guideline, reconcile
        self._known: dict[str, Column] = defaultdict(dict)

    def start_over(self, stocks: list[str]) -> None:
        """Go on with these stocks, and forget the scores. What the market and the review data give stays."""
        self.remaining, self.scores = stocks, {}
        kept = {*self.rules.fields, *self.rules.statistics}
        self._known = defaultdict(dict, {name: column for name, column in self._known.items() if name in kept})

    def column(self, expression: str, stocks: Sequence[str]) -> Column:
        return dict(zip(stocks, evaluated(parse(expression), stocks, self._lookup), strict=True))

    @cached_property
    def recent_closes(self) -> dict[date, dict[str, Decimal]]:
        """The last close of each stock that has a recent one and is not barred, by its day."""
        barred = {name for name, stock in self.stocks.eventful.items() if stock.bars}
        return self.market.last_closes([name for name in self.stocks if name not in barred], self.oldest_close)

    def _lookup(self, name: str, stocks: Sequence[str]) -> Values:
        known = self._known[name]
        if wanted := [stock for stock in stocks if stock not in known] if known else stocks:
            if isinstance(self.rules.statistics.get(name), ValueTraded | ReturnStatistic):
                wanted = list(dict.fromkeys([*self.remaining, *wanted]))  # they are measured against each other
            values = self._work_out(name, wanted)
            self._known[name] = dict(zip(wanted, values, strict=True))
            if not known and wanted == stocks:
                return values
            known = self._known[name] = self._known[name] | known
        return list(map(known.__getitem__, stocks))

    def _work_out(self, name: str, stocks: Sequence[str]) -> Values:
        if name in self.rules.fields:
            return self.fields.latest(name, stocks)
        if name in self.rules.formulas:
            return evaluated(parse(self.rules.formulas[name]), stocks, self._lookup)
        if name in self.rules.statistics:
            return self._statistic(name, stocks)
        if name in DESCRIPTIONS:
            lacking, key = missing(f"{name} is not among the instruments' columns"), name.replace("instrument", "id")
            return [getattr(self.stocks.instruments[stock], key) or lacking for stock in stocks]
        if name == "close":
            return self._closes(stocks)
        if name == "member":
            return [stock in self.members for stock in stocks]
        not_reached = missing(f"{name} was not given, as its step was not reached")
        return [self.scores.get(name, {}).get(stock, not_reached) for stock in stocks]

    def _closes(self, stocks: Sequence[str]) -> Values:
        """In the index currency. A carried close is adjusted by the corporate actions since."""
        market, wanted = self.market, set(stocks)
        prices = dict(self.recent_closes.get(market.day, {}))
        for day, closes in self.recent_closes.items():
            for name in sorted(wanted.intersection(closes)) if day < market.day else ():
                prices[name] = theoretical_price(market, self.stocks[name], closes[name], day, market.day, "gross")
        currencies = list(map(self.stocks.currencies.__getitem__, stocks))
        rates = {each: market.rate(each, self._guideline.currency, market.day) for each in dict.fromkeys(currencies)}
        return list(map(mul, map(prices.__getitem__, stocks), map(rates.__getitem__, currencies)))

    def _statistic(self, name: str, stocks: Sequence[str]) -> Values:
        rule = self.rules.statistics[name]
        if isinstance(rule, YearlyStatistic):
            return yearly_statistic(name, rule, stocks, self.fields, self.warnings)
        if hole := hole_in(window_of(rule, self.market.day), self.market, name):
            return [hole] * len(stocks)
        if isinstance(rule, TrailingDividends):
            return trailing_dividends(name, rule, stocks, self.market, self._guideline.currency)
        figures = dict(zip(stocks, self._measure(name, rule, stocks), strict=True))
        measured = {stock: figure for stock, figure in figures.items() if not isinstance(figure, Gap)}
        if self._reconcile:
            measured = self._reconcile(name, measured)
        self.measurements[name] = measured | self.measurements.get(name, {})
        return list(map(measured.get, stocks, figures.values()))

    def _measure(self, name: str, rule: ValueTraded | ReturnStatistic, stocks: Sequence[str]) -> list[Decimal | Gap]:
        if isinstance(rule, ValueTraded):
            return value_traded(name, rule, stocks, self.market, self._guideline, self.warnings)
        weights = self.column(rule.benchmark_weight if isinstance(rule, Beta) else "1", stocks)
        for stock, weight in weights.items():
            if isinstance(weight, Gap):
                raise CalculationError(f"the benchmark of {name} has no weight for {stock}: {weight}")
        benchmark = np.array(list(weights.values()), float)
        return return_statistic(name, rule, stocks, self.market, self._guideline.currency, benchmark)
