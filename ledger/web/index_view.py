"""An index as a page sees it. What is worked out for one reader is kept for the next, as long as it holds."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from datetime import date
from operator import itemgetter
from typing import Annotated, Any, Concatenate, NamedTuple, ParamSpec, Self, TypeVar, cast

from fastapi import Depends, Request

from ledger.api import Ledger, LedgerError, Status, Table
from ledger.web.memory import Memory, RememberingLedger
from ledger.web.parameters import PointInTime
from ledger.workflows.as_known import AsKnown
from ledger.workflows.clock import today
from ledger.workflows.reading.settled import last_bearing_on
from projections.facts.calendars import ONE_DAY

P = ParamSpec("P")
T = TypeVar("T")
Days = TypeVar("Days", bound=Table[Any])  # in the order of the first column, which is the day


class _DayByDay(NamedTuple):
    table: Table[Any]
    through: date  # the last day that was published
    fingerprint: Hashable  # of the rows up to that day


class IndexView:
    """As known at one event, so that all parts of a page agree."""

    def __init__(self, request: Request, code: str, as_known: PointInTime = None) -> None:
        self.ledger: RememberingLedger = request.app.state.reader
        self._memory: Memory = request.app.state.memory
        self.code = code
        self.known: AsKnown = self.ledger.known(code, as_known)
        is_present, self._head = self.known.upto == self.known.store.version(code), self._hash(self.known.upto)
        self._key = (code, None if is_present else self.known.upto)
        # What is overdue changes at midnight, and a hold can wait for another index.
        self._fingerprint: Hashable = (self._head, is_present and (today(), *self._heads_of_parents()))
        self.status: Status = self.read(Ledger.status)

    @property
    def last_day(self) -> date:
        return self.status.published_through or self.status.start_date

    def read(self, method: Callable[Concatenate[Ledger, str, P], T], *args: P.args, **options: P.kwargs) -> T:
        """What a method of `Ledger` gives for this index, as known then."""
        then: Any = options | {"as_known": self.known.upto}
        key = (self._key, method, args, *options.items())
        return self._memory.recall(key, self._fingerprint, lambda: method(self.ledger, self.code, *args, **then))

    def made(self, make: Callable[Concatenate["IndexView", P], T], *args: P.args, **options: P.kwargs) -> T:
        """What a function makes of this view."""
        key = (self._key, make, args, *options.items())
        return self._memory.recall(key, self._fingerprint, lambda: make(self, *args, **options))

    def settled(self, through: date, *kinds: str) -> Self:
        """For results that rest only on the days up to `through`, and on events of these kinds.

        Once that day is published, they outlast the events that concern later days.
        """
        return self._on(
            self._fingerprint_through(through, *kinds) if self._is_published(through) else self._fingerprint
        )

    def at_event(self, number: int) -> Self:
        """For results that rest only on the events up to this one."""
        return self._on(self._hash(number))

    def day_by_day(self, make: Callable[..., Days], *args: Hashable, first: date = date.min) -> Days:
        """The table that `make(view, *args, first)` gives, with rows from that day on. A row rests only on its own day
        and earlier ones, so after a daily close only the new days are worked out."""

        def extended(former: _DayByDay | None) -> _DayByDay:
            through = self.status.published_through or date.min
            if (
                former
                and first <= former.through <= through
                and former.fingerprint == self._fingerprint_through(former.through)
            ):
                settled, new = between(former.table, first, former.through), make(self, *args, former.through + ONE_DAY)
                table = replace(settled, rows=settled.rows + new.rows) if settled else new
            else:
                table = make(self, *args, first)
            return _DayByDay(table, through, self._fingerprint_through(through) if through > date.min else None)

        return cast("Days", self._memory.renew((self._key, make, args, first), self._head, extended).table)

    def _heads_of_parents(self) -> Iterator[Hashable]:
        """Of the indices that reviews take their universe from."""
        rules = (each.selection for _, each in self.known.static_facts.guidelines if each.selection)
        for code in sorted({step.index for each in rules for step in each.lists if step.index}):
            with suppress(LedgerError):  # the hold says that it is missing
                yield self.ledger.heads(code)[code]

    def _on(self, fingerprint: Hashable) -> Self:
        view = copy(self)
        view._fingerprint = fingerprint
        return view

    def _is_published(self, day: date) -> bool:
        return day <= (self.status.published_through or date.min)

    def _fingerprint_through(self, day: date, *kinds: str) -> Hashable:
        return day, self._hash(last_bearing_on(self.known, day, kinds))

    def _hash(self, number: int) -> str:
        return self.known.event(number).hash


TheIndex = Annotated[IndexView, Depends()]


def between(table: Days, first: date, last: date) -> Days:
    """The rows of these days."""
    rows, day = table.rows, itemgetter(0)
    return replace(table, rows=rows[bisect_left(rows, first, key=day) : bisect_right(rows, last, key=day)])
