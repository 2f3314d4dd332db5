"""What one series holds, and the two formulas (methodology 1.2.1, 1.2.2).

One rule governs a night: the series ends it with what a holder of its shares would have. So a treatment changes the
holdings, and calls `gain` for whatever a holder really wins or loses. `balance` then puts the formula right.
"""

from collections.abc import Container
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from .arithmetic import ONE, TIE, ZERO, IncalculableError, rounded, total
from .market import Handout, Market
from .pack import Json

Factors = tuple[Decimal, Decimal]  # free float and cap factor
NO_FACTORS = (ONE, ONE)

NOISE = Decimal("1e-40")


@dataclass
class Debt:
    """What Stock Connect has postponed: cash in the stock's currency, and for an offer shares too."""

    stock: str
    cash: Decimal
    shares: Decimal
    is_offer: bool


@dataclass
class Estimate:
    """An estimated dividend that awaits its confirmation (2.1.1.3.8)."""

    amount: Decimal
    currency: str
    units: Decimal  # that earned it, times the part of it that the series reinvests
    level_before: Decimal
    divisor: Decimal | None = None  # of the ex-date, once that has closed


@dataclass
class Rebalance:
    """A selection, from its selection day until its last step."""

    day: date
    fixing_day: date | None  # None once the shares are fixed, or if they never are
    rules: Json
    targets: dict[str, Decimal]  # weights, which are scaled to 100% when they are used, or shares
    in_shares: bool
    factors: dict[str, Factors]
    steps_left: int
    line: dict[str, Decimal] | None = None  # the weights that a multiday rebalance has reached
    restarts: bool = False
    given: list[Handout] = field(default_factory=list)  # with the weight or shares that each gave, as its `ratio`
    unshared: list[Handout] = field(default_factory=list)  # spin-offs that have yet to get their part of a weight


class Portfolio:
    def __init__(self, market: Market, series: Json, rules: Json) -> None:
        self.market, self.returns, self.rules = market, series["return"], rules
        self.start_level = Decimal(series.get("start_level") or rules["start_level"])
        self.shares: dict[str, Decimal] = {}
        self.factors: dict[str, Factors] = {}
        self.entering: set[str] = set()  # tonight
        self.taxed: set[str] = set()  # parents whose spin-offs are taxed in this stage
        self.cash = ZERO
        self.divisor = ONE
        self.level = ZERO
        self.closing_level = ZERO
        self.not_reinvested: dict[str, Decimal] = {}  # per share, since the last close
        self.due_at_close: dict[str, Decimal] = {}  # the part of the cash that is reinvested after the ex-date's close
        self.rebalances: list[Rebalance] = []
        self.debts: list[Debt] = []
        self.estimates: dict[tuple[date, str, str], Estimate] = {}
        self.frozen: set[str] = set()  # by sanctions
        self.barred: set[str] = set()  # from selections, by sanctions
        self.lingering: dict[str, str] = {}  # kept until the next rebalance, after an exit of this type
        self.temporary: dict[str, date] = {}  # companies that leave after their first close since this ex-date

    @property
    def has_divisor(self) -> bool:
        return bool(self.rules["formula"] != "standard")

    def awaits(self, stock: str) -> bool:
        return any(stock in rebalance.targets for rebalance in self.rebalances)

    def handouts(self) -> list[Handout]:
        """The spin-offs whose terms are still needed."""
        return [*self.market.unvalued, *(each for rebalance in self.rebalances for each in rebalance.unshared)]

    def price(self, stock: str) -> Decimal:
        """This series' theoretical price, which a dividend lowers only by the part that is reinvested."""
        return self.market.price(stock) + self.not_reinvested.get(stock, ZERO)

    def per_share(self, stock: str, factors: Factors | None = None) -> Decimal:
        """What turns one share's price into value: the FX rate, the free float and the cap factor."""
        free_float, cap_factor = factors or self.factors[stock]
        return self.market.fx(stock) * free_float * cap_factor

    def units(self, stock: str) -> Decimal:
        """The value of the holding for each unit of its price."""
        return self.shares[stock] * self.per_share(stock) if stock in self.shares else ZERO

    def value_of(self, stock: str) -> Decimal:
        return self.units(stock) * self.price(stock)

    def invested(self) -> Decimal:
        return total(map(self.value_of, self.shares))

    def add(self, stock: str, shares: Decimal, factors: Factors) -> None:
        """A component keeps its factors. A stock that enters from two others takes the lower ones."""
        if stock not in self.shares:
            self.factors[stock] = factors if self.has_divisor else NO_FACTORS
            self.entering.add(stock)
        elif stock in self.entering and self.has_divisor:
            self.factors[stock] = min(factors, self.factors[stock])
        self.shares[stock] = self.shares.get(stock, ZERO) + shares

    def buy(self, stock: str, value: Decimal) -> None:
        self.add(stock, ZERO, self.factors[stock] if stock in self.shares else NO_FACTORS)
        if not self.price(stock):
            raise IncalculableError(f"{stock} can't be bought at a price of zero")
        self.shares[stock] += value / (self.price(stock) * self.per_share(stock))

    def remove(self, stock: str) -> None:
        del self.shares[stock]
        self.not_reinvested.pop(stock, None)
        self.temporary.pop(stock, None)
        if self.lingering.pop(stock, None) and stock not in self.frozen:
            self.market.imposed.pop(stock, None)

    def adjust(self, stock: str, day: date, cash: Decimal, factor: Decimal = ONE) -> None:
        """Move the stock's prices as `Market.adjust` does. Shares that are owed follow."""
        self.market.adjust(stock, day, cash, factor)
        if stock in self.not_reinvested:
            self.not_reinvested[stock] /= factor
        for debt in self.debts:
            if debt.stock == stock:
                debt.cash, debt.shares = debt.cash - debt.shares * cash, debt.shares * factor

    def restart_lines(self) -> None:
        """The steps left of a multiday rebalance will start from the next opening weights."""
        for rebalance in self.rebalances:
            rebalance.restarts = True

    def rescale(self, factor: Decimal) -> None:
        self.level, self.closing_level = self.level * factor, self.closing_level * factor
        if self.has_divisor:
            self.divisor /= factor
            for estimate in self.estimates.values():  # what is still to be confirmed is scaled like all else
                estimate.divisor = estimate.divisor and estimate.divisor / factor
            return
        self.shares = {stock: shares * factor for stock, shares in self.shares.items()}
        self.scale_cash(factor)
        for debt in self.debts:
            debt.cash, debt.shares = debt.cash * factor, debt.shares * factor

    def scale_cash(self, factor: Decimal) -> None:
        self.cash *= factor
        self.due_at_close = {stock: value * factor for stock, value in self.due_at_close.items()}

    def gain(self, value: Decimal) -> None:
        self.level += value / self.divisor

    def mark(self, stock: str) -> None:
        """Value a holding at the market's price, so that the level loses what the series did not reinvest."""
        self.gain(-self.units(stock) * self.not_reinvested.pop(stock, ZERO))

    def revalue(self, stock: str, price: Decimal) -> None:
        """The level takes the step from the market's price to this one."""
        if stock in self.shares:
            self.mark(stock)
            self.gain(self.units(stock) * (price - self.price(stock)))

    def balance(self, left_out: Container[str] = ()) -> None:
        """Make the holdings give the level: by the divisor, or by trading pro rata (2.1.7.1)."""
        if not self.level:  # before the start
            return
        value = self.invested() + self.cash
        loose = self.level * self.divisor - value
        if abs(loose) <= NOISE * value:
            return
        if self.has_divisor:
            self.divisor = value / self.level
            return
        tied = [(each.parent, each.company) for each in self.market.unvalued]
        locked = self.frozen.union(*(pair for pair in tied if self.frozen.intersection(pair)))
        traded = [stock for stock in self.shares if stock not in locked and stock not in left_out]
        base = total(map(self.value_of, traded))
        if base <= 0 or base + loose <= 0:
            raise IncalculableError("no component is left to take the proceeds")
        for stock in traded:
            self.shares[stock] *= 1 + loose / base

    def round(self, shares_before: dict[str, Decimal], recorded: dict[str, str]) -> None:
        """The shares that have changed, and then the divisor (1.3).

        Halving a position can put it exactly between two figures, where the 34th digit of the engine decides. So the
        shares `recorded` for a rebalance are taken where they equal ours to 28 digits.
        """
        rounding = self.rules["rounding"]
        for stock, shares in self.shares.items():
            if shares != shares_before.get(stock):
                theirs = Decimal(recorded.get(stock, shares)) if "shares" in rounding else shares
                is_equal = abs(theirs - shares) <= TIE * shares
                self.shares[stock] = rounded(theirs if is_equal else shares, rounding.get("shares"))
        if self.has_divisor:
            self.divisor = rounded((self.invested() + self.cash) / self.level, rounding["divisor"])
