"""Determinations: what the calculation made of the inputs. `verify` recomputes each of them."""

from datetime import date
from decimal import Decimal
from typing import Literal

from ledger.domain.actions import Action
from ledger.domain.events.base import Event
from ledger.domain.values import Value


class Finding(Value):
    """Something in a day's input that looks wrong."""

    day: date
    check: str
    subject: str = ""  # an instrument, a currency or an exchange
    message: str
    acceptable: bool = True  # false where no level can be calculated until it is mended
    # Only a hold has these two.
    effect_bp: Decimal | None = None  # on the level, if the input is published as it is and proves wrong
    events: tuple[int, ...] | None = None  # the corporate actions or the selection concerned

    @property
    def with_effect(self) -> str:
        """The message, and the effect if there is one."""
        return self.message + (f". The effect on the level is {self.effect_bp:+,f} bp" if self.effect_bp else "")


class Rebalanced(Value):
    """One series straight after a rebalance, before that night's corporate actions and rounding."""

    shares: dict[str, Decimal]
    divisor: Decimal | None = None
    turnover: Decimal  # the sum of all changes of weight, up and down


class RebalanceCarriedOut(Event):
    """After the close of `day`. It is recorded with the next level, which is the first to use it."""

    kind: Literal["rebalance"] = "rebalance"
    rebalance_date: date  # of the selection
    step: int
    steps: int
    added: tuple[str, ...] = ()
    deleted: tuple[str, ...] = ()
    series: dict[str, Rebalanced]
    correction: int | None = None


class IndexAdjusted(Event):
    """Corporate actions on components, other than regular dividends, took effect at the open of `day`."""

    kind: Literal["adjustment"] = "adjustment"
    actions: tuple[Action, ...]
    effect_bp: dict[str, Decimal]  # from the last close, after any rebalance, to the open; by series
    correction: int | None = None


Overnight = RebalanceCarriedOut | IndexAdjusted  # what changes a composition between two closes


class LevelsPublished(Event):
    kind: Literal["levels"] = "levels"
    levels: dict[str, Decimal]  # without any series that has terminated
    engine: str
    entered: tuple[str, ...] | None = None  # components since the last level
    left: tuple[str, ...] | None = None
    warnings: tuple[Finding, ...] | None = None


class LevelsRestated(Event):
    """Levels published anew. A day with none is withdrawn. `day` is the first of them."""

    kind: Literal["restatement"] = "restatement"
    correction: int
    levels: dict[date, dict[str, Decimal]]
    engine: str


class PublicationHeld(Event):
    kind: Literal["hold"] = "hold"
    findings: tuple[Finding, ...]
