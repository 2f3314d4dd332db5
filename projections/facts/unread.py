"""Events that are known by their day and number, and are decoded only when a calculation or a review needs them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Container, Iterator, Mapping, MutableMapping
from datetime import date
from functools import cached_property, lru_cache
from itertools import compress
from typing import Generic, NamedTuple, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ledger.domain.actions import Action
from ledger.domain.columns import Integers

D = TypeVar("D")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

DAYS_A_FETCH = 32


class Sourced(NamedTuple, Generic[T_co]):
    """A fact, and the number of the event that recorded it."""

    fact: T_co
    event: int


class Unread:
    """Events of one kind, in the order of their days, which are ordinals, and then of their numbers."""

    def __init__(self, days: NDArray[np.integer], numbers: Integers) -> None:
        self._order = np.argsort(days, kind="stable")
        self.days, self.numbers = days[self._order].astype(np.int64), numbers[self._order]

    def span(self, first: int, last: int) -> slice:
        days, starts = self._starts
        return slice(starts[bisect_left(days, first)], starts[bisect_right(days, last)])

    @cached_property
    def _starts(self) -> tuple[list[int], list[int]]:
        """The distinct days, and where each begins and the last ends. NumPy is slow to search for one day."""
        starts = np.flatnonzero(np.diff(self.days, prepend=-1))
        return self.days[starts].tolist(), [*starts.tolist(), len(self.days)]


class UnreadDividends(Unread):
    """Actions of the type `dividend`. `payers` has the instrument of each.

    `fetch` gives at least the terms of the events asked for, and decodes each when it is looked up. A reader that
    follows a stream hides the dividends after event `upto`, and moves that on as it goes.
    """

    def __init__(
        self,
        days: NDArray[np.integer],
        numbers: Integers,
        payers: NDArray[np.object_],
        fetch: Callable[[list[int]], Mapping[int, Action]],
    ) -> None:
        super().__init__(days, numbers)
        self._payers, self._fetch = payers[self._order], fetch
        self.upto: int | None = None
        self._fetched: Mapping[int, Action] = {}
        self._decoded: dict[int, Sourced[Action]] = {}
        self._fetched_for_all = False

    def between(self, first: date, last: date, instruments: Container[str] | None) -> list[Sourced[Action]]:
        end, decoded = last.toordinal(), self._decoded
        numbers = self._numbers_of(first.toordinal(), end, instruments)
        if not numbers:
            return []
        new = [number for number in numbers if number not in decoded]
        if not all(map(self._fetched.__contains__, new)):  # whoever asks for these days mostly goes on to the next
            goes_on = instruments is not None or self._fetched_for_all  # a selection day alone needs every stock's
            ahead = self._numbers_of(end + 1, end + DAYS_A_FETCH, instruments) if goes_on else []
            self._fetched, self._fetched_for_all = self._fetch(new + ahead), instruments is None
        for number in new:
            decoded[number] = Sourced(self._fetched[number], number)
        return [decoded[number] for number in numbers]

    def may_be_paid_by(self, instruments: Collection[str], first: date, last: date) -> bool:
        """False only if none of them has a dividend on these days. Nothing is decoded."""
        return not set(instruments).isdisjoint(self._payers[self.span(first.toordinal(), last.toordinal())].tolist())

    def _numbers_of(self, first: int, last: int, instruments: Container[str] | None) -> list[int]:
        span = self.span(first, last)
        numbers: list[int] = self.numbers[span].tolist()
        if instruments is not None:
            numbers = list(compress(numbers, map(instruments.__contains__, self._payers[span].tolist())))
        return numbers if self.upto is None else [number for number in numbers if number <= self.upto]


class ByDay(MutableMapping[date, T]):
    """A value for each day. The days are known at once, and a value that is still unread is read when asked for."""

    def __init__(self, values: Mapping[date, T] | None = None) -> None:
        # By ordinal, as thousands of dates take long to make. None while unread.
        self._values: dict[int, T | None] = {day.toordinal(): value for day, value in (values or {}).items()}
        self._read: Callable[[date], T] = dict[date, T]().__getitem__

    @classmethod
    def of(
        cls,
        unread: Unread,
        read: Callable[[list[int]], Mapping[date, T]],
        days_a_fetch: int = DAYS_A_FETCH,
        fetches_kept: int | None = None,
    ) -> Self:
        """`read` gives the values that some events, by number, leave in force. Neighbouring days are read together."""

        @lru_cache(fetches_kept)
        def in_run(run: int) -> Mapping[date, T]:
            return read(unread.numbers[unread.span(run * days_a_fetch, (run + 1) * days_a_fetch - 1)].tolist())

        by_day = cls()
        by_day._values = dict.fromkeys(unread.days.tolist())
        by_day._read = lambda day: in_run(day.toordinal() // days_a_fetch)[day]
        return by_day

    def __getitem__(self, day: date) -> T:
        value = self._values[day.toordinal()]
        return self._read(day) if value is None else value

    @overload
    def get(self, day: date, /) -> T | None: ...
    @overload
    def get(self, day: date, /, default: D) -> T | D: ...
    def get(self, day: date, /, default: object = None) -> object:
        """Without the exception that a mapping's own raises and catches for each day that has nothing."""
        return self[day] if day.toordinal() in self._values else default

    def __setitem__(self, day: date, value: T) -> None:
        self._values[day.toordinal()] = value

    def __delitem__(self, day: date) -> None:
        del self._values[day.toordinal()]

    def __contains__(self, day: object) -> bool:
        return isinstance(day, date) and day.toordinal() in self._values

    def __iter__(self) -> Iterator[date]:
        return map(date.fromordinal, self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __copy__(self) -> Self:
        other = type(self)()
        other._values, other._read = dict(self._values), self._read
        return other
