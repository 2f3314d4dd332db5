"""One basket during one night. Treatments post their changes here, and only a named cause moves the level."""

from collections.abc import Collection
from decimal import Decimal
from operator import mul
from typing import NamedTuple

from ledger.domain.arithmetic import ONE, ZERO, rounded, total
from ledger.domain.errors import CalculationError, TreatmentError
from ledger.domain.guideline import Guideline
from projections.engine.market import Market
from projections.engine.positions import Cause, Position, PositionChange, Reinvestment, bought, revalued
from projections.engine.state import NO_FACTORS, Basket, Factors

_DUST = Decimal("1e-30")  # of the basket's value: what the last digits leave over when shares pay for shares


class Gain(NamedTuple):
    cause: Cause
    instrument: str | None
    points: Decimal


class Book:
    def __init__(self, series: str, basket: Basket, market: Market, guideline: Guideline) -> None:
        self.series, self.basket, self.market, self.guideline = series, basket, market, guideline
        self.standard = not guideline.has_divisor
        self.invested = basket.invested
        self.level = self.value if self.standard else basket.level
        self.gains: list[Gain] = []
        # A series' price stays above the market's by the dividends that it doesn't reinvest (2.1.1.1).
        self.prices: dict[str, Decimal] = {}
        self.changed: set[str] | None = set()  # whose shares; None for all
        self.new_entitlements: list[str] = []
        self.touched = False  # the divisor may have to change
        self._loose_cash = ZERO  # to be spread at the end of the stage
        self._stage_divisor = ONE if self.standard else self.value / self.level if self.level else basket.divisor

    @property
    def value(self) -> Decimal:
        return self.invested + self.basket.cash

    @property
    def divisor(self) -> Decimal:
        """The value after over the level before (methodology 2.1.1.2, 2.1.7.1). Unrounded."""
        return self.value / self.level if self.touched and self.level and not self.standard else self.basket.divisor

    def price(self, name: str) -> Decimal:
        return self.prices[name] if name in self.prices else self.market.price(name)

    def position(self, name: str) -> Position:
        return Position(self.basket.shares.get(name, ZERO), self.price(name))

    def factors(self, name: str) -> Factors:
        return self.basket.factors.get(name, NO_FACTORS)

    def value_of(self, name: str) -> Decimal:
        return self.basket.units(name) * self.price(name) * self.market.rate_of(name)

    def values(self) -> dict[str, Decimal]:
        names = list(self.basket.shares)
        units = map(self.basket.units, names) if self.basket.factors else self.basket.shares.values()
        values = dict(zip(names, map(mul, units, self.market.share_values(names)), strict=True))
        return values | {name: self.value_of(name) for name in self.prices}

    def weights(self) -> dict[str, Decimal]:
        """Measured without the cash pocket."""
        return shares_of_total(self.values())

    def reinvestment(self, name: str, *, regular: bool = False, leaving: bool = False) -> Reinvestment:
        """Where the cash goes that this component pays. No one buys a stock that is leaving or frozen (2.5)."""
        if self.guideline.cash_pocket:
            return Reinvestment.POCKET
        if regular and not leaving and self.guideline.reinvest_dividends == "close":
            return Reinvestment.CLOSE
        can_buy = self.standard and not leaving and self.market.sanctions.get(name) != "frozen"
        return Reinvestment.STOCK if can_buy else Reinvestment.BASKET

    def post(self, name: str, change: PositionChange, factors: Factors = NO_FACTORS) -> None:
        """`factors` are for a stock that enters."""
        basket, (shares, price) = self.basket, self.position(name)
        if name not in basket.shares and factors != NO_FACTORS:
            basket.factors[name] = factors
        rate = self.factors(name).applied_to(self.market.rate_of(name))
        growth, cash = ((change.shares or ZERO) * change.price - shares * price) * rate, change.cash * rate
        self.invested += growth
        self._receive(name, cash, change.into)
        if change.cause:
            self.gain(change.cause, name, (growth + cash) / self._stage_divisor)
        if change.shares != shares or name not in basket.shares:
            self.note_changed(name)
        if change.shares is None:
            for figures in (basket.shares, basket.factors, self.prices):
                figures.pop(name, None)
        else:
            basket.shares[name], self.prices[name] = change.shares, change.price
        self.touched = True

    def note_changed(self, name: str) -> None:
        if self.changed is not None:
            self.changed.add(name)

    def _receive(self, name: str, cash: Decimal, into: Reinvestment) -> None:
        if into is Reinvestment.BASKET:
            self._loose_cash += cash
        else:
            self.basket.cash += cash
        if into is Reinvestment.CLOSE:
            self.basket.uninvested[name] = self.basket.uninvested.get(name, ZERO) + cash

    def release_cash(self, name: str) -> Decimal:
        """What waited for the close becomes loose cash. Returns how much."""
        cash = self.basket.uninvested.pop(name)
        self.basket.cash = self.basket.cash - cash if self.basket.uninvested else ZERO
        self._loose_cash += cash
        self.touched = True
        return cash

    def gain(self, cause: Cause, name: str | None, points: Decimal) -> None:
        self.level += points
        self.touched = True
        if points:
            self.gains.append(Gain(cause, name, points))

    def shortfall_cause(self) -> Cause:
        """Why a series' price is above the market's."""
        return Cause.NOT_REINVESTED if self.basket.returns == "price" else Cause.TAX

    def mark(self, name: str) -> None:
        """To the market's price, at which shares change hands."""
        if name in self.prices and self.prices[name] != self.market.price(name):
            self.post(name, revalued(self.position(name), self.market.price(name), self.shortfall_cause()))

    def set_factors(self, name: str, factors: Factors) -> None:
        """The divisor takes the difference."""
        shares = self.basket.shares[name]
        self.post(name, PositionChange(None, self.price(name)))
        self.post(name, PositionChange(shares, self.price(name)), factors)

    def recompose(self, shares: dict[str, Decimal], invested: Decimal) -> None:
        """Set every position at once, to shares that are worth `invested`."""
        self.basket.shares, self.invested = shares, invested
        self.prices = {name: price for name, price in self.prices.items() if name in shares}
        self.changed, self.touched = None, True

    def investable(self) -> Decimal:
        """The components' value, with any cash that is about to be spread over them."""
        return self.invested + self._loose_cash if self.standard else self.invested

    def balance(self, spared: Collection[str] = ()) -> None:
        """End a stage: spread its loose cash, or let the divisor take it. So the order within a stage never matters."""
        loose, self._loose_cash = self._loose_cash, ZERO
        if self.standard and abs(loose) > self.invested * _DUST:
            self.spread(loose, spared)
        elif self.touched and not self.standard:
            if self.level <= 0 or self.value <= 0:
                raise CalculationError(f"{self.series} is worth nothing after {self.market.day}")
            self._stage_divisor = self.divisor

    def spread(self, amount: Decimal, spared: Collection[str] = ()) -> None:
        """Buy the components pro rata, or sell them. Those `spared` take part only if no other can."""
        shares, frozen = self.basket.shares, self.market.untradable()
        for left_out in (frozen.union(spared), frozen):
            if any(held and self.price(name) for name, held in shares.items() if name not in left_out):
                break
        else:
            raise TreatmentError(f"{self.series} has no component that can be bought after {self.market.day}")
        kept = {name: shares[name] for name in left_out if name in shares}
        factor = 1 + amount / (self.invested - total(map(self.value_of, kept)))
        if factor <= 0:
            raise TreatmentError(f"the changes after {self.market.day} cost more than {self.series} is worth")
        self.recompose({name: held * factor for name, held in shares.items()} | kept, self.invested + amount)

    def hold_one_share_each(self) -> None:
        """As a price-weighted index does."""
        shares = self.basket.shares
        for name in sorted(shares.keys() if self.changed is None else self.changed & shares.keys()):
            if shares[name] != ONE:
                self.post(name, bought(self.position(name), ONE - shares[name])._replace(shares=ONE))

    def close(self) -> None:
        """Round shares and then the divisor, once, after all adjustments (methodology 1.3)."""
        basket, rounding = self.basket, self.guideline.rounding
        if rounding.shares is not None and self.changed is None:
            basket.shares.update({name: +rounded(held, rounding.shares) for name, held in basket.shares.items()})
            self.invested = total(self.values().values())
        elif rounding.shares is not None and self.changed:
            for name in sorted(self.changed & basket.shares.keys()):
                self.post(name, PositionChange(+rounded(basket.shares[name], rounding.shares), self.price(name)))
        if self.touched and not self.standard:
            basket.divisor = rounded(self.divisor, rounding.divisor)
            if basket.divisor <= 0:
                raise CalculationError(f"the divisor of {self.series} rounds to zero after {self.market.day}")
        for key in self.new_entitlements:
            basket.entitlements[key] /= basket.level if self.standard else basket.divisor
        self.level, self.touched = self.value / basket.divisor, False


def shares_of_total(amounts: dict[str, Decimal]) -> dict[str, Decimal]:
    whole = total(amounts.values())
    return {name: amount / whole for name, amount in amounts.items()} if whole else amounts
