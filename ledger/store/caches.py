"""Reading and writing the caches. All of them can be rebuilt from the events."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from ledger.domain import events as ev
from ledger.domain.errors import ConflictError, StorageError
from ledger.domain.index import Index
from ledger.domain.release import VERSION
from ledger.store import read_tables as rows
from ledger.store.database import Database
from ledger.store.mapper import compress, decompress
from ledger.store.schema import CACHES, catalogue, checkpoints, levels, snapshots

WEEKS_OF_CHECKPOINTS = 5


class Checkpoint(NamedTuple):
    day: date
    state: bytes


class Caches:
    def __init__(self, database: Database) -> None:
        self._database = database

    def snapshot(self, code: str) -> Index | None:
        """None unless this release wrote it and the read tables reach as far."""
        catalogued = sa.exists().where(catalogue.c.code == code, catalogue.c.number == snapshots.c.version)
        query = sa.select(snapshots.c.state).where(snapshots.c.code == code, snapshots.c.release == VERSION, catalogued)
        with self._database.reading() as connection:
            try:
                index = rows.index_from(connection.scalar(query) or b"")
            except ValueError:
                return None
            listed = sa.select(levels.c.day).where(levels.c.code == code).limit(1)
            return index if index.published_through is None or connection.scalar(listed) else None

    def publications(self, code: str, upto: int, first: date, last: date) -> list[rows.Publication]:
        """By day, and within a day in the order published."""
        query = levels.select().where(
            levels.c.code == code, levels.c.day.between(first.toordinal(), last.toordinal()), levels.c.number <= upto
        )
        with self._database.reading() as connection:
            found = connection.execute(query.order_by(levels.c.day, levels.c.number)).all()
        try:
            return [rows.publication(*row) for row in found]
        except (ValueError, ArithmeticError, AttributeError, TypeError):
            raise damaged("levels table", code) from None

    def number_at(self, code: str, instant: datetime, upto: int) -> int:
        """The last event before the first that was recorded after `instant`."""
        query = sa.select(sa.func.min(catalogue.c.number)).where(
            catalogue.c.code == code, catalogue.c.recorded_at > rows.microseconds(instant)
        )
        with self._database.reading() as connection:
            later: int | None = connection.scalar(query)
        return upto if later is None else min(later - 1, upto)

    def numbers(
        self, code: str, upto: int, kinds: Collection[str], actor: str | None, first: date, last: date
    ) -> list[int]:
        if actor and not actor.isprintable():  # nobody is so named, and PostgreSQL can't be asked about a NUL
            return []
        query = sa.select(catalogue.c.number).where(
            catalogue.c.code == code,
            catalogue.c.number <= upto,
            catalogue.c.day.between(first.toordinal(), last.toordinal()),
            catalogue.c.kind.in_(kinds) if kinds else sa.true(),
            sa.true() if actor is None else catalogue.c.actor == actor,
        )
        with self._database.reading() as connection:
            return list(connection.scalars(query.order_by(catalogue.c.number)))

    def checkpoint(self, code: str, upto: int, before: date) -> Checkpoint | None:
        """The latest of a day before `before` that holds for what was known at event `upto`."""
        query = sa.select(checkpoints.c.day, checkpoints.c.state).where(
            checkpoints.c.code == code, checkpoints.c.day < before.toordinal(), checkpoints.c.number <= upto
        )
        with self._database.reading() as connection:
            found = connection.execute(query.order_by(checkpoints.c.day.desc()).limit(1)).first()
        try:
            return None if found is None else Checkpoint(date.fromordinal(found.day), decompress(found.state))
        except ValueError:
            return None

    def contents(self, code: str) -> dict[str, list[tuple[Any, ...]]]:
        """Every row, unchecked, for `verify`. The snapshot is read first, so no other table lags behind it."""
        with self._database.reading() as connection:
            return {
                table.name: list(map(tuple, connection.execute(table.select().where(table.c.code == code))))
                for table in CACHES
            }


def damaged(cache: str, code: str) -> StorageError:
    return StorageError(f"the {cache} of {code} is damaged; `rebuild` restores it")


def clear(connection: sa.Connection, code: str) -> None:
    if connection.dialect.name == "postgresql":  # there may be no row yet to take turns on
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtextextended(code, 0))))
    for table in CACHES:
        connection.execute(table.delete().where(table.c.code == code))


def extend(connection: sa.Connection, index: Index, after: int, stream: Sequence[ev.Recorded[ev.Event]]) -> None:
    """Bring the caches from event `after` to the index's last. This also makes writers of one index take turns."""
    snapshot = {"version": index.version, "release": VERSION, "state": rows.snapshot_of(index)}
    if not after:
        connection.execute(snapshots.insert(), {"code": index.code, **snapshot})
    elif not connection.execute(
        snapshots.update().where(snapshots.c.code == index.code, snapshots.c.version == after), snapshot
    ).rowcount:
        raise ConflictError(f"another writer changed {index.code} first; try again")
    connection.execute(catalogue.insert(), [rows.catalogue_row(index.code, each)._asdict() for each in stream])
    if published := [row._asdict() for each in stream for row in rows.levels_rows(index.code, each)]:
        connection.execute(levels.insert(), published)


def replace_checkpoints(connection: sa.Connection, index: Index, stale_from: date, new: Mapping[date, bytes]) -> None:
    ours = checkpoints.c.code == index.code
    known = set(map(date.fromordinal, connection.scalars(sa.select(checkpoints.c.day).where(ours))))
    kept = worth_keeping({day for day in known if day < stale_from} | new.keys())
    if dropped := [day.toordinal() for day in known if day not in kept or day in new]:
        connection.execute(checkpoints.delete().where(ours, checkpoints.c.day.in_(dropped)))
    for day in sorted(kept & new.keys()):
        row = {"code": index.code, "day": day.toordinal(), "number": index.version, "state": compress(new[day])}
        connection.execute(checkpoints.insert(), row)


def worth_keeping(days: Iterable[date]) -> set[date]:
    """The last day of each year, and of each recent week, since most corrections are recent."""
    ordered = sorted(days)
    weeks = {(day.toordinal() - 1) // 7: day for day in ordered}
    recent = {day for week, day in weeks.items() if week > max(weeks) - WEEKS_OF_CHECKPOINTS}
    return recent | set({day.year: day for day in ordered}.values())
