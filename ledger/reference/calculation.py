"""Every series of an index, day by day."""

from copy import copy, deepcopy
from datetime import date, timedelta
from decimal import Decimal

from . import night, rebalances
from .arithmetic import ZERO, IncalculableError, rounded
from .currencies import Rates
from .facts import Facts, days_from
from .pack import Json
from .portfolio import Portfolio
from .stock import NOBODY

Levels = dict[str, Decimal]


def calculate(facts: Facts, last_day: date) -> tuple[dict[date, Levels], str | None]:
    """The unrounded levels of each calculation day, and the reason if they end before `last_day`."""
    history: dict[date, Levels] = {}
    try:
        calculation = Calculation(facts, history)
        for day in days_from(facts.first_day, last_day):
            calculation.advance(day)
    except IncalculableError as error:
        return history, str(error)
    except ArithmeticError:
        return history, "a price or the level is zero"
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        return history, f"the facts don't fit together ({error!r})"
    return history, None


class Calculation:
    def __init__(self, facts: Facts, history: dict[date, Levels]) -> None:
        self.facts, self.history, self.rules = facts, history, facts.guideline(facts.start)
        self.rates = Rates(self.rules)
        self.levels: Levels = {}  # at the last close
        self.started: set[str] = set()
        self.last_close = facts.first_day - timedelta(1)
        self.selections = sorted(facts.selections().items(), key=lambda each: each[1]["selection_date"])
        self.portfolios = {
            name: Portfolio(facts, self.rates, series["return"], self._start_level(name))
            for name, series in self.rules["series"].items()
            if "return" in series and self._start_day(name) <= facts.start
        }

    def advance(self, day: date) -> None:
        """The night before a calendar day, and its close if it has a level."""
        coming = self.facts.next_calculation_day(day)
        self.rules = self.facts.guideline(coming)
        self._await_selections(day - timedelta(1))
        # After a correction by extraordinary rebalance, each series goes on from its published level.
        factors = self.facts.rescales.get(day - timedelta(1), {})
        self.levels = {name: level * factors.get(name, 1) for name, level in self.levels.items()}
        closes, opens = self.facts.quotes(day)
        for name, portfolio in self.portfolios.items():
            portfolio.rules = self.rules
            if name in factors:
                portfolio.rescale(factors[name])
            night.pass_night(portfolio, day, self.last_close)
            for stock in map(portfolio.stock, closes):
                stock.prices["unread"], stock.quoted_on = closes[stock.name], day
        if self.facts.is_calculation_day(day) or day == coming < self.facts.start:
            self._close(day, opens)
            self.last_close = day

    def _await_selections(self, through: date) -> None:
        while self.selections and date.fromisoformat(self.selections[0][1]["selection_date"]) <= through:
            day, selection = self.selections.pop(0)
            for portfolio in self.portfolios.values():
                rebalances.await_selection(portfolio, selection, day)

    def _close(self, day: date, opens: dict[str, Decimal]) -> None:
        for name, portfolio in self.portfolios.items():
            rebalances.restart_lines(portfolio)
            portfolio.round(self.facts.rebalanced.get(self.last_close, {}).get(name, {}).get("shares", {}))
            night.read_closes(portfolio, opens)
        rates_before = copy(self.rates)
        days = days_from(self.last_close + timedelta(1), day)
        self.rates.read(self.rules, [quote for each in days for quote in self.facts.rates.get(each, {}).values()])
        for portfolio in self.portfolios.values():
            night.close(portfolio, day)
        if day < self.facts.start:
            return
        self._await_selections(day)
        due = [name for name in self.rules["series"] if self._start_day(name) <= day]
        for name in due:
            if "return" in self.rules["series"][name] and name not in self.started:
                self._start(name, day)
        levels = {name: portfolio.closing_level for name, portfolio in self.portfolios.items()}
        for name in sorted(set(due) - levels.keys(), key=lambda name: (len(_chain(name, self.rules)), name)):
            self._follow(name, levels, day, rates_before)
        self.levels = self.history[day] = levels
        self.started |= levels.keys()

    def _start_day(self, name: str) -> date:
        since, rules = next(each for each in self.facts.guidelines if name in each[1]["series"])
        return date.fromisoformat(rules["series"][name].get("start_date", since.isoformat()))

    def _start_level(self, name: str) -> Decimal:
        return Decimal(self.rules["series"][name].get("start_level", self.rules["start_level"]))

    def _start(self, name: str, day: date) -> None:
        """The first series take the first selection. A later one copies the shares of one that has started."""
        returns, level = self.rules["series"][name]["return"], self._start_level(name)
        models = [self.portfolios[each] for each in self.rules["series"] if each in self.started & set(self.portfolios)]
        if not models:
            _take_first_selection(self.portfolios[name], day)
            return
        model = next((each for each in models if each.returns == returns), models[0])
        portfolio = deepcopy(model, {id(shared): shared for shared in (self.facts, self.rates, NOBODY)})
        portfolio.returns, portfolio.estimates = returns, {}
        portfolio.scale_cash(ZERO)
        for stock in portfolio.components():
            stock.owed_dividends = stock.owed_shares = stock.owed_cash = ZERO
        portfolio.rescale(level * portfolio.divisor / portfolio.invested())
        _set_start_level(portfolio, level)
        self.portfolios[name] = portfolio

    def _follow(self, name: str, levels: Levels, day: date, rates_before: Rates) -> None:
        """A decrement (1.2.3), or a series in another currency. At zero it ends."""
        series, *followed = _chain(name, self.rules)
        underlying = series["underlying"]
        if name not in self.started and underlying in levels:
            levels[name] = self._start_level(name)
        elif self.levels.get(name):
            before, now, level = self.levels[underlying], levels[underlying], self.levels[name]
            if series["rounded_underlying"]:
                before = rounded(before, self.facts.guideline(self.last_close)["rounding"]["level"])
                now = rounded(now, self.rules["rounding"]["level"])
            years = Decimal((day - self.last_close).days) / series["day_count"]
            level = level * (1 - Decimal(series.get("rate", 0)) * years) - Decimal(series.get("points", 0)) * years
            if "currency" in series:
                base = next(each["currency"] for each in (*followed, self.rules) if "currency" in each)
                level *= self.rates.cost(base, series["currency"]) / rates_before.cost(base, series["currency"])
            levels[name] = max(ZERO, level * now / before)


def _chain(name: str, rules: Json) -> list[Json]:
    """A series, its underlying, and so on."""
    series = rules["series"][name]
    return [series, *_chain(series["underlying"], rules)] if "underlying" in series else [series]


def _take_first_selection(portfolio: Portfolio, day: date) -> None:
    rules, level = portfolio.rules, portfolio.start_level
    first = max((each for each in portfolio.rebalances if each.day <= day), key=lambda each: each.day, default=None)
    if first is None:
        raise IncalculableError("there is no selection to start from")
    portfolio.rebalances, first.steps_left = [each for each in portfolio.rebalances if each.day > day], 1
    rebalances.step(portfolio, first, rebalances.start_value(portfolio))
    _set_start_level(portfolio, level)
    # An index that is taken over by its shares keeps its published divisor, if that gives the start level.
    is_by_shares = portfolio.facts.selections()[first.day]["shares"] or portfolio.is_price_weighted
    if rules.get("check_start_divisor") and is_by_shares and level == Decimal(rules["start_level"]):
        divisor, decimals = Decimal(rules["start_divisor"]), rules["rounding"]["level"]
        if rounded(portfolio.invested() / divisor, decimals) == rounded(level, decimals):
            portfolio.divisor = portfolio.rounded_divisor = divisor
            portfolio.level = portfolio.closing_level = portfolio.invested() / divisor


def _set_start_level(portfolio: Portfolio, level: Decimal) -> None:
    """The start day's level is the start level, though the rounded shares may give a little more or less."""
    portfolio.level = portfolio.closing_level = level
    portfolio.round({})
    if not portfolio.has_divisor:
        portfolio.level = portfolio.invested()
