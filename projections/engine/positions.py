"""A position, what a treatment does to it, and the causes for which the level may gain or lose."""

from decimal import Decimal
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from ledger.domain.arithmetic import ZERO


class Cause(StrEnum):
    """The index ends a night with what a holder of its shares would have. Value comes or goes only for these."""

    TAX = "tax"
    NOT_REINVESTED = "dividend not reinvested"
    LEFT_OUT = "spin-off left out"
    CONFIRMED = "dividend confirmed"
    CONNECT = "postponed by Stock Connect"
    PREMIUM = "deal premium"
    IMPOSED = "price set by the rules"
    FEE = "rebalance fee"
    RESCALED = "extraordinary rebalance"
    ROUNDING = "rounding"


class Reinvestment(Enum):
    """Where cash goes."""

    STOCK = auto()  # that paid it (2.1.1.1)
    BASKET = auto()  # pro rata, or by the divisor (2.1.1.2, 2.1.7.1)
    POCKET = auto()  # until the next rebalance (1.2.1.1)
    CLOSE = auto()  # it waits for the coming close


class Position(NamedTuple):
    shares: Decimal
    price: Decimal  # theoretical, in the stock's own currency


class PositionChange(NamedTuple):
    """The position afterwards, and the cash that it gave. Without a cause, the two are worth what it was before."""

    shares: Decimal | None  # None ends it
    price: Decimal
    cash: Decimal = ZERO  # in the stock's currency and before factors; negative if it was paid
    into: Reinvestment = Reinvestment.BASKET
    cause: Cause | None = None


def revalued(position: Position, price: Decimal, cause: Cause) -> PositionChange:
    """The index takes the gain or loss, as a holder would."""
    return PositionChange(position.shares, price, cause=cause)


def bought(position: Position, shares: Decimal) -> PositionChange:
    """So many more, or fewer if negative."""
    return PositionChange(position.shares + shares, position.price, cash=-shares * position.price)


def sold(position: Position) -> PositionChange:
    return PositionChange(None, position.price, cash=position.shares * position.price)


def paid_out(position: Position, amount: Decimal, into: Reinvestment) -> PositionChange:
    """The price falls by `amount`. In the stock, that buys the price adjustment factor p / (p - d) (2.1.1.1)."""
    ex_price = position.price - amount
    if into is Reinvestment.STOCK:
        return PositionChange(position.shares * position.price / ex_price, ex_price)
    return PositionChange(position.shares, ex_price, position.shares * amount, into)
