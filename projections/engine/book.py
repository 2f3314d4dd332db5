"""One basket during one night: its shares at theoretical prices, and the level that they must keep."""

from collections.abc import Mapping
from decimal import Decimal

from ledger.domain.arithmetic import ONE, ZERO, rounded, total
from ledger.domain.errors import CalculationError
from ledger.domain.guideline import Guideline
from projections.engine.market import Market
from projections.engine.state import NO_FACTORS, Basket, Factors


class Book:
    """Only `revalue` and an outright change of `level` move the level. The divisor follows from all else."""

    def __init__(
        self, series: str, basket: Basket, market: Market, guideline: Guideline, sanctions: Mapping[str, str]
    ) -> None:
        self.series, self.basket, self.market, self.guideline = series, basket, market, guideline
        self._sanctions = sanctions
        self.standard = guideline.formula == "standard"
        self.invested = basket.invested
        self.level = self.value if self.standard else basket.level
        self.prices: dict[str, Decimal] = {}  # those that differ from the last close
        self.changed: set[str] | None = set()  # whose shares; None for all
        self.touched = False
        self.unspent = ZERO  # a standard index's proceeds from removals
        self.before_dividends: dict[str, Decimal] = {}  # the shares of those whose dividends have bought more
        self.tied_to_frozen: set[str] = set()  # by a spin-off, which prices parent and company only as a pair
        self.new_entitlements: list[str] = []

    @property
    def value(self) -> Decimal:
        return self.invested + self.basket.cash

    @property
    def divisor(self) -> Decimal:
        """The value after over the level before (methodology 2.1.1.2, 2.1.7.1). Unrounded."""
        return self._implied_divisor() if self.touched and not self.standard else self.basket.divisor

    def _implied_divisor(self) -> Decimal:
        if self.level <= 0 or self.value <= 0:
            raise CalculationError(f"{self.series} is worth nothing after {self.market.day}")
        return self.value / self.level

    def holds(self, name: str) -> bool:
        return name in self.basket.shares

    def is_frozen(self, name: str) -> bool:
        return self._sanctions.get(name) == "frozen"

    def price(self, name: str) -> Decimal:
        return self.prices[name] if name in self.prices else self.market.price(name)

    def value_of(self, name: str) -> Decimal:
        if name not in self.basket.shares:
            return ZERO
        return self.basket.units(name) * self.price(name) * self.market.rate_of(name)

    def values(self) -> dict[str, Decimal]:
        names = list(self.basket.shares)
        if self.prices:
            return {name: self.value_of(name) for name in names}
        share_values = zip(names, self.market.share_values(names), strict=True)
        return {name: self.basket.units(name) * share_value for name, share_value in share_values}

    def weights(self) -> dict[str, Decimal]:
        """Measured without the cash pocket."""
        return shares_of_total(self.values())

    def reprice(self, name: str, price: Decimal) -> None:
        """A new theoretical price. What the position loses is made up by shares, cash or the divisor."""
        if name in self.basket.shares:
            self.invested += self.basket.units(name) * (price - self.price(name)) * self.market.rate_of(name)
            self.touched = True
        self.prices[name] = price

    def revalue(self, name: str, price: Decimal) -> None:
        """A new price whose gain or loss the index takes, as a holder would."""
        divisor, before = ONE if self.standard else self._implied_divisor(), self.invested
        self.reprice(name, price)
        self.level += (self.invested - before) / divisor

    def hold(self, name: str, shares: Decimal | None, factors: Factors = NO_FACTORS) -> None:
        """Set a position; None ends it. `factors` are for an instrument that enters."""
        basket = self.basket
        self.invested -= self.value_of(name)
        if shares is None:
            del basket.shares[name]
            basket.factors.pop(name, None)
        else:
            if name not in basket.shares and factors != NO_FACTORS:
                basket.factors[name] = factors
            basket.shares[name] = shares
        self.invested += self.value_of(name)
        self.touched = True
        if self.changed is not None:
            self.changed.add(name)

    def add(self, name: str, shares: Decimal, factors: Factors = NO_FACTORS) -> None:
        self.hold(name, self.basket.shares.get(name, ZERO) + shares, factors)

    def recompose(self, shares: dict[str, Decimal], invested: Decimal) -> None:
        """Set every position at once, to shares that are worth `invested`."""
        self.basket.shares, self.invested = shares, invested
        self.changed, self.touched = None, True

    def spread(self, amount: Decimal) -> None:
        """Buy the components pro rata, but for those whose shares are frozen by sanctions (methodology 2.5)."""
        shares = self.basket.shares
        frozen = {name: held for name, held in shares.items() if self.is_frozen(name) or name in self.tied_to_frozen}
        if not any(shares[name] and self.price(name) for name in shares if name not in frozen):
            raise CalculationError(f"{self.series} has no component that can be bought after {self.market.day}")
        factor = 1 + amount / (self.invested - total(map(self.value_of, frozen)))
        self.recompose({name: held * factor for name, held in shares.items()} | frozen, self.invested + amount)

    def close(self) -> None:
        """Round shares and then the divisor, once, after all adjustments (methodology 1.3)."""
        basket, rounding = self.basket, self.guideline.rounding
        if rounding.shares is not None and (self.changed is None or self.changed):
            for name in basket.shares if self.changed is None else sorted(self.changed & basket.shares.keys()):
                basket.shares[name] = +rounded(basket.shares[name], rounding.shares)
            self.invested = total(self.values().values())
        if self.touched and not self.standard:
            basket.divisor = rounded(self.divisor, rounding.divisor)
            if basket.divisor <= 0:
                raise CalculationError(f"the divisor of {self.series} rounds to zero after {self.market.day}")
        for key in self.new_entitlements:
            basket.entitlements[key] /= basket.level if self.standard else basket.divisor
        self.level, self.touched = self.value / (ONE if self.standard else basket.divisor), False


def shares_of_total(amounts: dict[str, Decimal]) -> dict[str, Decimal]:
    whole = total(amounts.values())
    return {name: amount / whole for name, amount in amounts.items()} if whole else amounts
