"""What one series holds, and the two formulas (methodology 1.2.1, 1.2.2).

One rule governs a night: the series ends it with what a holder of its shares would have. So a treatment changes the
positions, and calls `gain` for whatever a holder really wins or loses. `balance` then puts the formula right.
"""

from collections.abc import Container
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from .actions import Action, of_type
from .agenda import Agenda
from .arithmetic import NOISE, ONE, TIE, ZERO, IncalculableError, rounded, roundings, total
from .currencies import Rates
from .facts import Facts
from .pack import Json
from .stock import Factors, Stock


@dataclass
class Estimate:
    """An estimated dividend that awaits its confirmation (2.1.1.3.8)."""

    amount: Decimal
    currency: str
    units: Decimal  # that earned it, times the part of it that the series reinvests
    denominator: Decimal  # the level before the ex-date; or the ex-date's divisor, which is zero until that close


@dataclass
class Handout:
    """`ratio` shares of `company` for each share of `parent`, as both are counted today."""

    parent: Stock
    company: Stock
    ratio: Decimal
    ex_date: date
    is_on_line: bool = False  # whether a restarted multiday line already has the company


@dataclass
class Rebalance:
    """A selection, from its selection day until its last step."""

    day: date
    fixing_day: date | None  # None once the shares are fixed, or if they never are
    targets: dict[Stock, Decimal]  # weights, which are scaled to 100% when they are used, or shares
    in_shares: bool
    factors: dict[Stock, Factors]
    steps_left: int
    line: dict[Stock, Decimal] = field(default_factory=dict)  # the weights that a multiday rebalance has reached
    given: list[Handout] = field(default_factory=list)  # with the weight or shares that each gave, as its `ratio`
    unshared: list[Handout] = field(default_factory=list)  # spin-offs that have yet to get their part of a weight
    selected: set[Stock] = field(default_factory=set)  # when tonight's exits began

    def add(self, stock: Stock, target: Decimal, factors: Factors) -> None:
        """A future component keeps its factors. A stock that joins from two others takes the lower ones."""
        if stock not in self.selected:
            self.factors[stock] = min(factors, self.factors[stock]) if stock in self.targets else factors
        self.targets[stock] = self.targets.get(stock, ZERO) + target

    def note(self, gifts: list[Handout]) -> None:
        """Remember what parents gave, unless the company was a future component in its own right."""
        own_right = self.selected - {each.company for each in self.given}
        self.given += [each for each in gifts if each.company not in own_right]

    def share_value(self, stock: Stock) -> Decimal:
        """One share of a future component, with its new factors."""
        return stock.price * stock.unit(self.factors[stock])


class Portfolio:
    def __init__(self, facts: Facts, rates: Rates, returns: str, start_level: Decimal) -> None:
        self.facts, self.rates, self.returns, self.start_level = facts, rates, returns, start_level
        self.stocks: dict[str, Stock] = {}  # held or not
        self.agenda = Agenda(facts, self.stock)
        self.cash = ZERO
        self.divisor = self.rounded_divisor = ONE
        self.level = self.closing_level = ZERO  # until the start
        self.rebalances: list[Rebalance] = []
        self.restarts = False  # whether the steps left of a multiday rebalance start from the next opening weights
        self.unvalued: list[Handout] = []  # spin-offs whose value has not yet come off the parent's price
        self.estimates: dict[object, Estimate] = {}
        # Tonight
        self.night = date.min
        self.rules: Json = {}
        self.untreated: list[Action] = []
        self.entering: set[Stock] = set()
        self.taxed: set[Stock] = set()  # parents whose spin-offs are taxed in this stage

    def stock(self, name: str) -> Stock:
        if name not in self.stocks:
            self.stocks[name] = Stock(name, self.facts.instruments.get(name, {}), self.rates)
        return self.stocks[name]

    @property
    def has_divisor(self) -> bool:
        return bool(self.rules["formula"] != "standard")

    @property
    def is_price_weighted(self) -> bool:
        return bool(self.rules["formula"] == "price-weighted")

    def components(self) -> list[Stock]:
        return [stock for stock in self.stocks.values() if stock.is_held]

    def invested(self) -> Decimal:
        return total(stock.value for stock in self.components())

    def awaits(self, stock: Stock) -> bool:
        return any(stock in rebalance.targets for rebalance in self.rebalances)

    def has_stake(self, stock: Stock) -> bool:
        """Whether it is a component, or a future one. Actions that contradict each other matter only then."""
        return stock.is_held or self.awaits(stock)

    def handouts(self) -> list[Handout]:
        """The spin-offs whose terms are still needed."""
        return [*self.unvalued, *(each for rebalance in self.rebalances for each in rebalance.unshared)]

    def take(self, types: Container[str], stock: Stock | None = None) -> list[Action]:
        """Strike tonight's actions of these types off the list, or only those of one stock. Returns them."""
        taken = [each for each in of_type(self.untreated, types) if stock in (None, each.stock)]
        self.untreated = [each for each in self.untreated if each.type not in types or stock not in (None, each.stock)]
        return taken

    def add(self, stock: Stock, shares: Decimal, factors: Factors) -> None:
        """A component keeps its factors. A stock that enters from two others takes the lower ones."""
        if self.has_divisor and (not stock.is_held or stock in self.entering):
            stock.factors = min(factors, stock.factors) if stock.is_held else factors
            self.entering.add(stock)
        stock.is_held = True
        stock.shares += shares

    def gain(self, value: Decimal) -> None:
        self.level += value / self.divisor

    def mark(self, stock: Stock, price: Decimal | None = None) -> None:
        """The level takes the step to this price, or to the market's. So it loses what was not reinvested."""
        if stock.is_held:
            self.gain(stock.units * ((stock.price if price is None else price) - stock.series_price))
            stock.not_reinvested = ZERO

    def balance(self, left_out: Container[Stock] = ()) -> None:
        """Make the positions give the level: by the divisor, or by trading pro rata (2.1.7.1)."""
        value = self.invested() + self.cash
        loose = self.level * self.divisor - value
        if abs(loose) <= NOISE * value:
            return
        if self.has_divisor:
            self.divisor = value / self.level
            return
        pairs = [(each.parent, each.company) for each in self.unvalued]
        locked = {stock for pair in pairs if any(each.is_frozen for each in pair) for stock in pair}
        traded = [each for each in self.components() if not (each.is_frozen or each in locked or each in left_out)]
        base = total(stock.value for stock in traded)
        if base <= 0 or base + loose <= 0:
            raise IncalculableError("no component is left to take the proceeds")
        for stock in traded:
            stock.shares *= 1 + loose / base

    def rescale(self, factor: Decimal) -> None:
        """Multiply the level, and all that makes it up."""
        self.level *= factor
        self.closing_level *= factor
        if self.has_divisor:
            self.divisor /= factor
            for estimate in self.estimates.values():
                estimate.denominator /= factor
            return
        self.scale_cash(factor)
        for stock in self.components():
            stock.shares *= factor
            stock.owed_dividends *= factor
            stock.owed_shares *= factor
            stock.owed_cash *= factor

    def scale_cash(self, factor: Decimal) -> None:
        self.cash *= factor
        for stock in self.stocks.values():
            stock.due_at_close *= factor

    def round(self, recorded: dict[str, str]) -> None:
        """The shares that have changed, and then the divisor (1.3). `recorded` has a rebalance's unrounded shares."""
        rounding = self.rules["rounding"]
        changed = [stock for stock in self.stocks.values() if stock.shares != stock.rounded_shares]
        for stock in changed:
            shares = self._rounded(stock.shares, rounding.get("shares"), recorded.get(stock.name))
            stock.shares = stock.rounded_shares = shares
        if self.has_divisor and (changed or self.divisor != self.rounded_divisor):
            divisor = (self.invested() + self.cash) / self.level
            self.divisor = self.rounded_divisor = self._rounded(divisor, rounding["divisor"])

    def _rounded(self, figure: Decimal, decimals: int | None, recorded: str | None = None) -> Decimal:
        """At a tie, the last of the engine's digits decide. They are recorded, or else `check` may try both sides."""
        if decimals is None:
            return figure
        if recorded and abs(Decimal(recorded) - figure) <= TIE * figure:
            return rounded(Decimal(recorded), decimals)
        nearest, (down, up) = rounded(figure, decimals), roundings(figure, decimals)
        is_turned = down != up and self.facts.ties.setdefault((self.night, self.returns, nearest), False)
        return down + up - nearest if is_turned else nearest
