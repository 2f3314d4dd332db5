"""All that the calculation carries from one close to the next. Saved, it is a checkpoint to resume from."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from ledger.domain.actions import ShareChange
from ledger.domain.arithmetic import ONE, ZERO
from projections.engine.market import Handout, MarketState


class Factors(NamedTuple):
    """Methodology 1.2.2. A standard index has none."""

    free_float: Decimal = ONE
    cap_factor: Decimal = ONE

    def applied_to(self, shares: Decimal) -> Decimal:
        return shares * self.free_float * self.cap_factor


NO_FACTORS = Factors()


class Owed(NamedTuple):
    """What a basket is due from an action that went ex while Stock Connect was closed (methodology 2.4.2)."""

    instrument: str
    event: int
    is_dividend: bool
    shares: Decimal  # still to be taken up in an offer; negative if they are to be sold
    cash: Decimal  # in the stock's currency and before factors; negative if it is to be paid

    def after(self, name: str, change: ShareChange) -> "Owed":
        """Shares that are still to be taken up split, and earn what the stock pays out, like those held."""
        if name != self.instrument:
            return self
        return self._replace(shares=change.shares(self.shares), cash=self.cash - self.shares * change.paid_in)


@dataclass
class Pending:
    """A future composition, from its selection day to the last step of its rebalance (methodology 2.3)."""

    event: int
    fixing_date: date
    rebalance_date: date
    weights: dict[str, Decimal]  # relative to their sum; empty once shares are fixed
    shares: dict[str, Decimal]
    factors: dict[str, Factors]
    parents: dict[str, dict[str, Decimal]] = field(default_factory=dict)  # of a spun-off company, and what each gave it
    steps_done: int = 0
    point: dict[str, Decimal] = field(default_factory=dict)  # on the line of a multiday rebalance
    # Spin-offs whose ratio R waits for the coming close, and the companies that a restarted line has weighed already.
    unshared: list[Handout] = field(default_factory=list)
    weighed: list[str] = field(default_factory=list)
    joined: list[str] = field(default_factory=list)  # on the date being treated

    @property
    def targets(self) -> dict[str, Decimal]:
        return self.shares or self.weights

    def pass_on_factors(self, giver: str, name: str) -> None:
        """To a stock that is about to join. Of two givers on one date, the lower factors count."""
        factors = self.factors.get(giver, NO_FACTORS)
        if name not in self.targets:
            self.joined.append(name)
            self.factors[name] = factors
        elif name in self.joined:
            self.factors[name] = min(self.factors.get(name, NO_FACTORS), factors)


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
    owed: list[Owed] = field(default_factory=list)
    uninvested: dict[str, Decimal] = field(default_factory=dict)  # the part of `cash` that waits for a close, by payer
    # For each estimated dividend, what one more unit of it would have been worth (methodology 2.1.1.3.8).
    entitlements: dict[str, Decimal] = field(default_factory=dict)

    def units(self, name: str) -> Decimal:
        """The shares that count: after the free-float and cap factors."""
        factors = self.factors.get(name)
        return self.shares[name] if factors is None else factors.applied_to(self.shares[name])


class Following(NamedTuple):
    """A series that follows another, at a close."""

    level: Decimal  # unrounded
    reading: Decimal  # see `Follower.reading`


class Estimate(NamedTuple):
    amount: Decimal
    currency: str
    keys: tuple[str, ...]  # under which it may be confirmed: two, if it went ex with a change of line


@dataclass
class State:
    day: date | None = None
    market: MarketState = field(default_factory=MarketState)
    baskets: dict[str, Basket] = field(default_factory=dict)
    followers: dict[str, Following] = field(default_factory=dict)  # each after its underlying
    estimates: dict[str, Estimate] = field(default_factory=dict)
    # Spun off for a time: on this day, or None if a former line has traded since; and by this event.
    temporary: dict[str, tuple[date | None, int]] = field(default_factory=dict)
    departed: dict[str, str] = field(default_factory=dict)  # by the type of action that took each off the market
    lingering: list[str] = field(default_factory=list)  # departed, and held until the next rebalance

    @property
    def components(self) -> dict[str, Decimal]:
        """Every basket holds the same instruments. These are the first one's shares."""
        for basket in self.baskets.values():
            return basket.shares
        return {}

    @property
    def levels(self) -> dict[str, Decimal]:
        """Of every series that has one at the last close, unrounded."""
        levels = {name: basket.level for name, basket in self.baskets.items()}
        for name, following in self.followers.items():
            levels[name] = following.level
        return levels

    def to_json(self) -> bytes:
        return _adapter().dump_json(self)

    @staticmethod
    def from_json(saved: bytes) -> "State":
        return _adapter().validate_json(saved)


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)
