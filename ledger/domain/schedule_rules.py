"""The guideline's `[schedule]` table: the days of a review, each written as a short phrase.

A day is either *anchored* in the review's month ("3rd friday", "2nd last trading day of previous month"), the
weekday *beside* such a day ("wednesday before 2nd friday"), or *counted* from another day of the same review
("14 business days before rebalance").
"""

import re
from functools import cache
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from ledger.domain.values import Settings

WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday")
ORDINALS = {"1st": 1, "2nd": 2, "3rd": 3, "4th": 4, "last": -1, "2nd last": -2, "3rd last": -3, "4th last": -4}
LONGEST_COUNT = 60

_ANCHORED = rf"({'|'.join(ORDINALS)}) ({'|'.join(WEEKDAY_NAMES)}|business|trading)(?: day)?( of previous month)?"
_BESIDE = rf"({'|'.join(WEEKDAY_NAMES)}) (before|after) {_ANCHORED}"
_COUNTED = r"(\d+) (business|trading) days? (before|after) (selection|rebalance)"


class Anchored(NamedTuple):
    nth: int  # -1 is the last
    kind: str  # a weekday's name, `business` or `trading`
    previous_month: bool


class Beside(NamedTuple):
    weekday: str
    side: int  # -1 is before, and 1 after
    anchor: Anchored  # as it falls, before any roll


class Counted(NamedTuple):
    days: int  # negative counts back
    kind: str  # `business` or `trading`
    origin: str  # `selection` or `rebalance`


@cache
def day_rule(phrase: str) -> Anchored | Beside | Counted:
    words = " ".join(phrase.lower().split())
    if found := re.fullmatch(_ANCHORED, words):
        return Anchored(ORDINALS[found[1]], found[2], previous_month=bool(found[3]))
    if found := re.fullmatch(_BESIDE, words):
        anchor = Anchored(ORDINALS[found[3]], found[4], previous_month=bool(found[5]))
        return Beside(found[1], -1 if found[2] == "before" else 1, anchor)
    if found := re.fullmatch(_COUNTED, words):
        if int(found[1]) > LONGEST_COUNT:
            raise ValueError(f"{phrase!r} counts more than {LONGEST_COUNT} days")
        return Counted(int(found[1]) * (-1 if found[3] == "before" else 1), found[2], found[4])
    raise ValueError(
        f"{phrase!r} is not a day such as '3rd friday', '2nd last trading day', 'last business day of previous month', "
        "'wednesday before 2nd friday', '10 business days before rebalance' or '3 trading days after selection'"
    )


def _a_day(phrase: str) -> str:
    day_rule(phrase)
    return phrase


Day = Annotated[str, AfterValidator(_a_day)]


class ReviewDays(Settings):
    months: Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1)] = tuple(range(1, 13))
    selection_day: Day
    rebalance_day: Day
    fixing_day: Day | None = None  # by default the selection day
    roll: Literal["forward", "backward"] = "forward"  # where a day that is not a trading day goes

    @model_validator(mode="after")
    def _have_an_anchor(self) -> Self:
        selection, rebalance = day_rule(self.selection_day), day_rule(self.rebalance_day)
        if isinstance(selection, Counted) and isinstance(rebalance, Counted):
            raise ValueError("either selection_day or rebalance_day must be a day of the month, such as '3rd friday'")
        if isinstance(selection, Counted) and (selection.origin != "rebalance" or selection.days > 0):
            raise ValueError("selection_day can only be counted 'before rebalance'")
        if isinstance(rebalance, Counted) and (rebalance.origin != "selection" or rebalance.days < 0):
            raise ValueError("rebalance_day can only be counted 'after selection'")
        anchor = rebalance.anchor if isinstance(rebalance, Beside) else rebalance
        if isinstance(anchor, Anchored) and anchor.previous_month:
            raise ValueError("rebalance_day falls in one of `months`, not in the previous month")
        return self


class ScheduleRules(ReviewDays):
    reweighting: ReviewDays | None = None  # between reviews, the components are weighted anew on these days
