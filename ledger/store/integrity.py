"""Whether what is stored is what was recorded: the hash chain, and the caches against the events."""

from collections.abc import Iterator, Mapping
from datetime import date

from ledger.domain import events as ev
from ledger.domain.errors import FaultError
from ledger.domain.index import NO_HASH, Index
from ledger.domain.release import VERSION
from ledger.store import codec
from ledger.store import read_tables as rows
from ledger.store.event_store import Store, Stream
from ledger.store.mapper import decompress, open_state


def checked_link(code: str, number: int, previous: str, digest: str, canonical: bytes) -> ev.Recorded[ev.Event]:
    """The event, if it is the one that belongs at this place in the chain."""
    if codec.chain(previous, canonical) != digest:
        raise FaultError(
            number, "its hash does not follow from its content and the event before: it was changed or moved"
        )
    try:
        recorded = codec.decode(canonical, digest)
    except (ValueError, LookupError, TypeError, ArithmeticError):
        raise FaultError(number, "its content is not a valid event") from None
    if recorded.number != number or not canonical.startswith(f'{{"index":"{code}",'.encode()):
        raise FaultError(number, "it was recorded for another place or another index")
    return recorded


def checked_stream(store: Store, code: str, upto: int) -> Iterator[ev.Recorded[ev.Event]]:
    previous = NO_HASH
    for expected, (number, topic, state) in enumerate(store.rows(code, upto), 1):
        if number != expected:
            raise FaultError(expected, f"it is missing: the next stored event is {number}")
        try:
            digest, canonical = open_state(state)
        except (ValueError, TypeError):
            raise FaultError(number, "its stored bytes are damaged") from None
        recorded = checked_link(code, number, previous, digest, canonical)
        if not canonical.startswith(f'{{"index":"{code}","number":{number},"topic":"{topic}",'.encode()):
            raise FaultError(number, f"it is stored under another topic, {topic}")
        previous = digest
        yield recorded


class CacheCheck:
    """The caches as they are now, to be held against the events up to `upto`. Reading them repairs nothing."""

    def __init__(self, store: Store, code: str, upto: int) -> None:
        self._store, self._code, self._upto = store, code, upto
        self._tables = store.caches.contents(code)

    @property
    def in_use(self) -> bool:
        """Without a snapshot of this release, the caches are rebuilt before anything reads them."""
        return any(release == VERSION for _, _, release, _ in self._tables["snapshots"])

    @property
    def checkpoint_days(self) -> set[date]:
        found = self._tables["checkpoints"]
        return {date.fromordinal(day) for _, day, _, _ in found if isinstance(day, int) and 0 < day < 10**6}

    def check(self, stream: Stream, index: Index) -> None:
        self._check_snapshot(index)
        catalogue = {rows.catalogue_row(self._code, each) for each in stream}
        levels = {row for each in stream for row in rows.levels_rows(self._code, each)}
        head = self._store.version(self._code)
        for table, at, expected in (("catalogue", 1, catalogue), ("levels", 2, levels)):
            # Rows of events recorded since `upto` are for the next verification.
            stored = {
                row for row in self._tables[table] if not (isinstance(row[at], int) and self._upto < row[at] <= head)
            }
            if differing := stored ^ expected:
                first = min((number for row in differing if isinstance(number := row[at], int)), default=None)
                raise FaultError(first, f"the read table `{table}` disagrees with it; `rebuild` restores the table")

    def _check_snapshot(self, index: Index) -> None:
        ((_, version, _, state),) = self._tables["snapshots"]
        if isinstance(version, int) and version > self._store.version(self._code):
            raise FaultError(self._upto + 1, f"it is missing: the read tables know of events up to {version}")
        try:
            agrees = version > self._upto or (version == self._upto and rows.index_from(state) == index)
        except (ValueError, TypeError):
            agrees = False
        if not agrees:
            raise FaultError(self._upto, "the snapshot disagrees with the events up to it; `rebuild` restores it")

    def checkpoints(self) -> Iterator[tuple[date, int, bytes]]:
        """Each with its day and event. One that is damaged has no bytes."""
        days: Mapping[int, date] = {day.toordinal(): day for day in self.checkpoint_days}
        for _, day, number, state in self._tables["checkpoints"]:
            if not isinstance(number, int) or day not in days:
                raise FaultError(None, "the table `checkpoints` is damaged; `rebuild` restores it")
            if number <= self._upto:
                try:
                    yield days[day], number, decompress(state)
                except (ValueError, TypeError):
                    yield days[day], number, b""
