"""eventsourcing's recorder, on our own engine and tables."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from eventsourcing.persistence import EventStore, StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy.orm import sessionmaker

from ledger.store.mapper import LinkMapper, PlacedLink
from ledger.store.schema import events

_defining = threading.Lock()  # the first recorder of a process defines a table that all share


class Recorder(SQLAlchemyApplicationRecorder):
    def __init__(self, engine: sa.Engine) -> None:
        with _defining:
            super().__init__(SQLAlchemyDatastore(session_maker=sessionmaker(engine)), events_table_name=events.name)

    @contextmanager
    def appending(self, links: Sequence[PlacedLink]) -> Iterator[sa.Connection]:
        """One transaction for the block's own writes and then the links.

        The links go last, because on PostgreSQL they lock the table for every index until the commit.
        """
        with self.transaction() as session:
            yield session.connection()
            EventStore[UUID](LinkMapper(), self).put(links)

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> None:
        """In one statement. The adapter makes an ORM object of each row, which takes five times as long."""
        with self.transaction() as session:
            self._lock_table(session)
            session.connection().execute(sa.insert(self.events_record_cls), [vars(each) for each in stored_events])
