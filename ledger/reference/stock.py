"""One stock as one series sees it: its prices (methodology 1.2.4), and the position in it, if there is one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from .arithmetic import ONE, ZERO, IncalculableError
from .currencies import Rates
from .pack import Json

if TYPE_CHECKING:
    from .actions import Action

Factors = tuple[Decimal, Decimal]  # free float and cap factor
NO_FACTORS = (ONE, ONE)


@dataclass(eq=False)
class Stock:
    name: str
    listing: Json
    rates: Rates
    # The last close, a frozen price that outranks it, and a close that is read at the next level. All follow actions.
    prices: dict[Literal["last", "frozen", "unread"], Decimal] = field(default_factory=dict)
    eve: Decimal | None = None  # the price before tonight's adjustments, once there is one
    quoted_on: date = date.min  # the day of the latest close, read or not
    closed_on: date = date.min
    adjusted_on: date = date.min
    currency_since: date = date.min  # the ex-date of its latest change of currency
    ending: "Action | None" = None  # the merger or the change of line that ended this name
    is_written_off: bool = False  # insolvent, and without a close
    is_frozen: bool = False  # by sanctions
    is_barred: bool = False  # from selections, by sanctions
    # The position
    is_held: bool = False
    shares: Decimal = ZERO
    rounded_shares: Decimal = ZERO  # as at the last level
    factors: Factors = NO_FACTORS
    not_reinvested: Decimal = ZERO  # per share, since the last close
    due_at_close: Decimal = ZERO  # its part of the cash that is reinvested after the ex-date's close
    kept_after: str = ""  # the type of exit after which it stays until the next rebalance
    temporary_since: date | None = None  # it leaves after its first close since this day
    # What Stock Connect has postponed: dividends, and the shares and the cash of offers
    owed_dividends: Decimal = ZERO
    owed_shares: Decimal = ZERO
    owed_cash: Decimal = ZERO

    @property
    def price(self) -> Decimal:
        price = self.prices.get("frozen", self.prices.get("last"))
        if price is None or price < 0:
            raise IncalculableError(f"{self.name} {'has no price' if price is None else 'pays more than its price'}")
        return price

    @property
    def series_price(self) -> Decimal:
        """This series' theoretical price, which a dividend lowers only by the part that is reinvested."""
        return self.price + self.not_reinvested

    @property
    def fx(self) -> Decimal:
        return self.rates.into_index(self.listing["currency"])

    @property
    def units(self) -> Decimal:
        """The value of the position for each unit of its price."""
        return self.shares * self.unit(self.factors) if self.is_held else ZERO

    @property
    def value(self) -> Decimal:
        return self.units * self.series_price

    def unit(self, factors: Factors) -> Decimal:
        """What turns one share's price into value: the FX rate, the free float and the cap factor."""
        return self.fx * factors[0] * factors[1]

    def has_price(self) -> bool:
        return "last" in self.prices or "frozen" in self.prices

    def has_traded(self) -> bool:
        return self.closed_on > date.min

    def is_owed(self) -> bool:
        return bool(self.owed_dividends or self.owed_shares or self.owed_cash)

    def converted(self, amount: Decimal, currency: "str | Stock") -> Decimal:
        """In this stock's currency, an amount in another currency, or in that of another stock."""
        foreign = currency.listing["currency"] if isinstance(currency, Stock) else currency
        return amount if foreign == self.listing["currency"] else amount * self.rates.into_index(foreign) / self.fx

    def adjust(self, ex_date: date, cash: Decimal, factor: Decimal = ONE) -> None:
        """One share takes in `cash`, or pays it out if that is negative, and becomes `factor` shares."""
        self.eve = self.eve or self.prices.get("frozen", self.prices.get("last"))
        for basis, price in self.prices.items():
            if basis != "unread" or self.quoted_on < ex_date:
                self.prices[basis] = (price + cash) / factor
        self.adjusted_on = max(self.adjusted_on, ex_date)
        self.not_reinvested /= factor
        self.owed_cash -= self.owed_shares * cash
        self.owed_shares *= factor

    @contextmanager
    def repricing(self) -> Iterator[None]:
        """Outside the index, a price that can't be worked out is forgotten. That matters only if it is needed."""
        try:
            yield
        except IncalculableError:
            if self.is_held:
                raise
            self.prices.pop("last", None)

    def buy(self, value: Decimal) -> None:
        if not self.series_price:
            raise IncalculableError(f"{self.name} can't be bought at a price of zero")
        self.is_held = True
        self.shares += value / (self.series_price * self.unit(self.factors))

    def remove(self) -> None:
        if self.kept_after and not self.is_frozen:
            self.prices.pop("frozen", None)
        self.is_held, self.shares, self.factors = False, ZERO, NO_FACTORS
        self.not_reinvested, self.kept_after, self.temporary_since = ZERO, "", None
        self.owed_dividends = self.owed_shares = self.owed_cash = ZERO


NOBODY = Stock("", {}, Rates())  # in the place of a stock that an action doesn't name
