"""The ledger as an eventsourcing application, on our own engine and tables."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from eventsourcing.application import Application
from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import (
    AggregateRecorder,
    ApplicationRecorder,
    EventStore,
    InfrastructureFactory,
    JSONTranscoder,
    Mapper,
    StoredEvent,
)
from eventsourcing.popo import POPOFactory
from eventsourcing.utils import Environment, EnvType
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy.orm import sessionmaker

from ledger.domain.index import Index
from ledger.store.caches import Caches, index_from
from ledger.store.database import Database
from ledger.store.mapper import event_in, stream_id
from ledger.store.rows import RawRow, Rows, missing
from ledger.store.schema import events

_SNAPSHOT = "snapshot"
_MOST_SAVED_AS_OBJECTS = 1000
_ROWS_A_STATEMENT = 300  # older SQLites take 999 parameters
_WIDE_ROW = 2000  # bytes; wider rows go in one by one, as SQLite first copies the rows of a statement with several

_defining = threading.Lock()  # the first recorder of a process defines a table that all share

_INSERT = "INSERT INTO events (originator_id, originator_version, topic, state)"


@dataclass(frozen=True)
class ChainedEvent:
    """An event that has its place in the hash chain, or a snapshot. Its state is decoded only when it is needed."""

    originator_id: UUID
    originator_version: int
    topic: str
    state: bytes


class IndexApplication(Application[UUID]):
    """Each index is an aggregate, and the notification log orders the events of all as they were committed."""

    log_section_size = 10_000
    recorder: "Recorder"

    def __init__(self, database: Database) -> None:
        self._database, self._codes = database, dict[UUID, str]()
        super().__init__()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        """Not the process's, whose settings may be meant for another application."""
        return Environment(name, {"IS_SNAPSHOTTING_ENABLED": "y"})

    def construct_factory(self, env: Environment) -> InfrastructureFactory:
        """It only joins the mapper to the recorder, as we construct both."""
        return POPOFactory(env)  # type: ignore[return-value]

    def construct_mapper(self) -> Mapper[UUID]:
        return _Mapper(JSONTranscoder())

    def construct_recorder(self) -> ApplicationRecorder:
        return Recorder(self._database, self._codes)

    def construct_snapshot_store(self) -> EventStore[UUID]:
        return EventStore(self.mapper, _Snapshots(Caches(self._database), self._codes))

    def index(self, code: str) -> Index:
        """The aggregate after its last event."""

        def project(_: object, stream: Iterable[ChainedEvent]) -> Index:
            index = Index(code)
            for each in stream:
                if each.topic == _SNAPSHOT:
                    index = index_from(each.state)
                elif each.originator_version == index.version + 1:
                    index.apply(event_in(code, each.originator_version, each.topic, each.state))
                else:
                    raise missing(code)
            return index

        self._codes[stream_id(code)] = code
        repository: Any = self.repository  # its types want an aggregate with timestamps, which ours has no use for
        index: Index = repository.get(stream_id(code), projector_func=project)
        return index

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """What `record` is given in the block is committed together with the block's own writes."""
        with self.recorder.transaction() as session:
            yield session.connection()

    def record(self, code: str, rows: Sequence[RawRow]) -> None:
        """On PostgreSQL this locks the table for every index until the commit, so it comes last in a transaction."""
        identity = stream_id(code)
        if len(rows) <= _MOST_SAVED_AS_OBJECTS:
            self.save(*(ChainedEvent(identity, *row) for row in rows))
        else:  # `save` makes several objects for each event, which a large load has no time for
            self.recorder.insert_rows(identity, rows)


class _Mapper(Mapper[UUID]):
    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        return StoredEvent(**vars(domain_event))

    def to_domain_event(self, stored_event: StoredEvent) -> ChainedEvent:
        identity = stored_event.originator_id
        assert isinstance(identity, UUID)
        return ChainedEvent(identity, stored_event.originator_version, stored_event.topic, stored_event.state)


class Recorder(SQLAlchemyApplicationRecorder):
    """The adapter's, without its ORM object for each row of a stream, which takes five times as long."""

    def __init__(self, database: Database, codes: dict[UUID, str]) -> None:
        self._database, self._codes = database, codes
        datastore = SQLAlchemyDatastore(session_maker=sessionmaker(database.engine))
        with _defining:
            super().__init__(datastore, events_table_name=events.name)

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> None:
        (identity,) = {each.originator_id for each in stored_events}
        assert isinstance(identity, UUID)
        self.insert_rows(identity, [(each.originator_version, each.topic, each.state) for each in stored_events])

    def insert_rows(self, identity: UUID, rows: Sequence[RawRow]) -> None:
        with self.transaction() as session:
            self._lock_table(session)  # so that positions in the notification log are committed in their order
            if self._database.is_server:
                arrays = "unnest(%b::bigint[], %b::text[], %b::bytea[]) AS new (number, topic, state) ORDER BY number"
                columns = tuple(map(list, zip(*rows, strict=True)))
                session.connection().exec_driver_sql(f"{_INSERT} SELECT '{identity}', * FROM {arrays}", columns)
            elif sum(len(row[2]) for row in rows) > _WIDE_ROW * len(rows):
                session.connection().exec_driver_sql(f"{_INSERT} VALUES (x'{identity.hex}',?,?,?)", list(rows))
            else:
                for at in range(0, len(rows), _ROWS_A_STATEMENT):
                    some = rows[at : at + _ROWS_A_STATEMENT]
                    values = ",".join([f"(x'{identity.hex}',?,?,?)"] * len(some))
                    session.connection().exec_driver_sql(f"{_INSERT} VALUES {values}", tuple(chain(*some)))

    def select_events(  # type: ignore[override]
        self,
        originator_id: UUID,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Iterable[StoredEvent]:
        """A page at a time, as a stream may be larger than the memory."""
        if desc or limit is not None or originator_id not in self._codes:
            return super().select_events(originator_id, gt, lte, desc, limit)
        rows = Rows(self._database, self._codes[originator_id])
        return (StoredEvent(originator_id, *row) for row in rows.as_stored(lte or rows.last_number() or 0, gt or 0))


class _Snapshots(AggregateRecorder):
    """The table `snapshots`, which has the latest of each index and is written together with the events."""

    def __init__(self, caches: Caches, codes: dict[UUID, str]) -> None:
        self._caches, self._codes = caches, codes

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> None:
        raise TypeError("a snapshot is written in the transaction of the events that it follows")

    def select_events(self, originator_id: UUID | str, **_: Any) -> list[StoredEvent]:
        assert isinstance(originator_id, UUID)
        found = self._caches.snapshot(self._codes[originator_id])
        if found is None or found.content is None:
            return []
        return [StoredEvent(originator_id, found.number, _SNAPSHOT, found.content)]
