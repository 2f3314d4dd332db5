"""Reading and writing the caches. All of them can be made anew from the events.

A row's checksum covers its table, key and state, the release that wrote it, and the hash of the last event that it
was made from. So a row is used only if it is whole, in its own place, and made from the very events that are stored.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import sqlalchemy as sa
from pydantic import TypeAdapter
from sqlalchemy import bindparam

from ledger.domain.errors import ConflictError, StorageError
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.store.catalogue import LINES_A_PAGE, Catalogue, Cataloguer
from ledger.store.database import Database
from ledger.store.mapper import HASH_BYTES, compress, decompress
from ledger.store.rows import stored_id
from ledger.store.schema import CACHES, catalogue, checkpoints, events, memos, snapshots

WEEKS_OF_CHECKPOINTS = 5


class Checkpoint(NamedTuple):
    day: date
    state: bytes


class Cached(NamedTuple):
    """A row of a cache, made from events 1 to `number`. It has no content unless it is sound."""

    key: Any
    number: Any
    content: bytes | None


class Caches:
    def __init__(self, database: Database) -> None:
        self._database = database

    def snapshot(self, code: str) -> Cached | None:
        """Its key is the release that wrote it."""
        return next(iter(self._read(_SNAPSHOT, code)), None)

    def catalogue(self, code: str) -> Catalogue | None:
        """As far as its pages are sound and follow each other. None if the first is not there."""
        parts: list[Catalogue] = []
        for at, (page, number, content) in enumerate(self.pages(code)):
            if content is None or page != at:
                break
            parts.append(Catalogue.from_bytes(content))
            if number != (at + 1) * LINES_A_PAGE:
                break
        return Catalogue.joined(parts) if parts else None

    def pages(self, code: str) -> list[Cached]:
        return self._read(_PAGES, code)

    def checkpoints(self, code: str) -> list[Cached]:
        return self._read(_CHECKPOINTS, code)

    def checkpoint(self, code: str, known: Catalogue, before: date) -> Checkpoint | None:
        """The latest of a day before `before` that holds for the events in `known`."""
        day = before.toordinal()
        while found := self._read(_LAST_CHECKPOINT, code, before=day, upto=len(known)):
            day, number, content = found[0]
            if not isinstance(day, int):
                break
            if content is not None and day < known.first_touched_after(number):
                return Checkpoint(date.fromordinal(day), content)
        return None

    def recall(self, code: str, name: str, key: str) -> bytes | None:
        """What `remember` kept under this name, if it was for the same key."""
        if not self._database.is_current:
            return None
        with self._database.reading() as connection:
            state, checksum = connection.execute(_MEMO, {"ours": code, "name": name}).first() or (None, None)
        return _content(state, checksum, memos.name, code, name, key)

    def remember(self, code: str, name: str, key: str, value: bytes) -> None:
        """Keep a result, if the database can be written at once. `key` must name all that the result depends on."""
        state = compress(value)
        row = {"code": code, "name": name, "state": state, "checksum": _checksum(state, memos.name, code, name, key)}
        with suppress(StorageError), self._database.writing(patient=False) as connection:
            connection.execute(memos.delete().where(memos.c.code == code, memos.c.name == name))
            connection.execute(memos.insert(), row)

    def _read(self, query: "_Query", code: str, **values: int) -> list[Cached]:
        if not self._database.is_current:
            return []
        with self._database.reading() as connection:
            return query.read(connection, code, **values)


class _Query:
    """For an index's rows of one cache that meet some conditions: all in the order of their keys, or the last."""

    def __init__(self, table: sa.Table, *conditions: sa.ColumnElement[bool], last: bool = False) -> None:
        key, number = _key_and_number(table)
        event = sa.select(sa.func.substr(events.c.state, 1, HASH_BYTES, type_=sa.LargeBinary))
        head = event.where(events.c.originator_id == bindparam("stream"), events.c.originator_version == number)
        query = sa.select(key, number, table.c.state, table.c.checksum, head.scalar_subquery())
        query = query.where(_ours(table), *conditions)
        self._table, self._query = table, query.order_by(key.desc()).limit(1) if last else query.order_by(key)

    def read(self, connection: sa.Connection, code: str, **values: int) -> list[Cached]:
        found = connection.execute(self._query, {"ours": code, "stream": stored_id(connection, code), **values}).all()
        return [
            Cached(at, upto, _content(state, checksum, self._table.name, code, at, upto, digest))
            for at, upto, state, checksum, digest in found
        ]


def _ours(table: sa.Table) -> sa.ColumnElement[bool]:
    return table.c.code == bindparam("ours")


def _key_and_number(table: sa.Table) -> tuple[sa.ColumnElement[Any], sa.ColumnElement[Any]]:
    return (table.c.release, table.c.version) if table is snapshots else (table.c[1], table.c.number)


# They are built once, since that takes longer than to run them.
_SNAPSHOT, _PAGES, _CHECKPOINTS = _Query(snapshots), _Query(catalogue), _Query(checkpoints)
_PAGE = _Query(catalogue, catalogue.c.page == bindparam("page"), catalogue.c.number == bindparam("upto"))
_EARLIER = checkpoints.c.day < bindparam("before")
_LAST_CHECKPOINT = _Query(checkpoints, _EARLIER, checkpoints.c.number <= bindparam("upto"), last=True)
_CHECKPOINT_DAYS = sa.select(checkpoints.c.day).where(_ours(checkpoints), checkpoints.c.day > 0, _EARLIER)
_MEMO = sa.select(memos.c.state, memos.c.checksum).where(_ours(memos), memos.c.name == bindparam("name"))
_NEW_SNAPSHOT = snapshots.update().where(_ours(snapshots), snapshots.c.version == bindparam("after"))
_DROP_PAGES = catalogue.delete().where(_ours(catalogue), catalogue.c.page >= bindparam("first"))
_DROP_CHECKPOINTS = checkpoints.delete().where(_ours(checkpoints), checkpoints.c.day.not_in(bindparam("kept")))
_CLEARING = [table.delete().where(_ours(table)) for table in CACHES]


def row_of(table: sa.Table, code: str, key: int | str, number: int, head: str, content: bytes) -> dict[str, Any]:
    """`head` is the hash of event `number`."""
    state, names = compress(content), (str(column.key) for column in _key_and_number(table))
    checksum = _checksum(state, table.name, code, key, number, bytes.fromhex(head))
    return {"code": code, **dict(zip(names, (key, number), strict=True)), "state": state, "checksum": checksum}


def _checksum(state: bytes, *place: object) -> bytes:
    return hashlib.sha256(ascii((VERSION, *place)).encode() + state).digest()


def _content(state: object, checksum: object, *place: object) -> bytes | None:
    return decompress(state) if isinstance(state, bytes) and checksum == _checksum(state, *place) else None


def snapshot_of(index: Index) -> bytes:
    return _adapter().dump_json(index, exclude_none=False)


def index_from(snapshot: bytes) -> Index:
    return _adapter().validate_json(snapshot)


@cache
def _adapter() -> TypeAdapter[Index]:
    return TypeAdapter(Index)


def clear(connection: sa.Connection, code: str) -> None:
    if connection.dialect.name == "postgresql":  # there may be no row yet to take turns on
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtextextended(code, 0))))
    for statement in _CLEARING:
        connection.execute(statement, {"ours": code})


def extend(connection: sa.Connection, index: Index, after: int, new: Cataloguer) -> None:
    """Bring the caches from event `after` to the index's last. This also makes writers of one index take turns."""
    snapshot = row_of(snapshots, index.code, VERSION, index.version, index.head, snapshot_of(index))
    if not after:
        connection.execute(snapshots.insert(), snapshot)
    elif not connection.execute(_NEW_SNAPSHOT, snapshot | {"ours": index.code, "after": after}).rowcount:
        raise ConflictError(f"another writer changed {index.code} first; try again")
    if index.version > after and (pages := list(_pages(connection, index, after, new))):
        connection.execute(_DROP_PAGES, {"ours": index.code, "first": after // LINES_A_PAGE})
        connection.execute(catalogue.insert(), pages)


def _pages(connection: sa.Connection, index: Index, after: int, new: Cataloguer) -> Iterator[dict[str, Any]]:
    """None if the page that they continue is damaged. The next reader then finds the catalogue short, and mends it."""
    first, begun = divmod(after, LINES_A_PAGE)
    parts = [new.lines()]
    if begun:
        found = _PAGE.read(connection, index.code, page=first, upto=after)
        if not found or found[0].content is None:
            return
        parts.insert(0, Catalogue.from_bytes(found[0].content))
    for page, lines in enumerate(Catalogue.joined(parts).pages(), first):
        last = page * LINES_A_PAGE + len(lines)
        yield row_of(catalogue, index.code, page, last, new.page_heads.get(last, index.head), lines.to_bytes())


def replace_checkpoints(connection: sa.Connection, index: Index, stale_from: int, new: Mapping[date, bytes]) -> None:
    """`stale_from` is the ordinal of the first close that the new events can change."""
    fresh = connection.scalars(_CHECKPOINT_DAYS, {"ours": index.code, "before": stale_from})
    kept = worth_keeping({date.fromordinal(each) for each in fresh if isinstance(each, int)} | new.keys())
    connection.execute(_DROP_CHECKPOINTS, {"ours": index.code, "kept": [day.toordinal() for day in kept - new.keys()]})
    for each in sorted(kept & new.keys()):
        row = row_of(checkpoints, index.code, each.toordinal(), index.version, index.head, new[each])
        connection.execute(checkpoints.insert(), row)


def worth_keeping(days: Iterable[date]) -> set[date]:
    """The last day of each year, and of each recent week, since most corrections are recent."""
    ordered = sorted(days)
    weeks = {(day.toordinal() - 1) // 7: day for day in ordered}
    recent = {weeks[week] for week in list(weeks)[-WEEKS_OF_CHECKPOINTS:] if week > max(weeks) - WEEKS_OF_CHECKPOINTS}
    return recent | set({day.year: day for day in ordered}.values())
