"""What the terms of every corporate action can be asked: what the action means for one share.

The engine, reviews, estimates, checks and announcements all ask here, so that they can't disagree.
"""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from enum import IntEnum, auto
from typing import ClassVar, NamedTuple, Self

from pydantic import model_validator

from ledger.domain.arithmetic import ONE, ZERO
from ledger.domain.instruments import Instrument
from ledger.domain.values import Identifier, Value

ActionKey = tuple[date, str, str, str, str]

# Takes an amount and its currency, which is None for the stock's own. Returns the amount in the stock's currency.
Convert = Callable[[Decimal, str | None], Decimal]


class Stage(IntEnum):
    """The order of the actions of one date. Each works on the theoretical price that the one before left."""

    CONFIRMATIONS = auto()
    LINES = auto()
    SANCTIONS = auto()
    EXITS = auto()
    SPIN_OFFS = auto()
    DIVIDENDS = auto()
    OFFERS = auto()
    SPLITS = auto()
    MAINTENANCE = auto()


class ShareChange(NamedTuple):
    """A holder of `before` shares ends with `after`, having paid `paid_in` a share (negative: received)."""

    after: Decimal = ONE
    before: Decimal = ONE
    paid_in: Decimal = ZERO

    def shares(self, held: Decimal) -> Decimal:
        """What so many shares become."""
        return held * self.after / self.before

    def ex_price(self, close: Decimal) -> Decimal:
        """The theoretical price, at which the holder neither gains nor loses."""
        return (close + self.paid_in) * self.before / self.after

    def cum_price(self, ex_price: Decimal) -> Decimal:
        """The price before the change, for one after it."""
        return ex_price * self.after / self.before - self.paid_in


UNCHANGED = ShareChange()


class Consideration(NamedTuple):
    """What a share is exchanged for: shares of `other` at `ratio`, and `cash`."""

    other: str | None
    ratio: ShareChange = UNCHANGED
    cash: Decimal = ZERO
    currency: str | None = None  # of the cash, unless it is the stock's own


class Terms(Value):
    """The answers here are those of an action that changes nothing. Each kind overrides what it does change."""

    stage: ClassVar[Stage]
    sections: ClassVar[str | dict[str, str]]  # of the methodology; by type where they differ

    ex_date: date
    instrument: Identifier
    type: str
    announced: date | None = None
    reference: str | None = None  # tells apart two actions of one type on one day

    @property
    def key(self) -> ActionKey:
        """A later action with the same key replaces this one."""
        return self.ex_date, self.instrument, self.type, self._variant, self.reference or ""

    @property
    def _variant(self) -> str:
        return ""

    @property
    def section(self) -> str:
        """Where the rulebook treats it."""
        return self.sections if isinstance(self.sections, str) else self.sections[self.type]

    @property
    def takes_effect(self) -> date:
        """The date of the night in which the index is adjusted."""
        return self.ex_date

    @property
    def first_affects(self) -> date:
        """The first day whose level these terms can change."""
        return self.takes_effect

    @property
    def counterparts(self) -> tuple[str, ...]:
        """The other instruments that the terms name."""
        return ()

    @property
    def currencies(self) -> tuple[str, ...]:
        """The currency in which the terms name an amount, if they name one."""
        currency: str | None = getattr(self, "currency", None)
        return (currency,) if currency else ()

    @property
    def split(self) -> ShareChange:
        """What a share becomes with no cash changing hands, whatever its price."""
        return UNCHANGED

    def share_change(self, close: Decimal, convert: Convert) -> ShareChange | None:
        """What a share becomes, and the cash paid for it. None for an offer that isn't taken up at this close."""
        return self.split

    @property
    def consideration(self) -> Consideration | None:
        """What a share is exchanged for, if it is."""
        return None

    def removes(self, listing: Instrument) -> bool:
        """Whether a stock that is listed so leaves the index, or its line does."""
        return False

    @property
    def is_extraordinary(self) -> bool:
        """Whether a guideline may keep the stock that it removes until the next rebalance (Candriam 4)."""
        return False

    @property
    def exit_price(self) -> Decimal | None:
        """The price at which the stock leaves, if the terms set one."""
        return None

    @property
    def entrant(self) -> str | None:
        """The other stock that becomes a component, if this one is a component."""
        return None

    @property
    def quoted_like(self) -> str:
        """The instrument in whose currency the terms are, unless they name one."""
        return self.instrument

    def read_in(self, currency: str, convert: Convert) -> Self:
        """The same terms for a line with another currency, when their amounts were meant in this one."""
        if "currency" in type(self).model_fields:
            return self if self.currencies else self.model_copy(update={"currency": currency})
        price = getattr(self, "price", None)
        return self.model_copy(update={"price": convert(price, currency)}) if price else self

    @model_validator(mode="after")
    def _involve_another_company(self) -> Self:
        if self.instrument in self.counterparts:
            raise ValueError(f"{self.instrument} can't be both sides of its own {self.type}")
        return self
