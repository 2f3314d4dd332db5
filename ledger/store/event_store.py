"""The streams of events, one for each index."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import sqlalchemy as sa

from ledger.domain import events as ev
from ledger.domain.affected_days import first_day_touched
from ledger.domain.errors import NotFoundError, RefusedError, StorageError, near_matches
from ledger.domain.index import Index
from ledger.domain.invariants import admit
from ledger.store import caches, codec, directory
from ledger.store.database import Database
from ledger.store.mapper import Link, PlacedLink, open_state, stream_id
from ledger.store.read_tables import Publication
from ledger.store.schema import catalogue, events

if TYPE_CHECKING:
    from ledger.store.recorder import Recorder

Stream = list[ev.Recorded[ev.Event]]

_NUMBERS_A_QUERY = 5000


class Row(NamedTuple):
    """An event as it is stored, and perhaps as someone left it."""

    number: int
    topic: str
    state: bytes


class Store:
    """Events only ever grow, so a reader that stays at one event number sees one whole state."""

    def __init__(self, location: str | Path) -> None:
        self.database = Database(location)
        self.caches = caches.Caches(self.database)
        self.read_only: str | None = None  # the refusal, if it is

    def codes(self) -> list[str]:
        if not self.database.exists:
            return []
        with self.database.reading() as connection:
            return directory.codes(connection)

    def has(self, code: str) -> bool:
        return self._last_number(code) is not None

    def version(self, code: str) -> int:
        """The number of the last event, from the events alone."""
        last = self._last_number(code)
        if last is None:
            hint = near_matches(code, self.codes()) if self.database.exists else ": there is no such file"
            raise NotFoundError(f"{self.database.name} has no index {code!r}{hint}")
        return last

    def _last_number(self, code: str) -> int | None:
        if not self.database.exists:
            return None
        with self.database.reading() as connection:
            last: int | None = connection.scalar(
                sa.select(sa.func.max(events.c.originator_version)).where(self._of(code))
            )
        return last

    def index(self, code: str) -> Index:
        """The aggregate. Caches that are missing or out of step are rebuilt on the way."""
        version = self.version(code)
        index = self.caches.snapshot(code)
        if index is None or index.version < version:
            return self.rebuild(code)
        if index.version > version and index.version > self.version(code):  # to rebuild would hide it
            raise StorageError(f"events of {code} after {version} are missing; `verify` tells more")
        return index

    def rebuild(self, code: str) -> Index:
        index, stream = Index(code), self.read(code, self.version(code))
        with self.database.writing() as connection:
            caches.clear(connection, code)
            # Writers of this index now wait. What they recorded meanwhile must not be left out of the caches.
            number = events.c.originator_version
            stream += _decoded(code, connection.execute(self._select(code, number > len(stream)).order_by(number)))
            for recorded in stream:
                index.apply(recorded)
            caches.extend(connection, index, 0, stream)
        return index

    def read(self, code: str, upto: int, kinds: Sequence[str] = ()) -> Stream:
        """Events 1 to `upto`, or those of some kinds, from the events alone. An unknown topic is never skipped."""
        known = events.c.originator_version <= upto
        with self.database.reading() as connection:
            if connection.scalar(sa.select(sa.func.count()).where(self._of(code), known)) != upto:
                raise _missing(code)
        unwanted = {*codec.TOPICS, *codec.UPCASTS}.difference(codec.topics_of(kinds)) if kinds else ()
        return _decoded(code, self._rows(code, known, events.c.topic.not_in(sorted(unwanted))))

    def last(self, code: str, upto: int, kinds: Sequence[str]) -> ev.Recorded[ev.Event] | None:
        query = self._select(code, events.c.originator_version <= upto, events.c.topic.in_(codec.topics_of(kinds)))
        with self.database.reading() as connection:
            found = connection.execute(query.order_by(events.c.originator_version.desc()).limit(1)).all()
        return next(iter(_decoded(code, found)), None)

    def read_since(self, code: str, upto: int, day: date, kinds: Sequence[str]) -> Stream:
        """The events of these kinds that a calculation needs from `day` on."""
        query = sa.select(catalogue.c.number, catalogue.c.kind).where(
            catalogue.c.code == code, catalogue.c.needed_until >= day.toordinal()
        )
        with self.database.reading() as connection:
            needed = connection.execute(query).all()
        numbers = [number for number, kind in needed if number <= upto and kind in kinds]
        if "creation" in kinds and 1 not in numbers:
            raise caches.damaged("catalogue", code)
        stream = self.read_numbers(code, numbers)
        if len(stream) < len(numbers):
            raise _missing(code)
        return stream

    def read_numbers(self, code: str, numbers: Collection[int]) -> Stream:
        ordered = sorted(numbers)
        batches = (ordered[at : at + _NUMBERS_A_QUERY] for at in range(0, len(ordered), _NUMBERS_A_QUERY))
        return _decoded(
            code, [row for each in batches for row in self._rows(code, events.c.originator_version.in_(each))]
        )

    def publications(self, code: str, upto: int, first: date, last: date) -> list[Publication]:
        """Held against the catalogue, as a lost row would hide a day or bring back a level since restated."""
        found = self.caches.publications(code, upto, first, last)
        expected = self.caches.numbers(code, upto, ["levels"], None, first, last)
        for recorded in self.read_numbers(code, self.caches.numbers(code, upto, ["restatement"], None, date.min, last)):
            restated = recorded.event.levels if isinstance(recorded.event, ev.LevelsRestated) else ()
            expected += [recorded.number for day in restated if first <= day <= last]
        if sorted(expected) != sorted(each.event for each in found):
            raise caches.damaged("levels table or catalogue", code)
        return found

    def rows(self, code: str, upto: int) -> Iterator[Row]:
        """Unchecked, a page at a time."""
        number, after = events.c.originator_version, -(2**62)
        while after < upto:
            query = self._select(code, number > after, number <= upto).order_by(number).limit(_NUMBERS_A_QUERY)
            with self.database.reading() as connection:
                page = connection.execute(query).all()
            yield from map(Row._make, page)
            after = page[-1][0] if page else upto

    def append(
        self, index: Index, new: Sequence[ev.Event], actor: str, checkpoints: Mapping[date, bytes] | None = None
    ) -> None:
        """Record all of the events or none. `index` moves on with them, and is of no use after an error."""
        now, after, stale_from = datetime.now(UTC), index.version, date.max
        stream, links = [], []
        for event in new:
            admit(index, event, actor, now.date())
            stale_from = min(stale_from, first_day_touched(event, index) or date.max)
            canonical = codec.encode(index.code, index.version + 1, actor, now, event)
            recorded = ev.Recorded(index.version + 1, actor, now, codec.chain(index.head, canonical), event)
            index.apply(recorded)
            stream.append(recorded)
            links.append(Link(codec.TOPIC_OF[type(event)], recorded.hash, canonical))
        if index.approving:
            raise RefusedError("an approval is recorded together with all of its changes")
        if new:
            self._commit(index, after, stream, links, stale_from, checkpoints or {})

    def restore(self, code: str, links: Sequence[Link]) -> None:
        """Record a whole stream as another ledger did."""
        index, stream = Index(code), [codec.decode(canonical, digest) for _, digest, canonical in links]
        for recorded in stream:
            index.apply(recorded)
        self._commit(index, 0, stream, links, date.min, {})

    def _commit(
        self,
        index: Index,
        after: int,
        stream: Stream,
        links: Sequence[Link],
        stale_from: date,
        checkpoints: Mapping[date, bytes],
    ) -> None:
        if self.read_only:
            raise RefusedError(self.read_only)
        identity = stream_id(index.code)
        numbered = [PlacedLink(identity, number, link) for number, link in enumerate(links, after + 1)]
        with self.database.explaining(), self._recorder.appending(numbered) as connection:
            if not after:
                caches.clear(connection, index.code)
            caches.extend(connection, index, after, stream)
            caches.replace_checkpoints(connection, index, stale_from, checkpoints)

    @cached_property
    def _recorder(self) -> "Recorder":
        from ledger.store.recorder import Recorder  # slow to import, and only writers need it

        return Recorder(self.database.engine)

    def _of(self, code: str) -> sa.ColumnElement[bool]:
        identity = stream_id(code)
        return events.c.originator_id == (identity if self.database.is_server else identity.bytes)

    def _select(self, code: str, *conditions: sa.ColumnElement[bool]) -> sa.Select[tuple[int, str, bytes]]:
        return sa.select(events.c.originator_version, events.c.topic, events.c.state).where(self._of(code), *conditions)

    def _rows(self, code: str, *conditions: sa.ColumnElement[bool]) -> Sequence[Sequence[object]]:
        with self.database.reading() as connection:
            return connection.execute(self._select(code, *conditions).order_by(events.c.originator_version)).all()


def _missing(code: str) -> StorageError:
    return StorageError(f"events of {code} are missing; `verify` tells more")


def _decoded(code: str, rows: Iterable[Sequence[object]]) -> Stream:
    stream = []
    for number, topic, state in rows:
        try:
            digest, canonical = open_state(state)  # type: ignore[arg-type]
            stream.append(codec.decode(canonical, digest))
            if stream[-1].number != number or (topic not in codec.TOPICS and topic not in codec.UPCASTS):
                raise ValueError("it is stored under another number or topic")
        except (ValueError, LookupError, TypeError):
            raise StorageError(f"event {number} of {code} is damaged; `verify` tells more") from None
    return stream
