"""A store for a reader that stays, such as the server: it decodes an event once, and reads a catalogue once.

Events never change, and each hash covers all before it. So what is remembered holds for as long as the event that was
the last is still stored with the same hash. Nothing that writes or verifies goes through here.
"""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ledger.domain import events as ev
from ledger.domain.index import Index
from ledger.store.catalogue import numbers_of
from ledger.store.database import Database
from ledger.store.event_store import Store
from ledger.store.mapper import HASH_BYTES, event_in
from ledger.store.reader import Reader
from ledger.store.rows import Rows, Stream

MOST_BYTES = 48 << 20  # of one index's decoded events, as estimated

_BYTES_AN_EVENT, _GROWTH = 1500, 25  # decoded JSON is so many times its stored size; closes stay packed
_EVENTS_A_STEP = 2000


class RememberingRows(Rows):
    def __init__(self, database: Database, code: str) -> None:
        super().__init__(database, code)
        self._events, self._bytes = dict[int, ev.Recorded[ev.Event]](), 0

    def decoded(self, numbers: Collection[int]) -> Stream:
        events, wanted = self._events, set(numbers)
        for number, topic, state in self.numbered(wanted.difference(events)):
            events[number] = recorded = event_in(self.code, number, topic, state)
            self._bytes += _BYTES_AN_EVENT + len(state) * (1 if recorded.event.kind == "closes" else _GROWTH)
        if self._bytes > MOST_BYTES:  # another thread may be reading `events`, so it is left as it is
            self._events, self._bytes = {}, 0
        return list(map(events.__getitem__, sorted(wanted)))

    def hashes_from(self, number: int) -> list[bytes]:
        """Of this event and of the next after it, as far as they are stored."""
        return [
            row[2][:HASH_BYTES] for row in self._select(f"originator_version BETWEEN {number:d} AND {number + 1:d}")
        ]


class _RememberingReader(Reader):
    def each(self, chosen: NDArray[np.bool_]) -> Iterator[ev.Recorded[ev.Event]]:
        numbers = numbers_of(chosen).tolist()
        steps = (numbers[at : at + _EVENTS_A_STEP] for at in range(0, len(numbers), _EVENTS_A_STEP))
        return chain.from_iterable(map(self.rows.decoded, steps))


class RememberingStore(Store):
    """It stays at the event of one index that was the last when it was made. Other indices it reads as any store."""

    def __init__(self, store: Store, code: str, rows: RememberingRows | None = None) -> None:
        vars(self).update(vars(store))
        self._store, self._code, self._rows = store, code, rows or RememberingRows(store.database, code)
        self._upto = store.version(code)
        self._head = self._rows.hashes_from(self._upto)[:1]

    def up_to_date(self) -> "RememberingStore":
        """Itself, or a store at the index's new last event. That remembers the same, unless the past is another."""
        found = self._rows.hashes_from(self._upto)
        if found == self._head:
            return self
        return RememberingStore(self._store, self._code, self._rows if found[:1] == self._head else None)

    def version(self, code: str) -> int:
        return self._upto if code == self._code else self._store.version(code)

    def index(self, code: str) -> Index:
        return self._store.index(code)

    def reader(self, code: str, upto: int) -> Reader:
        return self._reader.upto(upto) if self._has(code, upto) else self._store.reader(code, upto)

    def read_numbers(self, code: str, numbers: Collection[int]) -> Stream:
        known = self._has(code, max(numbers, default=0))
        return self._rows.decoded(numbers) if known else self._store.read_numbers(code, numbers)

    def _has(self, code: str, number: int) -> bool:
        return code == self._code and number <= self._upto

    @cached_property
    def _reader(self) -> Reader:
        return _RememberingReader(self._rows, self._store.reader(self._code, self._upto).catalogue)
