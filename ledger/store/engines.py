"""How each kind of database is connected to, so that a commit is durable and no wait is endless."""

import logging
import os
import sqlite3
from functools import partial
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ledger.domain.errors import InputError, StorageError

_DEFAULT_WAIT_SECONDS = 30
_LONGEST_WAIT_SECONDS = 86_400

# A URL may say otherwise. The keepalives notice within a minute that the network has gone.
_POSTGRESQL_DEFAULTS = {
    "application_name": "index-ledger",
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}

# Without a handler, it prints its own account of a dropped connection beside ours.
logging.getLogger("psycopg").addHandler(logging.NullHandler())


def lock_wait() -> float:
    """In seconds."""
    try:
        seconds = float(os.environ.get("INDEX_LEDGER_LOCK_WAIT") or _DEFAULT_WAIT_SECONDS)
    except ValueError:
        seconds = -1
    if not 0 <= seconds <= _LONGEST_WAIT_SECONDS:
        raise InputError(f"INDEX_LEDGER_LOCK_WAIT must be a number of seconds from 0 to {_LONGEST_WAIT_SECONDS}")
    return max(seconds, 0.001)  # to PostgreSQL, zero is for ever


def on_postgresql(url: sa.URL) -> sa.Engine:
    url = url.set(query={**_POSTGRESQL_DEFAULTS, **url.query, "client_encoding": "utf8"})
    try:
        engine = sa.create_engine(url, pool_pre_ping=True, isolation_level="READ COMMITTED")
    except ImportError:
        raise StorageError("PostgreSQL needs the extra: pip install 'index-ledger[postgres]'") from None
    sa.event.listen(engine, "connect", partial(_set_up_postgresql, lock_wait()))
    return engine


def _set_up_postgresql(wait: float, connection: Any, _: object) -> None:
    connection.execute(
        f"SET lock_timeout = {round(wait * 1000)};"
        # A client that vanishes in mid-commit must not keep every other index waiting.
        "SET idle_in_transaction_session_timeout = '5min';"
        "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
    )
    connection.commit()


def in_memory() -> sa.Engine:
    return sa.create_engine("sqlite://", poolclass=sa.StaticPool, connect_args={"check_same_thread": False})


def on_file(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": lock_wait()})
    sa.event.listen(engine, "connect", _set_up_sqlite)
    return engine


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")  # what is acknowledged is on disk
    connection.execute("PRAGMA journal_size_limit = 1048576")


class Archive:
    """A SQLite file that we may not write, and that nobody has open.

    SQLite reads it only on our word that it won't change, since it can't make the files that it locks with.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._as_opened = self._condition()

    @classmethod
    def at(cls, path: Path) -> "Archive | None":
        writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
        return cls(path) if path.is_file() and not writable and not Path(f"{path}-wal").exists() else None

    @property
    def url(self) -> sa.URL:
        return sa.URL.create("sqlite", database=self._path.as_uri(), query={"uri": "true", "immutable": "1"})

    @property
    def changed(self) -> bool:
        return self._condition() != self._as_opened

    def _condition(self) -> tuple[int, int, bool]:
        status = self._path.stat()
        return status.st_mtime_ns, status.st_size, Path(f"{self._path}-wal").exists()
