"""The streams of events, one for each index."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import sqlalchemy as sa

from ledger.domain import events as ev
from ledger.domain.errors import NotFoundError, RefusedError, StorageError, near_matches
from ledger.domain.index import Index
from ledger.store import caches, codec, directory, source_files
from ledger.store.batch import Batch
from ledger.store.catalogue import Catalogue, Cataloguer
from ledger.store.database import Database
from ledger.store.mapper import Link, Row, event_in
from ledger.store.reader import Reader
from ledger.store.rows import RawRow, Rows, missing, of_index
from ledger.store.rows import Stream as Stream
from ledger.store.schema import events

if TYPE_CHECKING:
    from ledger.store.application import IndexApplication

_NOT_IN_THE_AGGREGATE = ("closes", "second_closes", "fx", "action", "review_data", "review", "rebalance")


class _Rebuilt(NamedTuple):
    snapshot: bytes
    catalogue: Catalogue


class Store:
    """Events only ever grow, so a reader that stays at one event number sees one whole state."""

    def __init__(self, location: str | Path) -> None:
        self.database = Database(location)
        self.caches = caches.Caches(self.database)
        self.sources = source_files.SourceFiles(self.database)
        self.read_only: str | None = None  # the refusal, if it is
        self._application: tuple[sa.Engine, IndexApplication] | None = None
        self._unsaved: dict[str, _Rebuilt] = {}  # caches that the database would not take

    @property
    def application(self) -> "IndexApplication":
        from ledger.store.application import IndexApplication  # slow to import, and most readers do without

        if self._application is None or self._application[0] is not self.database.engine:
            self._application = self.database.engine, IndexApplication(self.database)
        return self._application[1]

    def codes(self) -> list[str]:
        if not self.database.exists:
            return []
        with self.database.reading() as connection:
            return directory.codes(connection)

    def has(self, code: str) -> bool:
        return Rows(self.database, code).last_number() is not None

    def version(self, code: str) -> int:
        """The number of the last event, from the events alone."""
        last = Rows(self.database, code).last_number()
        if last is None:
            hint = near_matches(code, self.codes()) if self.database.exists else ": there is no such file"
            raise NotFoundError(f"{self.database.name} has no index {code!r}{hint}")
        return last

    def index(self, code: str) -> Index:
        """The aggregate after its last event. Caches that are missing or damaged are made anew on the way."""
        version, snapshot = self.version(code), self.caches.snapshot(code)
        if snapshot is None or snapshot.content is None or snapshot.number < version:
            return caches.index_from(self._recover(code).snapshot)
        return self.application.index(code)

    def index_at(self, code: str, upto: int) -> Index:
        """The aggregate after event `upto`."""
        snapshot = self.caches.snapshot(code)
        if snapshot and snapshot.content and snapshot.number == upto:  # spares a reader the application's imports
            return caches.index_from(snapshot.content)
        index, reader = Index(code), self.reader(code, upto)
        chosen = ~reader.chosen(_NOT_IN_THE_AGGREGATE)
        chosen[-1] = True  # it gives the version and the head
        for recorded in reader.each(chosen):
            index.apply(recorded)
        return index

    def reader(self, code: str, upto: int) -> Reader:
        """For events 1 to `upto`. If the catalogue lacks a sound line for any, the caches are made anew."""
        found = self.caches.catalogue(code)
        if found is None or len(found) < upto:
            found = self._recover(code).catalogue
        return Reader(Rows(self.database, code), found.part(0, upto))

    def rebuild(self, code: str) -> Index:
        """Make all caches of the index anew, and return the aggregate."""
        cataloguer = self._fold(index := Index(code))
        self._replace_caches(index, cataloguer)
        return index

    def _recover(self, code: str) -> _Rebuilt:
        """As `rebuild`, but a database that can't be written is read all the same."""
        snapshot, version = self.caches.snapshot(code), self.version(code)
        if snapshot and isinstance(snapshot.number, int) and snapshot.number > version:  # to rebuild would hide it
            raise StorageError(
                f"events of {code} after {version} are missing, or its snapshot is damaged; `verify` tells more"
            )
        if code in self._unsaved and len(self._unsaved[code].catalogue) == version:
            return self._unsaved[code]
        cataloguer = self._fold(index := Index(code))
        try:
            self._replace_caches(index, cataloguer)
        except StorageError:
            self._unsaved[code] = _Rebuilt(caches.snapshot_of(index), cataloguer.lines())
            return self._unsaved[code]
        return _Rebuilt(caches.snapshot_of(index), cataloguer.lines())

    def _fold(self, index: Index) -> Cataloguer:
        cataloguer, version = Cataloguer(index), self.version(index.code)
        _fold(index, cataloguer, Rows(self.database, index.code).as_stored(version, 0))
        return cataloguer

    def _replace_caches(self, index: Index, cataloguer: Cataloguer) -> None:
        number = events.c.originator_version
        with self.database.writing() as connection:
            caches.clear(connection, index.code)
            # Writers of this index now wait. What they recorded meanwhile must not be left out of the caches.
            later = sa.select(number, events.c.topic, events.c.state).where(of_index(connection, index.code))
            _fold(index, cataloguer, connection.execute(later.where(number > index.version).order_by(number)).tuples())
            caches.extend(connection, index, 0, cataloguer)
        self._unsaved.pop(index.code, None)

    def read(self, code: str, upto: int, kinds: Sequence[str] = ()) -> Stream:
        """Events 1 to `upto`, or those of some kinds, from the events alone. An unknown topic is never skipped."""
        return [event_in(code, *row) for page in Rows(self.database, code).of_kinds(upto, kinds) for row in page]

    def last(self, code: str, upto: int, kinds: Sequence[str]) -> ev.Recorded[ev.Event] | None:
        """The last event of these kinds up to `upto`, from the events alone."""
        number, topic = events.c.originator_version, events.c.topic
        with self.database.reading() as connection:
            query = sa.select(number, topic, events.c.state).where(of_index(connection, code), number <= upto)
            query = query.where(topic.in_(codec.topics_of(kinds))).order_by(number.desc()).limit(1)
            found = connection.execute(query).first()
        return event_in(code, *found) if found else None

    def read_numbers(self, code: str, numbers: Collection[int]) -> Stream:
        return Rows(self.database, code).decoded(numbers)

    def rows(self, code: str, upto: int) -> Iterator[Row]:
        """Unchecked, a page at a time."""
        return map(Row._make, Rows(self.database, code).as_stored(upto))

    def append(
        self,
        index: Index,
        new: Iterable[ev.Event],
        actor: str,
        checkpoints: Mapping[date, bytes] | None = None,
        sources: Mapping[str, source_files.Delivered] | None = None,
    ) -> None:
        """Record all of the events or none, and with them the `sources`, which are files by their hash.

        `index` moves on with the events, and is of no use after an error.
        """
        with closing(Batch(index)) as batch:
            batch.admit(new, actor, datetime.now(UTC))
            if index.approving:
                raise RefusedError("an approval is recorded together with all of its changes")
            if index.version > batch.after:
                self._commit(batch, checkpoints or {}, sources or {})
            elif checkpoints:
                self._keep_checkpoints(batch, checkpoints)

    def restore(self, code: str, links: Iterable[Link]) -> None:
        """Record a whole stream as another ledger did."""
        with closing(Batch(Index(code))) as batch:
            batch.restore(links)
            self._commit(batch, {}, {})

    def _commit(
        self, batch: Batch, checkpoints: Mapping[date, bytes], sources: Mapping[str, source_files.Delivered]
    ) -> None:
        if self.read_only:
            raise RefusedError(self.read_only)
        self.database.require_writable()
        index, files = batch.index, self.sources.new_among(sources)
        if index.code in self._unsaved:
            self.rebuild(index.code)
        stale_from = batch.cataloguer.lines().first_touched_after(0)
        with self.database.explaining(), self.application.transaction() as connection:
            if not batch.after:
                caches.clear(connection, index.code)
            caches.extend(connection, index, batch.after, batch.cataloguer)
            caches.replace_checkpoints(connection, index, stale_from, checkpoints)
            source_files.keep(connection, files)
            for rows in batch.pages():
                self.application.record(index.code, rows)

    def _keep_checkpoints(self, batch: Batch, checkpoints: Mapping[date, bytes]) -> None:
        """Those of days that were published earlier. They only save time, so a failure is no error."""
        with suppress(StorageError), self.database.writing(patient=False) as connection:
            caches.extend(connection, batch.index, batch.after, batch.cataloguer)
            caches.replace_checkpoints(connection, batch.index, date.max.toordinal(), checkpoints)


def _fold(index: Index, cataloguer: Cataloguer, rows: Iterable[RawRow]) -> None:
    for row in rows:
        if row[0] != index.version + 1:
            raise missing(index.code)
        recorded = event_in(index.code, *row)
        cataloguer.add(recorded)
        index.apply(recorded)
