"""A close beside the price that the night's facts lead us to expect, and whether a cause fits the difference."""

from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import plain
from projections.checks.inspection import Inspection
from projections.engine.market import Basis

# Nearly every day, a stock moves with its market to within this factor.
ORDINARY = Decimal("1.05")
_A_GAP = timedelta(14)


class Move(NamedTuple):
    name: str
    close: Decimal
    expected: Decimal
    own: Decimal  # close over expected price, without the market's move
    effect: Decimal
    words: str
    after_a_gap: bool  # in its closes, during which trading can have taken it anywhere

    @property
    def ratio(self) -> Decimal:
        return self.close / self.expected


def move_of(found: Inspection, name: str) -> Move | None:
    """None unless the stock has both a new close that counts and an expected price."""
    market = found.market
    if not trades_freely(found, name) or not (expected := market.price(name)):
        return None
    close, previous = market.last_close(name, market.next_row), market.last_close(name)
    if not close or (market.has_basis(name, Basis.SPIN_OFF) and not previous and market.quote(name).until > market.day):
        return None
    words = f"{name} closed at {plain(close)} on {found.day}, after {plain(expected, 10)}"
    words += " (adjusted)" * (expected != previous)
    ratio = close / expected
    after_a_gap = market.day - (market.quoted_on(name) or market.day) > _A_GAP
    return Move(name, close, expected, ratio / found.market_move, found.weight(name) * (ratio - 1), words, after_a_gap)


def trades_freely(found: Inspection, name: str) -> bool:
    """Whether today's level takes a new close of it, which knows of all its actions."""
    market, state = found.market, found.state
    lingers = name in state.lingering and state.departed.get(name) != "insolvency"
    if name not in found.watched or not found.fresh[found.watched[name]] or lingers:
        return False
    is_free = market.is_priced(name) and not market.has_basis(name, Basis.FROZEN)
    return is_free and market.will_have_traded(name, market.priced_on(name))


def size(ratio: Decimal) -> Decimal:
    """How many-fold, whether up or down."""
    return max(ratio, 1 / ratio)


def fits(ratio: Decimal, cause: Decimal) -> bool:
    """Whether a fact on record that gives the ratio `cause` accounts for `ratio`, and far better than no cause does."""
    left = size(ratio / cause)
    return left <= ORDINARY**2 and left**5 <= size(cause) ** 2
