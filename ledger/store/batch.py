"""The events of one transaction, made ready before it begins, so that other writers wait as briefly as can be."""

import marshal
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import lru_cache, partial
from hashlib import sha256
from tempfile import SpooledTemporaryFile

from ledger.domain import events as ev
from ledger.domain.errors import StorageError
from ledger.domain.index import Index
from ledger.domain.invariants import admit
from ledger.store import codec, packed_dividends
from ledger.store.catalogue import Cataloguer
from ledger.store.mapper import Link, state_of
from ledger.store.packed_dividends import with_checksum
from ledger.store.rows import RawRow

_BYTES_A_PAGE = 4 << 20
_BYTES_IN_MEMORY = 192 << 20  # the rows beyond wait in a temporary file


class Batch:
    """`index` moves on with each event that is added."""

    def __init__(self, index: Index) -> None:
        self.index, self.after = index, index.version
        self.cataloguer = Cataloguer(index)
        self._page: list[RawRow] = []
        self._page_size = 0
        self._spool = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 - `close` closes it
        self._spooled: list[int] = []  # the size of each page

    def close(self) -> None:
        self._spool.close()

    def admit(self, events: Iterable[ev.Event], actor: str, now: datetime) -> None:
        """Add new events. Raises RefusedError at one that breaks an invariant."""
        index, today, pack = self.index, now.date(), packed_dividends.Packer(self.index.code, actor, now).pack
        open_day = None  # of the last event, if that was a dividend that no invariant could have refused
        for event in events:
            number = index.version + 1
            if packed := pack(number, event):
                digest = sha256(bytes.fromhex(index.head) + packed[0]).digest()
                topic, head, state = packed_dividends.TOPIC, digest.hex(), with_checksum(digest + packed[1])
                if event.day == open_day and self.cataloguer.add_like_last(number, event):
                    index.version, index.head = number, head  # all that a dividend changes in the aggregate
                    self._keep((number, topic, state))
                    continue
            else:
                canonical = codec.encode(index.code, number, actor, now, event)
                topic, head = codec.TOPIC_OF[type(event)], codec.chain(index.head, canonical)
                state = state_of(Link(topic, head, canonical), event)
            admit(index, event, actor, today)
            self._take(ev.Recorded(number, actor, now, head, event), topic, state)
            open_day = event.day if packed and event.day > (index.published_through or date.min) else None

    def restore(self, links: Iterable[Link]) -> None:
        """Add events that another ledger recorded, with the same bytes."""
        packer_for = lru_cache(1)(partial(packed_dividends.Packer, self.index.code))
        for link in links:
            recorded = codec.decode(link.canonical, link.hash)
            packed = packer_for(recorded.actor, recorded.recorded_at).pack(recorded.number, recorded.event)
            if packed and packed[0] == link.canonical:
                self._take(recorded, link.topic, with_checksum(bytes.fromhex(link.hash) + packed[1]))
            else:
                self._take(recorded, link.topic, state_of(link, recorded.event))

    def pages(self) -> Iterator[list[RawRow]]:
        self._spool.seek(0)
        for size in self._spooled:
            yield marshal.loads(self._spool.read(size))
        if self._page:
            yield self._page

    def _take(self, recorded: ev.Recorded[ev.Event], topic: str, state: bytes) -> None:
        self.cataloguer.add(recorded)
        self.index.apply(recorded)
        self._keep((recorded.number, topic, state))

    def _keep(self, row: RawRow) -> None:
        self._page.append(row)
        self._page_size += len(row[2])
        if self._page_size >= _BYTES_A_PAGE:
            try:
                self._spooled.append(self._spool.write(marshal.dumps(self._page)))
            except OSError as error:
                raise StorageError(
                    f"a temporary file can't be written ({error.strerror}); nothing was recorded"
                ) from None
            self._page, self._page_size = [], 0
