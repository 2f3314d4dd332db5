"""Every series of an index, day by day."""

from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal

from . import night, rebalances
from .agenda import Agenda
from .arithmetic import ZERO, IncalculableError, rounded
from .currencies import Rates
from .facts import Facts, days_from
from .market import Market
from .pack import Json
from .portfolio import Portfolio

Levels = dict[str, Decimal]


def calculate(facts: Facts, last_day: date) -> tuple[dict[date, Levels], str | None]:
    """The unrounded levels of each calculation day, and the reason if they end before `last_day`."""
    calculation = Calculation(facts)
    try:
        for day in days_from(facts.first_day, last_day):
            calculation.advance(day)
    except IncalculableError as error:
        return calculation.history, str(error)
    except ArithmeticError:
        return calculation.history, "a price or the level is zero"
    except (LookupError, TypeError, ValueError, RecursionError) as error:
        return calculation.history, f"the facts don't fit together ({error!r})"
    return calculation.history, None


class Calculation:
    def __init__(self, facts: Facts) -> None:
        self.facts, self.agenda = facts, Agenda(facts)
        self.history: dict[date, Levels] = {}
        self.levels: Levels = {}  # at the last close
        self.last_close = facts.first_day - timedelta(1)
        self.quotes: dict[tuple[str, str], tuple[date, Decimal]] = {}  # the latest FX rate of each pair, both ways
        self.selections = sorted(facts.selections().items(), key=lambda each: each[1]["selection_date"])
        self.started: set[str] = set()
        rules = facts.guideline(facts.start)
        self.rates = Rates(rules["currency"], None, {})
        self.portfolios = {
            name: Portfolio(Market(self.agenda, self.rates), series, rules)
            for name, series in rules["series"].items()
            if "return" in series and self._start_of(name) <= facts.start
        }
        self.before: dict[str, tuple[dict[str, Decimal], Decimal]] = {}  # each series' shares and divisor at the close

    def advance(self, day: date) -> None:
        """The night before a calendar day, and its close if it has a level."""
        coming = self.facts.next_calculation_day(day)
        rules = self.facts.guideline(coming)
        self._await_selections(day - timedelta(1))
        for factors in self.facts.rescales.get(day - timedelta(1), []):
            self._rescale(factors)
        for portfolio in self.portfolios.values():
            portfolio.rules = rules
            night.pass_night(portfolio, day, self.last_close)
        closes, opens = (
            {stock: rounded(Decimal(price), rules["rounding"].get("price")) for stock, price in column.items()}
            for column in self.facts.quotes(day)
        )
        for pair, (base, rate) in self.facts.rates.get(day, {}).items():
            (quote,) = pair - {base}
            self.quotes |= {(base, quote): (day, rate), (quote, base): (day, 1 / rate)}
        for portfolio in self.portfolios.values():
            portfolio.market.unread.update(closes)
            portfolio.market.unread_on.update(dict.fromkeys(closes, day))
        if self.facts.is_calculation_day(day) or day == coming < self.facts.start:
            self._close(day, rules, opens)

    def _await_selections(self, through: date) -> None:
        while self.selections and date.fromisoformat(self.selections[0][1]["selection_date"]) <= through:
            day, selection = self.selections.pop(0)
            for portfolio in self.portfolios.values():
                portfolio.rebalances.append(rebalances.pending(selection, day, self.facts.guideline(day)))

    def _rescale(self, factors: dict[str, str]) -> None:
        """After a correction by extraordinary rebalance, each series goes on from its published level."""
        for name, factor in factors.items():
            if name in self.levels:
                self.levels = self.levels | {name: self.levels[name] * Decimal(factor)}
            if name in self.portfolios:
                self.portfolios[name].rescale(Decimal(factor))

    def _close(self, day: date, rules: Json, opens: dict[str, Decimal]) -> None:
        rates = Rates(rules["currency"], rules["rounding"].get("fx"), dict(self.quotes))
        for name, portfolio in self.portfolios.items():
            if name in self.before:
                night.open_day(portfolio)
                if (portfolio.shares, portfolio.divisor) != self.before[name]:
                    recorded = self.facts.rebalanced.get(self.last_close, {}).get(name, {})
                    portfolio.round(self.before[name][0], recorded.get("shares", {}))
            night.close_day(portfolio, day, opens, rates)
        if day >= self.facts.start:
            self._await_selections(day)
            self._start_portfolios(day, rules)
            levels = {name: portfolio.closing_level for name, portfolio in self.portfolios.items()}
            for name in rules["series"]:
                self._follow(name, levels, day, rates)
            self.levels = self.history[day] = levels
            self.started |= levels.keys()
            self.before = {name: (dict(each.shares), each.divisor) for name, each in self.portfolios.items()}
        self.last_close, self.rates = day, rates

    def _start_of(self, name: str) -> date:
        since, series = next(
            (day, each["series"][name]) for day, each in self.facts.guidelines if name in each["series"]
        )
        return date.fromisoformat(series["start_date"]) if "start_date" in series else since

    def _start_portfolios(self, day: date, rules: Json) -> None:
        """The first series take the first selection. A later one copies a series that has started."""
        started = [name for name in rules["series"] if name in self.started and name in self.portfolios]
        for name, series in rules["series"].items():
            if "return" not in series or name in self.started or day < self._start_of(name):
                continue
            level = Decimal(series.get("start_level", rules["start_level"]))
            if not started:
                _take_first_selection(self.portfolios[name], day, level)
                continue
            model = next((each for each in started if self.portfolios[each].returns == series["return"]), started[0])
            copy = deepcopy(self.portfolios[model], {id(self.agenda): self.agenda, id(self.facts): self.facts})
            copy.returns, copy.cash, copy.due_at_close, copy.debts, copy.estimates = series["return"], ZERO, {}, [], {}
            if not copy.has_divisor:
                scale = level / copy.invested()
                copy.shares = {stock: shares * scale for stock, shares in copy.shares.items()}
            _start(copy, level, dict(copy.shares) if copy.has_divisor else {})
            self.portfolios[name] = copy

    def _follow(self, name: str, levels: Levels, day: date, rates: Rates) -> None:
        """A decrement (1.2.3), or a series in another currency. At zero it ends."""
        rules = self.facts.guideline(day)
        series = rules["series"][name]
        if "underlying" not in series or name in levels or day < self._start_of(name):
            return
        underlying = series["underlying"]
        self._follow(underlying, levels, day, rates)
        if name not in self.started and underlying in levels:
            levels[name] = Decimal(series.get("start_level", rules["start_level"]))
        elif self.levels.get(name):
            before, now, level = self.levels[underlying], levels[underlying], self.levels[name]
            if series["rounded_underlying"]:
                before = rounded(before, self.facts.guideline(self.last_close)["rounding"]["level"])
                now = rounded(now, rules["rounding"]["level"])
            years = Decimal((day - self.last_close).days) / series["day_count"]
            level = level * (1 - Decimal(series.get("rate", 0)) * years) - Decimal(series.get("points", 0)) * years
            if "currency" in series:
                pair = (_currency_of(underlying, rules), series["currency"])
                level *= rates.cost(*pair) / self.rates.cost(*pair)
            levels[name] = max(ZERO, level * now / before)


def _currency_of(name: str, rules: Json) -> str:
    series = rules["series"][name]
    inherited = _currency_of(series["underlying"], rules) if "underlying" in series else rules["currency"]
    return str(series.get("currency", inherited))


def _take_first_selection(portfolio: Portfolio, day: date, level: Decimal) -> None:
    rules = portfolio.rules
    first = max((each for each in portfolio.rebalances if each.day <= day), key=lambda each: each.day, default=None)
    if first is None:
        raise IncalculableError("there is no selection to start from")
    portfolio.rebalances = [each for each in portfolio.rebalances if each.day > day]
    divisor, first.steps_left = Decimal(rules["start_divisor"]), 1
    rebalances.step(portfolio, first, level * divisor if portfolio.has_divisor else level)
    _start(portfolio, level, {})
    is_by_shares = portfolio.market.facts.selections()[first.day]["shares"] or rules["formula"] == "price-weighted"
    if rules.get("check_start_divisor") and is_by_shares and level == Decimal(rules["start_level"]):
        decimals = rules["rounding"]["level"]
        if rounded(portfolio.invested() / divisor, decimals) == rounded(level, decimals):
            portfolio.divisor = divisor
            portfolio.level = portfolio.closing_level = portfolio.invested() / divisor


def _start(portfolio: Portfolio, level: Decimal, rounded_shares: dict[str, Decimal]) -> None:
    """The start day's level is the start level, though the rounded shares may give a little more or less."""
    portfolio.level = portfolio.closing_level = level
    portfolio.round(rounded_shares, {})
    if not portfolio.has_divisor:
        portfolio.level = portfolio.invested()
