"""Bringing a database's schema up to date when it is opened."""

import re
import threading
import time
from pathlib import Path
from typing import Literal

import sqlalchemy as sa

from ledger.domain.errors import StorageError
from ledger.store import schema
from ledger.store.engines import lock_wait

_SCHEMA_LOCK = 0x1D_1ED6E2  # any number that is ours

_alembic = threading.Lock()  # it keeps its connection in a global


def condition_of(connection: sa.Connection, name: str) -> Literal["empty", "outdated", "current"]:
    tables = _tables(connection)
    revision = _revision(connection, tables, name)
    if revision is None:
        return "empty"
    return "current" if revision == schema.REVISION and _has_caches(tables) else "outdated"


def bring_up_to_date(connection: sa.Connection, name: str) -> None:
    """In one transaction. Of two first users one migrates, and the other then finds it done."""
    _lock_schema(connection)
    if _revision(connection, _tables(connection), name) != schema.REVISION:
        _migrate(connection)
    if not _has_caches(_tables(connection)):  # each index refills them when it is next read
        schema.metadata.drop_all(connection, schema.CACHES)
        schema.metadata.create_all(connection, schema.CACHES)
    connection.commit()


def _tables(connection: sa.Connection) -> set[str]:
    return set(sa.inspect(connection).get_table_names())


def _has_caches(tables: set[str]) -> bool:
    return all(table.name in tables for table in schema.CACHES)


def _revision(connection: sa.Connection, tables: set[str], name: str) -> str | None:
    """None if the database is empty."""
    if not tables:
        return None
    is_ledger = {"alembic_version", schema.events.name} <= tables
    revision = str(connection.scalar(sa.text("SELECT version_num FROM alembic_version"))) if is_ledger else ""
    if not re.fullmatch("(?!0000)[0-9]{4}", revision):
        raise StorageError(f"the database {name} is damaged, or is not a ledger; a new ledger needs an empty database")
    if revision > schema.REVISION:
        raise StorageError(
            f"the database {name} is from a newer release (schema {revision}; this one knows {schema.REVISION}): "
            "upgrade Index Ledger"
        )
    return revision


def _lock_schema(connection: sa.Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SCHEMA_LOCK)))
        return
    connection.exec_driver_sql("PRAGMA page_size = 4096")  # a day's closes can leave half a page empty, however large
    _write_ahead(connection)
    connection.exec_driver_sql("BEGIN IMMEDIATE")


def _write_ahead(connection: sa.Connection) -> None:
    """A change of journal mode doesn't wait for other connections, as other statements do."""
    deadline = time.monotonic() + lock_wait()
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except sa.exc.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _migrate(connection: sa.Connection) -> None:
    with _alembic:
        from alembic import command  # slow to import, and rarely needed
        from alembic.config import Config

        packaged = Path(__file__).with_name("migrations")
        scripts = packaged if packaged.is_dir() else Path(__file__).parents[2] / "migrations"
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(scripts).replace("%", "%%"))
        command.upgrade(config, "head")
