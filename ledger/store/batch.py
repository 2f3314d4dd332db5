"""The events of one transaction, made ready before it begins, so that other writers wait as briefly as can be."""

import marshal
from collections.abc import Iterator
from datetime import datetime
from hashlib import sha256
from tempfile import SpooledTemporaryFile

from ledger.domain import events as ev
from ledger.domain.errors import StorageError
from ledger.domain.index import Index
from ledger.store import codec, packed_dividends
from ledger.store.catalogue import Cataloguer
from ledger.store.mapper import Link, state_of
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
        self._packing: tuple[str, datetime, packed_dividends.Packer] | None = None

    def close(self) -> None:
        self._spool.close()

    def add(self, event: ev.Event, actor: str, now: datetime) -> None:
        index, number = self.index, self.index.version + 1
        if packed := self._packer(actor, now).pack(number, event):
            digest = sha256(bytes.fromhex(index.head) + packed[0]).digest()
            topic, head, state = (
                packed_dividends.TOPIC,
                digest.hex(),
                packed_dividends.with_checksum(digest + packed[1]),
            )
        else:
            canonical = codec.encode(index.code, number, actor, now, event)
            topic, head = codec.TOPIC_OF[type(event)], codec.chain(index.head, canonical)
            state = state_of(Link(topic, head, canonical), event)
        self._take(ev.Recorded(number, actor, now, head, event), topic, state)

    def add_link(self, link: Link) -> None:
        """An event that another ledger recorded, with the same bytes."""
        recorded = codec.decode(link.canonical, link.hash)
        packed = self._packer(recorded.actor, recorded.recorded_at).pack(recorded.number, recorded.event)
        if packed and packed[0] == link.canonical:
            self._take(recorded, link.topic, packed_dividends.with_checksum(bytes.fromhex(link.hash) + packed[1]))
        else:
            self._take(recorded, link.topic, state_of(link, recorded.event))

    def pages(self) -> Iterator[list[RawRow]]:
        self._spool.seek(0)
        for size in self._spooled:
            yield marshal.loads(self._spool.read(size))
        if self._page:
            yield self._page

    def _packer(self, actor: str, now: datetime) -> packed_dividends.Packer:
        if self._packing is None or self._packing[0] != actor or self._packing[1] != now:
            self._packing = actor, now, packed_dividends.Packer(self.index.code, actor, now)
        return self._packing[2]

    def _take(self, recorded: ev.Recorded[ev.Event], topic: str, state: bytes) -> None:
        self.cataloguer.add(recorded)
        self.index.apply(recorded)
        self._page.append((recorded.number, topic, state))
        self._page_size += len(state)
        if self._page_size >= _BYTES_A_PAGE:
            try:
                self._spooled.append(self._spool.write(marshal.dumps(self._page)))
            except OSError as error:
                raise StorageError(
                    f"a temporary file can't be written ({error.strerror}); nothing was recorded"
                ) from None
            self._page, self._page_size = [], 0
