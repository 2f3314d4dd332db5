"""The events of one transaction, made ready before it begins, so that other writers wait as briefly as can be."""

import marshal
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import lru_cache, partial
from itertools import count, repeat
from tempfile import TemporaryFile
from typing import IO

from ledger.domain import events as ev
from ledger.domain.dividend_run import DividendRun
from ledger.domain.errors import StorageError
from ledger.domain.index import Index
from ledger.domain.invariants import admit
from ledger.store import codec
from ledger.store.catalogue import Cataloguer
from ledger.store.mapper import HASH_BYTES, Link, state_of
from ledger.store.packed_dividends import TOPIC, Packer, with_checksum
from ledger.store.rows import RawRow

_BYTES_A_PAGE = 4 << 20
_BYTES_A_ROW = 140  # beside its state
_BYTES_IN_MEMORY = 192 << 20  # the rows beyond wait in a temporary file


class Batch:
    """`index` moves on with each event that is added."""

    def __init__(self, index: Index) -> None:
        self.index, self.after = index, index.version
        self.cataloguer = Cataloguer(index)
        self._open_day: date | None = None  # of the last event, if that was a dividend that no invariant could refuse
        self._page: list[RawRow] = []
        self._page_size = self._size = 0
        self._held: list[list[RawRow]] = []
        self._spool: IO[bytes] | None = None
        self._spooled: list[int] = []  # the size of each page

    def close(self) -> None:
        if self._spool:
            self._spool.close()

    def admit(self, events: Iterable[ev.Event], actor: str, now: datetime) -> None:
        """Add new events. Raises RefusedError at one that breaks an invariant."""
        packer, self._open_day = Packer(self.index.code, actor, now), None
        for event in events:
            if type(event) is DividendRun:
                self._admit_run(event, packer, actor, now)
            else:
                self._admit(event, packer, actor, now)

    def restore(self, links: Iterable[Link]) -> None:
        """Add events that another ledger recorded, with the same bytes."""
        packer_for = lru_cache(1)(partial(Packer, self.index.code))
        for link in links:
            recorded = codec.decode(link.canonical, link.hash)
            packed = packer_for(recorded.actor, recorded.recorded_at).pack(recorded.number, recorded.event)
            if packed and packed[0] == link.canonical:
                self._take(recorded, link.topic, with_checksum(bytes.fromhex(link.hash) + packed[1]))
            else:
                self._take(recorded, link.topic, state_of(link, recorded.event))

    def pages(self) -> Iterator[list[RawRow]]:
        yield from self._held
        if self._spool:
            self._spool.seek(0)
            for size in self._spooled:
                yield marshal.loads(self._spool.read(size))
        if self._page:
            yield self._page

    def _admit_run(self, run: DividendRun, packer: Packer, actor: str, now: datetime) -> None:
        index = self.index
        self._admit(run.event(0), packer, actor, now)
        states = packer.rest_of_run(run, index.version, bytes.fromhex(index.head))
        if not (states and self._add_like_last(run.day, run.instruments[1:], states)):
            for at in range(1, len(run.instruments)):
                self._admit(run.event(at), packer, actor, now)

    def _admit(self, event: ev.Event, packer: Packer, actor: str, now: datetime) -> None:
        index, number = self.index, self.index.version + 1
        if packed := packer.pack(number, event):
            assert isinstance(event, ev.ActionRecorded)
            head = codec.chain(index.head, packed[0])
            topic, state = TOPIC, with_checksum(bytes.fromhex(head) + packed[1])
            if self._add_like_last(event.day, [event.action.instrument], [state]):
                return
        else:
            canonical = codec.encode(index.code, number, actor, now, event)
            topic, head = codec.TOPIC_OF[type(event)], codec.chain(index.head, canonical)
            state = state_of(Link(topic, head, canonical), event)
        admit(index, event, actor, now.date())
        self._take(ev.Recorded(number, actor, now, head, event), topic, state)
        self._open_day = event.day if packed and event.day > (index.published_through or date.min) else None

    def _add_like_last(self, day: date, payers: list[str], states: list[bytes]) -> bool:
        """Add dividends that follow another of their day. False if they must be admitted like any event."""
        index, first = self.index, self.index.version + 1
        if day != self._open_day or not self.cataloguer.add_like_last(first, payers, states):
            return False
        index.version += len(states)  # with the head, all that dividends change in the aggregate
        index.head = states[-1][:HASH_BYTES].hex()
        self._keep(first, TOPIC, states)
        return True

    def _take(self, recorded: ev.Recorded[ev.Event], topic: str, state: bytes) -> None:
        self.cataloguer.add(recorded)
        self.index.apply(recorded)
        self._keep(recorded.number, topic, [state])

    def _keep(self, first: int, topic: str, states: list[bytes]) -> None:
        self._page += zip(count(first), repeat(topic), states)
        self._page_size += sum(map(len, states)) + _BYTES_A_ROW * len(states)
        if self._page_size >= _BYTES_A_PAGE:
            self._size += self._page_size
            if self._size <= _BYTES_IN_MEMORY:
                self._held.append(self._page)
            else:
                self._write_out(self._page)
            self._page, self._page_size = [], 0

    def _write_out(self, page: list[RawRow]) -> None:
        try:
            self._spool = self._spool or TemporaryFile()  # noqa: SIM115 - `close` closes it
            self._spooled.append(self._spool.write(marshal.dumps(page)))
        except OSError as error:
            raise StorageError(f"a temporary file can't be written ({error.strerror}); nothing was recorded") from None
