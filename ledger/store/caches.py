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

from ledger.domain.errors import ConflictError, StorageError
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.store.catalogue import LINES_A_PAGE, Catalogue, Cataloguer
from ledger.store.database import Database
from ledger.store.mapper import HASH_BYTES, compress, decompress
from ledger.store.rows import of_index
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
        return next(iter(self._read(snapshots, code)), None)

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
        return self._read(catalogue, code)

    def checkpoints(self, code: str) -> list[Cached]:
        return self._read(checkpoints, code)

    def checkpoint(self, code: str, known: Catalogue, before: date) -> Checkpoint | None:
        """The latest of a day before `before` that holds for the events in `known`."""
        day = before.toordinal()
        while found := self._read(
            checkpoints, code, checkpoints.c.day < day, checkpoints.c.number <= len(known), last=True
        ):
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
        query = sa.select(memos.c.state, memos.c.checksum).where(memos.c.code == code, memos.c.name == name)
        with self._database.reading() as connection:
            state, checksum = connection.execute(query).first() or (None, None)
        return _content(state, checksum, memos.name, code, name, key)

    def remember(self, code: str, name: str, key: str, value: bytes) -> None:
        """Keep a result, if the database can be written at once. `key` must name all that the result depends on."""
        state = compress(value)
        row = {"code": code, "name": name, "state": state, "checksum": _checksum(state, memos.name, code, name, key)}
        with suppress(StorageError), self._database.writing(patient=False) as connection:
            connection.execute(memos.delete().where(memos.c.code == code, memos.c.name == name))
            connection.execute(memos.insert(), row)

    def _read(
        self, table: sa.Table, code: str, *conditions: sa.ColumnElement[bool], last: bool = False
    ) -> list[Cached]:
        if not self._database.is_current:
            return []
        with self._database.reading() as connection:
            return _read(connection, table, code, *conditions, last=last)


def _read(
    connection: sa.Connection, table: sa.Table, code: str, *conditions: sa.ColumnElement[bool], last: bool = False
) -> list[Cached]:
    key, number = _key_and_number(table)
    event = sa.select(sa.func.substr(events.c.state, 1, HASH_BYTES, type_=sa.LargeBinary))
    head = event.where(of_index(connection, code), events.c.originator_version == number).scalar_subquery()
    query = sa.select(key, number, table.c.state, table.c.checksum, head).where(table.c.code == code, *conditions)
    found = connection.execute(query.order_by(key.desc()).limit(1) if last else query.order_by(key)).all()
    return [
        Cached(at, upto, _content(state, checksum, table.name, code, at, upto, digest))
        for at, upto, state, checksum, digest in found
    ]


def _key_and_number(table: sa.Table) -> tuple[sa.ColumnElement[Any], sa.ColumnElement[Any]]:
    return (table.c.release, table.c.version) if table is snapshots else (table.c[1], table.c.number)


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
    for table in CACHES:
        connection.execute(table.delete().where(table.c.code == code))


def extend(connection: sa.Connection, index: Index, after: int, new: Cataloguer) -> None:
    """Bring the caches from event `after` to the index's last. This also makes writers of one index take turns."""
    snapshot = row_of(snapshots, index.code, VERSION, index.version, index.head, snapshot_of(index))
    if not after:
        connection.execute(snapshots.insert(), snapshot)
    elif not connection.execute(
        snapshots.update().where(snapshots.c.code == index.code, snapshots.c.version == after), snapshot
    ).rowcount:
        raise ConflictError(f"another writer changed {index.code} first; try again")
    if index.version > after and (pages := list(_pages(connection, index, after, new))):
        ours = catalogue.c.code == index.code
        connection.execute(catalogue.delete().where(ours, catalogue.c.page >= after // LINES_A_PAGE))
        connection.execute(catalogue.insert(), pages)


def _pages(connection: sa.Connection, index: Index, after: int, new: Cataloguer) -> Iterator[dict[str, Any]]:
    """None if the page that they continue is damaged. The next reader then finds the catalogue short, and mends it."""
    first, begun = divmod(after, LINES_A_PAGE)
    parts = [new.lines()]
    if begun:
        found = _read(connection, catalogue, index.code, catalogue.c.page == first, catalogue.c.number == after)
        if not found or found[0].content is None:
            return
        parts.insert(0, Catalogue.from_bytes(found[0].content))
    for page, lines in enumerate(Catalogue.joined(parts).pages(), first):
        last = page * LINES_A_PAGE + len(lines)
        yield row_of(catalogue, index.code, page, last, new.page_heads.get(last, index.head), lines.to_bytes())


def replace_checkpoints(connection: sa.Connection, index: Index, stale_from: int, new: Mapping[date, bytes]) -> None:
    """`stale_from` is the ordinal of the first close that the new events can change."""
    ours, day = checkpoints.c.code == index.code, checkpoints.c.day
    fresh = connection.scalars(sa.select(day).where(ours, day > 0, day < stale_from))
    kept = worth_keeping({date.fromordinal(each) for each in fresh if isinstance(each, int)} | new.keys())
    connection.execute(checkpoints.delete().where(ours, day.not_in([each.toordinal() for each in kept - new.keys()])))
    for each in sorted(kept & new.keys()):
        row = row_of(checkpoints, index.code, each.toordinal(), index.version, index.head, new[each])
        connection.execute(checkpoints.insert(), row)


def worth_keeping(days: Iterable[date]) -> set[date]:
    """The last day of each year, and of each recent week, since most corrections are recent."""
    ordered = sorted(days)
    weeks = {(day.toordinal() - 1) // 7: day for day in ordered}
    recent = {weeks[week] for week in list(weeks)[-WEEKS_OF_CHECKPOINTS:] if week > max(weeks) - WEEKS_OF_CHECKPOINTS}
    return recent | set({day.year: day for day in ordered}.values())
