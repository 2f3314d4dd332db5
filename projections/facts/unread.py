"""Events that are known by their day and number, and are decoded only when a calculation or a review needs them."""

from collections.abc import Callable, Collection, Container, Iterator, Mapping, MutableMapping
from datetime import date
from functools import lru_cache
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.columns import Integers

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

# Fetches the events with these numbers, and decodes each when it is looked up.
Fetch = Callable[[Collection[int]], Mapping[int, ev.Recorded[ev.Event]]]

DAYS_A_FETCH = 32


class Sourced(NamedTuple, Generic[T_co]):
    """A fact, and the number of the event that recorded it."""

    fact: T_co
    event: int


class Unread:
    """Events of one kind, in the order of their days, which are ordinals, and then of their numbers."""

    def __init__(self, days: NDArray[np.integer], numbers: Integers, fetch: Fetch) -> None:
        self._order = np.argsort(days, kind="stable")
        self.days, self.numbers, self.fetch = days[self._order].astype(np.int64), numbers[self._order], fetch

    def span(self, first: int, last: int) -> slice:
        return slice(self.days.searchsorted(first), self.days.searchsorted(last + 1))

    def in_run(self, run: int, length: int) -> Mapping[int, ev.Recorded[ev.Event]]:
        """Those of the `run`th stretch of `length` days. Whoever needs one day mostly needs the next."""
        return self.fetch(self.numbers[self.span(run * length, (run + 1) * length - 1)].tolist())


class UnreadDividends(Unread):
    """Actions of the type `dividend`. `payers` has the instrument of each.

    A reader that follows a stream hides those after event `upto`, and moves that on as it goes.
    """

    def __init__(self, days: NDArray[np.integer], numbers: Integers, payers: NDArray[np.object_], fetch: Fetch) -> None:
        super().__init__(days, numbers, fetch)
        self._payers = payers[self._order]
        self.upto: int | None = None
        self._decoded: dict[int, Sourced[Action]] = {}
        self._in_run = lru_cache(4)(self.in_run)

    def between(self, first: date, last: date, instruments: Container[str] | None) -> list[Sourced[Action]]:
        start, end = first.toordinal(), last.toordinal()
        span, decoded = self.span(start, end), self._decoded
        numbers: list[int] = self.numbers[span].tolist()
        if instruments is not None:
            paid = zip(numbers, self._payers[span].tolist(), strict=True)
            numbers = [number for number, payer in paid if payer in instruments]
        if self.upto is not None:
            numbers = [number for number in numbers if number <= self.upto]
        if new := [number for number in numbers if number not in decoded]:
            run = start // DAYS_A_FETCH
            fetched = self._in_run(run, DAYS_A_FETCH) if run == end // DAYS_A_FETCH else self.fetch(new)
            for number in new:
                decoded[number] = Sourced(fetched[number].event.action, number)  # type: ignore[attr-defined]
        return [decoded[number] for number in numbers]


class ByDay(MutableMapping[date, T]):
    """A value for each day. The days are known at once, and a value that is still unread is read when asked for."""

    def __init__(self, values: Mapping[date, T] | None = None) -> None:
        self._values: dict[date, T | None] = dict(values or {})  # None while unread
        self._read: Callable[[date], T] = dict[date, T]().__getitem__

    @classmethod
    def of(
        cls,
        unread: Unread,
        fold: Callable[[list[ev.Event]], Mapping[date, T]],
        days_a_fetch: int = DAYS_A_FETCH,
        fetches_kept: int | None = None,
    ) -> Self:
        """`fold` gives the values that some days' events leave in force."""

        @lru_cache(fetches_kept)
        def in_run(run: int) -> Mapping[date, T]:
            return fold([each.event for each in unread.in_run(run, days_a_fetch).values()])

        by_day = cls()
        by_day._values = dict.fromkeys(map(date.fromordinal, unread.days.tolist()))
        by_day._read = lambda day: in_run(day.toordinal() // days_a_fetch)[day]
        return by_day

    def __getitem__(self, day: date) -> T:
        value = self._values[day]
        return self._read(day) if value is None else value

    def __setitem__(self, day: date, value: T) -> None:
        self._values[day] = value

    def __delitem__(self, day: date) -> None:
        del self._values[day]

    def __contains__(self, day: object) -> bool:
        return day in self._values

    def __iter__(self) -> Iterator[date]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __copy__(self) -> Self:
        other = type(self)()
        other._values, other._read = dict(self._values), self._read
        return other
