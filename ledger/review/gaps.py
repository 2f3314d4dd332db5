"""What stands in the place of a figure that a stock doesn't have."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Literal, NamedTuple

from ledger.domain.selection import UNAVAILABLE
from ledger.review.errors import MissingReviewDataError

MOST_STOCKS_NAMED = 8
MOST_CAUSES_NAMED = 25

# `unavailable`: said not to exist, or undefined. `missing`: not delivered, or too old. `faulty`: never excused.
Kind = Literal["unavailable", "missing", "faulty"]


class GapCause(NamedTuple):
    kind: Kind
    text: str  # the same for every stock that it befalls, such as `free_float is not loaded`


class Gap:
    __slots__ = ("causes",)

    def __init__(self, *causes: GapCause) -> None:
        self.causes = causes

    def __str__(self) -> str:
        return ", ".join(cause.text for cause in self.causes)

    def is_(self, kind: Kind) -> bool:
        return any(cause.kind == kind for cause in self.causes)


def unavailable(text: str) -> Gap:
    return Gap(GapCause("unavailable", text))


def missing(text: str) -> Gap:
    return Gap(GapCause("missing", text))


def faulty(text: str) -> Gap:
    return Gap(GapCause("faulty", text))


def has_gaps(values: Iterable[object]) -> bool:
    return Gap in set(map(type, values))


def joined(values: Iterable[object]) -> Gap:
    """One gap with the causes of all the gaps among the values."""
    return Gap(*dict.fromkeys(cause for value in values if isinstance(value, Gap) for cause in value.causes))


def some_of(stocks: Collection[str]) -> str:
    named = ", ".join(sorted(stocks)[:MOST_STOCKS_NAMED])
    return named + (f" and {len(stocks) - MOST_STOCKS_NAMED} more" if len(stocks) > MOST_STOCKS_NAMED else "")


def described(gaps: Mapping[str, Gap]) -> str:
    """Each cause with the stocks that it befell."""
    befallen = defaultdict(set)
    for stock, gap in gaps.items():
        for cause in gap.causes:
            befallen[cause.text].add(stock)
    parts = [f"{text} ({some_of(befallen[text])})" for text in sorted(befallen)]
    if len(parts) > MOST_CAUSES_NAMED:
        parts[MOST_CAUSES_NAMED:] = [f"and {len(parts) - MOST_CAUSES_NAMED} more"]
    return "; ".join(parts)


def held(day: date, step: str, what: str) -> MissingReviewDataError:
    return MissingReviewDataError(
        f"the review of {day} stops at the step {step!r}: {what}. Load what it needs, dated {day} or earlier; "
        f"in the review data, write {UNAVAILABLE} for a value that doesn't exist"
    )
