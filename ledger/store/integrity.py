"""Whether what is stored is what was recorded: the hash chain, and the caches against the events."""

from collections.abc import Iterable, Iterator
from datetime import date
from hashlib import sha256

from ledger.domain import events as ev
from ledger.domain.errors import FaultError
from ledger.domain.index import NO_HASH, Index
from ledger.domain.release import VERSION
from ledger.store import codec, packed_dividends
from ledger.store.caches import index_from
from ledger.store.catalogue import LINES_A_PAGE, Catalogue, Cataloguer
from ledger.store.event_store import Store
from ledger.store.mapper import HASH_BYTES, open_state
from ledger.store.packed_dividends import SameDayCheck, UndecodedDividend
from ledger.store.rows import Rows

_BROKEN_CHAIN = "its hash does not follow from its content and the event before: it was changed or moved"
_MISPLACED = "it was recorded for another place or another index"
_INVALID = "its content is not a valid event"
_UNREADABLE = (ValueError, LookupError, TypeError, ArithmeticError)


def checked_link(code: str, number: int, previous: str, digest: str, canonical: bytes) -> ev.Recorded[ev.Event]:
    """The event, if it is the one that belongs at this place in the chain."""
    if codec.chain(previous, canonical) != digest:
        raise FaultError(number, _BROKEN_CHAIN)
    try:
        recorded = codec.decode(canonical, digest)
    except _UNREADABLE:
        raise FaultError(number, _INVALID) from None
    if recorded.number != number or not canonical.startswith(f'{{"index":"{code}",'.encode()):
        raise FaultError(number, _MISPLACED)
    return recorded


def checked_stream(store: Store, code: str, upto: int) -> Iterator[ev.Recorded[ev.Event] | UndecodedDividend]:
    """Events 1 to `upto`, with most dividends undecoded. Raises FaultError at the first that doesn't belong there."""
    previous, same_day = bytes.fromhex(NO_HASH), None
    for expected, (number, topic, state) in enumerate(Rows(store.database, code).as_stored(upto), 1):
        if number != expected:
            raise FaultError(expected, f"it is missing: the next stored event is {number}")
        is_action = topic == packed_dividends.TOPIC and isinstance(state, bytes)
        if is_action and same_day and (dividend := same_day.passed(previous, number, state)):
            yield dividend
        else:
            yield _checked_row(code, previous, number, topic, state)
            same_day = SameDayCheck(state) if packed_dividends.is_packed(state) else None
        previous = state[:HASH_BYTES]


def _checked_row(code: str, previous: bytes, number: int, topic: str, state: bytes) -> ev.Recorded[ev.Event]:
    try:
        digest, canonical = open_state(state)
    except _UNREADABLE:
        raise FaultError(number, "its stored bytes are damaged") from None
    if not state.startswith(sha256(previous + canonical).digest()):
        raise FaultError(number, _BROKEN_CHAIN)
    try:
        packed = packed_dividends.is_packed(state)
        recorded = packed_dividends.decode(state) if packed else codec.decode(canonical, digest)
    except _UNREADABLE:
        raise FaultError(number, _INVALID) from None
    if not canonical.startswith(f'{{"index":"{code}","number":{number},"topic":"{topic}",'.encode()):
        placed = canonical.startswith(f'{{"index":"{code}","number":{number},'.encode())
        raise FaultError(number, f"it is stored under another topic, {topic}" if placed else _MISPLACED)
    return recorded


class CacheCheck:
    """The caches as they are now, to be held against the events up to `upto`. Reading them repairs nothing.

    Give each event to `follow`, and then call `finish`.
    """

    def __init__(self, store: Store, code: str, upto: int) -> None:
        self._store, self._code, self._upto = store, code, upto
        self._snapshot = store.caches.snapshot(code)  # first, so that no other table lags behind it
        self._pages, self._checkpoints = store.caches.pages(code), store.caches.checkpoints(code)
        self._index = Index(code)
        self._cataloguer = Cataloguer(self._index)

    @property
    def in_use(self) -> bool:
        """Without a snapshot of this release, the caches are made anew before anything is recorded."""
        return self._snapshot is not None and self._snapshot.key == VERSION

    @property
    def checkpoint_days(self) -> set[date]:
        return {date.fromordinal(day) for day, _, _ in self._checkpoints if isinstance(day, int) and 0 < day < 10**6}

    def follow(self, recorded: ev.Recorded[ev.Event]) -> None:
        self._cataloguer.add(recorded)
        self._index.apply(recorded)

    def follow_undecoded(self, dividend: UndecodedDividend) -> None:
        """As `follow`."""
        number, _, payer, state = dividend
        if self._cataloguer.add_like_last(number, [payer], [state]):
            self._index.version, self._index.head = number, dividend.hash
        else:
            self.follow(packed_dividends.decode(state))

    def finish(self, index: Index) -> None:
        """Raises FaultError if the snapshot or the catalogue disagrees with the events, which `index` has taken in."""
        self._check_snapshot(index)
        pages = {page: content for page, _, content in self._pages}
        for page, expected in enumerate(self._cataloguer.lines().pages()):
            content = pages.get(page)
            # Lines of events recorded since `upto` are for the next verification.
            if content is None or Catalogue.from_bytes(content).part(0, len(expected)) != expected:
                raise FaultError(
                    page * LINES_A_PAGE + 1, "the catalogue is damaged from here on; `rebuild` restores it"
                )
        if None in pages.values():
            raise FaultError(None, "the catalogue is damaged; `rebuild` restores it")

    def check(self, stream: Iterable[ev.Recorded[ev.Event]], index: Index) -> None:
        """`follow` and `finish` in one."""
        for recorded in stream:
            self.follow(recorded)
        self.finish(index)

    def _check_snapshot(self, index: Index) -> None:
        assert self._snapshot is not None
        _, version, content = self._snapshot
        if isinstance(version, int) and version > self._store.version(self._code):
            raise FaultError(self._upto + 1, f"it is missing: the snapshot knows of events up to {version}")
        try:
            agrees = content and (version > self._upto or (version == self._upto and index_from(content) == index))
        except ValueError:
            agrees = False
        if not agrees:
            raise FaultError(self._upto, "the snapshot disagrees with the events up to it; `rebuild` restores it")

    def checkpoints(self) -> Iterator[tuple[date, int, bytes]]:
        """Each with its day and event. One that is damaged has no bytes."""
        days = {day.toordinal(): day for day in self.checkpoint_days}
        for day, number, content in self._checkpoints:
            if not isinstance(number, int) or day not in days:
                raise FaultError(None, "the table `checkpoints` is damaged; `rebuild` restores it")
            if number <= self._upto or content is None:
                yield days[day], min(number, self._upto), content or b""
