"""Recorded results that the facts don't give.

Events are never rewritten, so a wrong result stays in the stream. It is a fault until an approved correction
replaces it, and from then on it is only reported.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from ledger.domain.errors import FaultError
from ledger.domain.release import VERSION
from ledger.domain.wording import counted, some

# Whoever approves a correction sees what it does to these, on every day that it replays.
_REPLAYED = ("levels", "rebalance", "adjustment", "restatement", "correction_approval", "fact")


class WrongResult(NamedTuple):
    event: int
    kind: str  # of the event; or `hold` for one that was skipped, and `fact` for one that moved published levels
    day: date
    release: str  # that recorded it
    cause: str
    correction: int | None = None  # that replaced it
    replaced_in: int | None = None  # that correction's approval, or the event that voided it


class WrongResults:
    def __init__(self) -> None:
        self.open: list[WrongResult] = []
        self.replaced: list[WrongResult] = []

    def in_order(self) -> list[WrongResult]:
        """All of them, by their events."""
        return sorted([*self.replaced, *self.open], key=lambda each: each.event)

    def replace(self, chosen: Callable[[WrongResult], bool], event: int, correction: int | None) -> None:
        """Mark the chosen results from before `event` as replaced by it."""
        found, self.open = self.open, []
        for each in found:
            if each.event < event and chosen(each):
                self.replaced.append(each._replace(correction=correction, replaced_in=event))
            else:
                self.open.append(each)


def is_replayed(result: WrongResult, first: date) -> bool:
    """Whether a correction that replays the days from `first` takes this result's place."""
    return result.kind in _REPLAYED and result.day >= first


def fault_of(first: WrongResult, differing: Sequence[date], published: Sequence[date]) -> FaultError:
    """The first open result, with the `published` days whose levels differ and what to do."""
    origin = "" if first.release == VERSION else f"it is from release {first.release}; "
    cause = f"{first.cause} ({origin}`correction propose --recalculate` mends it)"
    if differing:
        days = some(_periods(set(differing), published))
        cause += f". Release {VERSION} calculates other levels for {counted(len(differing), 'published day')}: {days}"
    return FaultError(first.event, cause)


def _periods(days: set[date], published: Sequence[date]) -> Iterator[str]:
    for differs, run in groupby(sorted({*published, *days}), days.__contains__):
        first, *later = run
        if differs:
            yield f"{first} to {later[-1]}" if later else str(first)


def notes_on(replaced: Sequence[WrongResult]) -> Iterator[str]:
    """A sentence for each event that replaced some."""
    for event, together in groupby(replaced, lambda each: each.replaced_in):
        results = list(together)
        first = min(results)
        origin = " of an earlier release" * (first.release != VERSION)
        were, them = ("was", "it") if len(results) == 1 else ("were", "them")
        by = f"Correction {first.correction} (event {event})" if first.correction else f"Event {event}"
        said = f"{counted(len(results), 'result')}{origin} {were} wrong, from event {first.event} ({first.day})"
        yield f"{said}. {by} has since dealt with {them}."
