"""The rows of one index's events, picked by our own SQL. Nothing here rests on a cache."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from sys import getsizeof
from uuid import UUID

import sqlalchemy as sa

from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.errors import StorageError
from ledger.store import codec
from ledger.store.database import Database
from ledger.store.mapper import action_in, event_in, stream_id
from ledger.store.schema import events

Stream = list[ev.Recorded[ev.Event]]
RawRow = tuple[int, str, bytes]  # an event's number, topic and state

_ROWS_A_PAGE, _ROWS_A_FETCH, _BYTES_A_PAGE = 2000, 100, 8 << 20

_LAST_NUMBER = sa.select(sa.func.max(events.c.originator_version)).where(
    events.c.originator_id == sa.bindparam("stream")
)


def of_index(connection: sa.Connection, code: str) -> sa.ColumnElement[bool]:
    return events.c.originator_id == stored_id(connection, code)


def stored_id(connection: sa.Connection, code: str) -> UUID | bytes:
    """The index's `originator_id`, as this kind of database takes it."""
    identity = stream_id(code)
    return identity if connection.dialect.name == "postgresql" else identity.bytes


def missing(code: str) -> StorageError:
    return StorageError(f"events of {code} are missing; `verify` tells more")


class UndecodedActions(Mapping[int, Action]):
    """The terms of actions, by event. Each is decoded when it is asked for."""

    def __init__(self, code: str, rows: Mapping[int, RawRow]) -> None:
        self._code, self._rows = code, rows

    def __getitem__(self, number: int) -> Action:
        return action_in(self._code, *self._rows[number])

    def __contains__(self, number: object) -> bool:
        return number in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


class Rows:
    def __init__(self, database: Database, code: str) -> None:
        self._database, self.code = database, code

    def last_number(self) -> int | None:
        if not self._database.exists:
            return None
        with self._database.reading() as connection:
            last: int | None = connection.scalar(_LAST_NUMBER, {"stream": stored_id(connection, self.code)})
        return last

    def numbered(self, numbers: Collection[int]) -> Iterator[RawRow]:
        """In order, a page at a time. All of them must be there."""
        return chain.from_iterable(self._numbered_pages(numbers))

    def in_batches(self, numbers: Collection[int]) -> Iterator[Stream]:
        """As `decoded`, in parts that each take little memory."""
        return ([event_in(self.code, *row) for row in page] for page in self._numbered_pages(numbers))

    def _numbered_pages(self, numbers: Collection[int]) -> Iterator[list[RawRow]]:
        ordered, at = sorted(set(numbers)), 0
        while page := ordered[at : at + _ROWS_A_PAGE]:
            unbroken = page[-1] - page[0] < len(page)
            among = (
                f"BETWEEN {page[0]:d} AND {page[-1]:d}" if unbroken else f"IN ({','.join(map('{:d}'.format, page))})"
            )
            found = self._select(f"originator_version {among}")
            if not found or found[-1][0] != page[len(found) - 1]:
                raise missing(self.code)
            yield found
            at += len(found)

    def decoded(self, numbers: Collection[int]) -> Stream:
        return [event_in(self.code, *row) for row in self.numbered(numbers)]

    def actions(self, numbers: Collection[int]) -> UndecodedActions:
        return UndecodedActions(self.code, {row[0]: row for row in self.numbered(numbers)})

    def as_stored(self, upto: int, after: int = -(2**62)) -> Iterator[RawRow]:
        """Whatever rows there are up to this number, a page at a time."""
        return chain.from_iterable(self._pages(after, upto, "1 = 1"))

    def of_kinds(self, upto: int, kinds: Sequence[str]) -> Iterator[list[RawRow]]:
        """Pages of the events up to this number that are of these kinds, or of any that this release doesn't know."""
        with self._database.reading() as connection:
            known = events.c.originator_version.between(1, upto)
            if connection.scalar(sa.select(sa.func.count()).where(of_index(connection, self.code), known)) != upto:
                raise missing(self.code)
        unwanted = {*codec.TOPICS, *codec.UPCASTS}.difference(codec.topics_of(kinds)) if kinds else set()
        wanted = f"topic NOT IN ({', '.join(map(repr, sorted(unwanted)))})" if unwanted else "1 = 1"
        return self._pages(0, upto, wanted)

    def _pages(self, after: int, upto: int, condition: str) -> Iterator[list[RawRow]]:
        while after < upto:
            page = self._select(f"originator_version > {after:d} AND originator_version <= {upto:d} AND {condition}")
            yield page
            after = page[-1][0] if page else upto

    def _select(self, condition: str) -> list[RawRow]:
        """A page of the first rows that meet `condition`, which holds only numbers and our own topics.

        Plain SQL and the driver's own rows spare us SQLAlchemy's object for each parameter and each row.
        """
        identity = stream_id(self.code).hex
        stream = f"'{identity}'" if self._database.is_server else f"x'{identity}'"
        rows = f"FROM events WHERE originator_id = {stream} AND {condition} ORDER BY originator_version"
        rows += f" LIMIT {_ROWS_A_PAGE}"
        if self._database.is_server:  # it sends all that is selected, whether or not we fetch it
            size_before = "sum(octet_length(state)) OVER (ORDER BY originator_version) - octet_length(state)"
            rows = f"FROM (SELECT *, {size_before} AS size_before {rows}) AS events"
            rows += f" WHERE size_before < {_BYTES_A_PAGE} ORDER BY originator_version"
        query = f"SELECT events.originator_version, topic, state {rows}"
        page, size = list[RawRow](), 0
        with self._database.reading() as connection, connection.exec_driver_sql(query) as result:
            while size < _BYTES_A_PAGE and (some := result.cursor.fetchmany(_ROWS_A_FETCH)):
                page += some
                size += len(some) * getsizeof(some[-1][2])  # neighbours are mostly of one kind
        return page
