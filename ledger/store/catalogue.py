"""A line for each event of an index, by which a reader finds the events that it needs and decodes no others."""

import json
from array import array
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

from ledger.domain import events as ev
from ledger.domain.affected_days import first_day_touched, last_day_needed
from ledger.domain.columns import Integers
from ledger.domain.index import Index
from ledger.store.instants import microseconds
from ledger.store.mapper import HASH_BYTES

LINES_A_PAGE = 2048
NO_DIVIDEND = -1

_NEVER_NEEDED, _NONE_TOUCHED = 0, date.max.toordinal() + 1
_COLUMNS = 5


class Label(NamedTuple):
    """What many events share."""

    kind: str
    actor: str
    recorded_at: int


class Catalogue:
    """Each column has the line of event `n` at `n - 1`. Days are ordinals.

    `needed_until` and `touches` are explained in `ledger.domain.affected_days`. `payer` is the position of the
    instrument that pays an ordinary dividend.
    """

    def __init__(self, labels: Sequence[Label], lines: NDArray[np.int32]) -> None:
        self._labels, self._lines = labels, lines
        self._label, self.day, self.needed_until, self.touches, self.payer = cast("Sequence[NDArray[np.int32]]", lines)

    def __len__(self) -> int:
        return len(self.day)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Catalogue) and self.to_bytes() == other.to_bytes()

    @classmethod
    def joined(cls, parts: Sequence["Catalogue"]) -> Self:
        labels: list[Label] = []
        lines, at = np.concatenate([part._lines for part in parts], axis=1), 0
        for part in parts:
            lines[0, at : at + len(part)] += len(labels)
            labels += part._labels
            at += len(part)
        return cls(labels, lines)

    @classmethod
    def from_bytes(cls, page: bytes) -> Self:
        end = page.index(b"\n")
        lines = np.frombuffer(page[end + 1 :], "<i4").reshape(_COLUMNS, -1)
        return cls(list(map(Label._make, from_json(page[:end]))), lines)

    def to_bytes(self) -> bytes:
        """Equal lines give equal bytes, however they were put together."""
        used, places = np.unique(self._label, return_inverse=True)
        distinct: dict[Label, int] = {}
        renumbered = np.array([distinct.setdefault(self._labels[at], len(distinct)) for at in used.tolist()])
        lines = np.vstack([renumbered[places], self._lines[1:]]).astype("<i4")
        return json.dumps(list(distinct), separators=(",", ":")).encode() + b"\n" + lines.tobytes()

    def part(self, start: int, stop: int) -> "Catalogue":
        return Catalogue(self._labels, self._lines[:, start:stop])

    def pages(self) -> Iterator["Catalogue"]:
        return (self.part(at, at + LINES_A_PAGE) for at in range(0, len(self), LINES_A_PAGE))

    def of_kinds(self, kinds: Collection[str]) -> NDArray[np.bool_]:
        return self._by_label([each.kind in kinds for each in self._labels])

    def by_actor(self, actor: str) -> NDArray[np.bool_]:
        return self._by_label([each.actor == actor for each in self._labels])

    def dated(self, first: date, last: date) -> NDArray[np.bool_]:
        return (self.day >= first.toordinal()) & (self.day <= last.toordinal())

    def on_any_of(self, days: Collection[date]) -> NDArray[np.bool_]:
        return np.isin(self.day, [day.toordinal() for day in days])

    def number_at(self, instant: datetime) -> int:
        """The last event before the first that was recorded after `instant`."""
        count = microseconds(instant)
        later = self._by_label([each.recorded_at > count for each in self._labels])
        return int(later.argmax()) if later.any() else len(self)

    def first_touched_after(self, number: int) -> int:
        """The first close that any later event can change, as an ordinal."""
        return int(self.touches[number:].min(initial=_NONE_TOUCHED))

    def _by_label(self, chosen: list[bool]) -> NDArray[np.bool_]:
        return np.array(chosen, np.bool_)[self._label]


def numbers_of(chosen: NDArray[np.bool_]) -> Integers:
    return np.flatnonzero(chosen) + 1


class Cataloguer:
    """Writes the lines of the events that follow `index`, as that moves on."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._labels: dict[tuple[str, str, datetime], int] = {}
        self._cells = array("i")
        self._positions: dict[str, int] = {}
        self._days_of_dividends: dict[date, tuple[int, int, int]] = {}
        self.page_heads: dict[int, str] = {}  # the hash of each event that ends a page, by its number

    def add(self, recorded: ev.Recorded[ev.Event]) -> None:
        """Before the index takes the event in."""
        number, actor, recorded_at, digest, event = recorded
        label = self._labels.setdefault((event.kind, actor, recorded_at), len(self._labels))
        payer = self._payer(event) if type(event) is ev.ActionRecorded else NO_DIVIDEND
        if payer == NO_DIVIDEND:
            days = self._days(event)
        elif not (days := self._days_of_dividends.get(event.day)):  # type: ignore[assignment]
            days = self._days_of_dividends[event.day] = self._days(event)
        self._cells.extend((label, *days, payer))
        if number % LINES_A_PAGE == 0:
            self.page_heads[number] = digest

    def add_like_last(self, first: int, instruments: Sequence[str], states: Sequence[bytes]) -> bool:
        """A quick `add` for ordinary dividends of the same day and label as the last event, numbered from `first`.

        Each of their `states` begins with its hash. False if `add` must do it.
        """
        if not all(map(self._positions.__contains__, instruments)):
            return False
        lines = self._cells[-_COLUMNS:] * len(instruments)
        lines[_COLUMNS - 1 :: _COLUMNS] = array("i", map(self._positions.__getitem__, instruments))
        self._cells += lines
        for at in range(-first % LINES_A_PAGE, len(states), LINES_A_PAGE):
            self.page_heads[first + at] = states[at][:HASH_BYTES].hex()
        return True

    def lines(self) -> Catalogue:
        labels = [Label(kind, actor, microseconds(instant)) for kind, actor, instant in self._labels]
        return Catalogue(labels, np.array(self._cells, np.int32).reshape(-1, _COLUMNS).T.copy())

    def _payer(self, event: ev.ActionRecorded) -> int:
        action = event.action
        if action.type != "dividend" or action.ex_date != event.day:
            return NO_DIVIDEND
        if len(self._positions) != len(self._index.listings):
            self._positions = {name: at for at, name in enumerate(self._index.listings)}
        return self._positions.get(action.instrument, NO_DIVIDEND)

    def _days(self, event: ev.Event) -> tuple[int, int, int]:
        needed, touched = last_day_needed(event), first_day_touched(event, self._index)
        return (
            event.day.toordinal(),
            needed.toordinal() if needed else _NEVER_NEEDED,
            touched.toordinal() if touched else _NONE_TOUCHED,
        )
