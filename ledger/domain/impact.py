"""The impact of a correction: what its facts do to the published days."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import ZERO
from ledger.domain.values import Value

DIVISOR = "(divisor)"

Periods = tuple[tuple[date, date], ...]  # each by its first and last day


class FactChange(NamedTuple):
    """One item before and after, in words. `old` is None if it is added, and `new` if it is voided."""

    kind: str
    day: date
    subject: str
    old: str | None
    new: str | None


class LevelChange(NamedTuple):
    """One level before and after. `bp` is None if it is added, withdrawn or zero."""

    day: date
    series: str
    old: Decimal | None
    new: Decimal | None
    bp: Decimal | None


class HoldingChange(NamedTuple):
    """Shares of an instrument, or the divisor: on the first day that they differ, and on the last day."""

    series: str
    instrument: str
    first_day: date
    old: Decimal
    new: Decimal
    old_now: Decimal = ZERO
    new_now: Decimal = ZERO


class ReviewChange(NamedTuple):
    """How a review would have come out, against its result on record."""

    selection_day: date
    rebalance_day: date
    added: tuple[str, ...]
    deleted: tuple[str, ...]
    reweighted: int
    problem: str | None = None  # why it could not have been carried out


class Impact(Value):
    """The whole impact on the days published up to `through`, as the approver is shown it."""

    through: date
    facts: tuple[FactChange, ...] = ()
    levels: tuple[LevelChange, ...] = ()  # with the selections on record
    holdings: tuple[HoldingChange, ...] = ()
    reviews: tuple[ReviewChange, ...] = ()
    reselected_levels: tuple[LevelChange, ...] = ()  # if those reviews are redone
    inherited: bool = False  # some of the levels differ without this correction too
    standing: Periods = ()  # left out of the levels, since an extraordinary rebalance has let them stand

    @property
    def changes_members(self) -> bool:
        """Whether the index held a stock that it should not have, or lacked one."""
        pairs = (pair for each in self.holdings for pair in ((each.old, each.new), (each.old_now, each.new_now)))
        return any(bool(old) != bool(new) for old, new in pairs) or any(
            each.added or each.deleted for each in self.reviews
        )


def lies_in(day: date, periods: Periods) -> bool:
    """Whether the day is in one of the periods."""
    return any(first <= day <= last for first, last in periods)
