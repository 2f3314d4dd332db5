"""How each kind of database is connected to, so that a commit is durable and no wait is endless."""

import logging
import os
import re
import sqlite3
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import sqlalchemy as sa

from ledger.domain.errors import InputError, StorageError
from ledger.store.settings import number_from_environment

_DEFAULT_WAIT_SECONDS = 30
_LONGEST_WAIT_SECONDS = 86_400
_KIB_IN_MEMORY = 256 << 10

# A URL may say otherwise. The keepalives notice within a minute that the network has gone.
_POSTGRESQL_DEFAULTS = {
    "application_name": "index-ledger",
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}

_PREPARING = "prepare_threshold"

# Without a handler, it prints its own account of a dropped connection beside ours.
logging.getLogger("psycopg").addHandler(logging.NullHandler())


def lock_wait() -> float:
    """In seconds."""
    seconds = number_from_environment("INDEX_LEDGER_LOCK_WAIT", _DEFAULT_WAIT_SECONDS, _LONGEST_WAIT_SECONDS, "seconds")
    return max(seconds, 0.001)  # to PostgreSQL, zero is for ever


def on_postgresql(url: sa.URL) -> sa.Engine:
    """Nothing outlasts a transaction, so a pooler such as PgBouncer may give each to another connection."""
    threshold = _prepare_threshold(url)
    url = url.set(query={**_POSTGRESQL_DEFAULTS, **url.query, "client_encoding": "utf8"})
    try:
        engine = sa.create_engine(
            url.difference_update_query([_PREPARING]),
            pool_pre_ping=True,
            isolation_level="READ COMMITTED",
            connect_args={_PREPARING: threshold},
        )
    except ImportError:
        raise StorageError("PostgreSQL needs the extra: pip install 'index-ledger[postgres]'") from None
    sa.event.listen(engine, "connect", _note_durability)
    sa.event.listen(engine, "begin", partial(_set_up_transaction, lock_wait()))
    return engine


def _prepare_threshold(url: sa.URL) -> int | None:
    """After how many uses psycopg prepares a statement. By default it never does."""
    said = url.normalized_query.get(_PREPARING, ("none",))[-1].lower()
    if said in ("none", "null", "off", "false", "", "0", "-1"):
        return None
    if not (said.isascii() and said.isdigit()):
        raise InputError(f"in the database URL, {_PREPARING} is a whole number, or none to prepare no statement")
    return int(said)


def _note_durability(connection: Any, record: Any) -> None:
    record.info["durable"] = connection.execute("SHOW synchronous_commit").fetchone() != ("off",)
    connection.rollback()


def _set_up_transaction(wait: float, connection: sa.Connection) -> None:
    connection.exec_driver_sql(
        f"SET LOCAL lock_timeout = {round(wait * 1000)};"
        # A client that vanishes in mid-commit must not keep every other index waiting.
        "SET LOCAL idle_in_transaction_session_timeout = '5min';"
        + "SET LOCAL synchronous_commit = on"
        * (not connection.info["durable"])
    )


def wait_no_longer(connection: sa.Connection) -> None:
    """For the rest of this transaction, which has not written yet, a lock that another holds is an error."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL lock_timeout = 1")
        return
    patience = connection.exec_driver_sql("PRAGMA busy_timeout").scalar()
    connection.exec_driver_sql("PRAGMA busy_timeout = 0")
    try:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    finally:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {patience}")


def in_memory() -> sa.Engine:
    """What outgrows `_KIB_IN_MEMORY` goes to a temporary file, which SQLite removes."""

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect("", check_same_thread=False)
        connection.execute(f"PRAGMA cache_size = -{_KIB_IN_MEMORY}")
        return connection

    return sa.create_engine("sqlite://", poolclass=sa.StaticPool, creator=connect)


def on_file(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": lock_wait()})
    sa.event.listen(engine, "connect", _set_up_sqlite)
    return engine


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")  # what is acknowledged is on disk
    connection.execute("PRAGMA fullfsync = ON")  # on macOS, a plain fsync leaves it in the drive's cache
    connection.execute("PRAGMA journal_size_limit = 1048576")


def must_leave_alone(path: Path) -> bool:
    """Whether to open this file as an `Archive`, since we may not write it and can't share a writer's locks."""
    writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    return path.is_file() and not writable and not all(Path(f"{path}-{part}").exists() for part in ("wal", "shm"))


class Archive:
    """A SQLite file beside which we can't make the file that SQLite locks with: for want of the right, or of room.

    It is read without locks, on our word that it doesn't change meanwhile.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._log = path, Path(f"{path}-wal")
        self._as_opened = self._condition()

    def engine(self) -> sa.Engine:
        _, log = self._as_opened
        # The log has the latest commits. In exclusive mode, SQLite indexes it in memory and not in a `-shm` file.
        how = {"mode": "ro", "vfs": "win32-none" if os.name == "nt" else "unix-none"} if log else {"immutable": "1"}
        engine = sa.create_engine(sa.URL.create("sqlite", database=uri_of(self._path), query={"uri": "true", **how}))
        sa.event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA locking_mode = EXCLUSIVE"))
        return engine

    @property
    def changed(self) -> bool:
        return self._condition() != self._as_opened

    def _condition(self) -> tuple[tuple[int, int] | None, tuple[int, int] | None]:
        return _stamp(self._path), _stamp(self._log)


def uri_of(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share goes into the path."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def _stamp(path: Path) -> tuple[int, int] | None:
    """None for a file that is absent or empty."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if status.st_size else None
