"""An index's events up to one number, found through the catalogue, so that no others are read."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain import events as ev
from ledger.store.catalogue import Catalogue, numbers_of
from ledger.store.mapper import event_in
from ledger.store.rows import Rows, Stream


class Publication(NamedTuple):
    """A day's levels as one event published them. No levels means that the day was withdrawn."""

    day: date
    event: int
    levels: dict[str, Decimal]


class Reader:
    def __init__(self, rows: Rows, catalogue: Catalogue) -> None:
        self.rows, self.catalogue = rows, catalogue

    def upto(self, number: int) -> "Reader":
        """The same, at an earlier event."""
        return type(self)(self.rows, self.catalogue.part(0, number))

    def chosen(
        self, kinds: Collection[str] = (), first: date = date.min, last: date = date.max, actor: str | None = None
    ) -> NDArray[np.bool_]:
        """For each event, whether it is of one of these kinds (of any, if none is given), days and actor."""
        lines = self.catalogue
        chosen = lines.of_kinds(kinds) if kinds else np.ones(len(lines), np.bool_)
        if (first, last) != (date.min, date.max):
            chosen &= lines.dated(first, last)
        return chosen if actor is None else chosen & lines.by_actor(actor)

    def read(self, chosen: NDArray[np.bool_]) -> Stream:
        return self.rows.decoded(numbers_of(chosen).tolist())

    def each(self, chosen: NDArray[np.bool_]) -> Iterator[ev.Recorded[ev.Event]]:
        """As `read`, one at a time."""
        return (event_in(self.rows.code, *row) for row in self.rows.numbered(numbers_of(chosen).tolist()))

    def needed_since(self, day: date, kinds: Collection[str]) -> NDArray[np.bool_]:
        """The events of these kinds that a calculation needs from `day` on."""
        return self.chosen(kinds) & (self.catalogue.needed_until >= day.toordinal())

    def last(self, kinds: Collection[str]) -> ev.Recorded[ev.Event] | None:
        return next(iter(self.rows.decoded(numbers_of(self.chosen(kinds))[-1:].tolist())), None)

    def publications(self, first: date, last: date) -> list[Publication]:
        """By day, and within a day in the order published."""
        chosen = self.chosen(["levels"], first, last) | self.chosen(["restatement"], last=last)
        found = []
        for number, _, _, _, event in self.each(chosen):
            if isinstance(event, ev.LevelsPublished):
                found.append(Publication(event.day, number, event.levels))
            elif isinstance(event, ev.LevelsRestated) and max(event.levels, default=first) >= first:
                found += [Publication(day, number, each) for day, each in event.levels.items() if first <= day <= last]
        return sorted(found, key=lambda each: each[:2])
