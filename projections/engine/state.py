"""All that the calculation carries from one close to the next. Saved, it is a checkpoint to resume from."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from ledger.domain.actions import SpinOff
from ledger.domain.arithmetic import ONE, ZERO
from projections.engine.market import MarketState


class Factors(NamedTuple):
    """Methodology 1.2.2. A standard index has none."""

    free_float: Decimal = ONE
    cap_factor: Decimal = ONE

    def applied_to(self, shares: Decimal) -> Decimal:
        return shares * self.free_float * self.cap_factor


NO_FACTORS = Factors()


class ShareChange(NamedTuple):
    """A holder of `before` shares ends with `after`, having paid `paid_in` a share (negative: received)."""

    after: Decimal = ONE
    before: Decimal = ONE
    paid_in: Decimal = ZERO

    def shares(self, held: Decimal) -> Decimal:
        return held * self.after / self.before

    def ex_price(self, close: Decimal) -> Decimal:
        """The theoretical price, at which the holder neither gains nor loses."""
        return (close + self.paid_in) * self.before / self.after

    def cum_price(self, ex_price: Decimal) -> Decimal:
        return ex_price * self.after / self.before - self.paid_in


class Postponed(NamedTuple):
    """An action that went ex while Stock Connect was closed (methodology 2.4.2)."""

    instrument: str
    type: str
    event: int
    change: ShareChange


@dataclass
class Pending:
    """A future composition, from its selection day to the last step of its rebalance (methodology 2.3)."""

    event: int
    as_of: date  # the targets already reflect what went ex up to this day
    fixing_date: date
    rebalance_date: date
    weights: dict[str, Decimal]  # relative to their sum; empty once shares are fixed
    shares: dict[str, Decimal]
    factors: dict[str, Factors]
    spun_off: list[str] = field(default_factory=list)  # taken in only if they trade in time
    steps_done: int = 0
    point: dict[str, Decimal] = field(default_factory=dict)  # on the line of a multiday rebalance

    @property
    def targets(self) -> dict[str, Decimal]:
        return self.shares or self.weights


@dataclass
class Basket:
    returns: Literal["price", "net", "gross"]
    level: Decimal  # unrounded
    invested: Decimal = ZERO  # the components' market value
    cash: Decimal = ZERO
    divisor: Decimal = ONE
    shares: dict[str, Decimal] = field(default_factory=dict)
    factors: dict[str, Factors] = field(default_factory=dict)
    pending: list[Pending] = field(default_factory=list)
    postponed: list[Postponed] = field(default_factory=list)
    # For each estimated dividend, what one more unit of it would have been worth (methodology 2.1.1.3.8).
    entitlements: dict[str, Decimal] = field(default_factory=dict)

    def units(self, name: str) -> Decimal:
        """The shares that count: after the free-float and cap factors."""
        factors = self.factors.get(name)
        return self.shares[name] if factors is None else factors.applied_to(self.shares[name])


class Estimate(NamedTuple):
    amount: Decimal
    currency: str


@dataclass
class State:
    day: date | None = None
    market: MarketState = field(default_factory=MarketState)
    baskets: dict[str, Basket] = field(default_factory=dict)
    decrements: dict[str, Decimal] = field(default_factory=dict)  # the unrounded levels of those still alive
    estimates: dict[str, Estimate] = field(default_factory=dict)
    sanctions: dict[str, Literal["frozen", "ineligible"]] = field(default_factory=dict)
    temporary: dict[str, tuple[date, int]] = field(default_factory=dict)  # spun off, on this day by this event
    unvalued: list[SpinOff] = field(default_factory=list)  # without a price, from a parent that is halted
    departed: dict[str, str] = field(default_factory=dict)  # by the type of action that took each off the market
    renamed: dict[str, str] = field(default_factory=dict)  # from each former identifier to the present one
    lingering: list[str] = field(default_factory=list)  # departed, and held until the next rebalance

    @property
    def components(self) -> dict[str, Decimal]:
        """Every basket holds the same instruments. These are the first one's shares."""
        for basket in self.baskets.values():
            return basket.shares
        return {}

    def to_json(self) -> bytes:
        return _adapter().dump_json(self)

    @staticmethod
    def from_json(saved: bytes) -> "State":
        return _adapter().validate_json(saved)


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)
