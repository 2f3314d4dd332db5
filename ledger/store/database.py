"""Opening a database, bringing its schema up to date, and saying plainly what went wrong with it."""

import os
import re
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from eventsourcing.persistence import PersistenceError

from ledger.domain.errors import ConflictError, InputError, StorageError
from ledger.store import schema

IN_MEMORY = ":memory:"

_DEFAULT_WAIT_SECONDS = 30
_MIGRATION_LOCK = 0x1D_1ED6E2  # any number that is ours

# What the driver says, and what it means.
_CAUSES = (
    ("database is locked|lock timeout", "is locked by another program; try again when that has finished"),
    ("disk is full|no space left", "can't grow because the disk is full; nothing of this step was recorded"),
    ("readonly database|read-only transaction|permission denied", "is read-only"),
    ("malformed|not a database", "is damaged, or is not a ledger; restore a backup"),
    ("disk i/o error", "can't be read or written: the disk reports an error, or is full"),
    ("unable to open", "can't be opened: check that its folder exists and that you may use it"),
    ("connection failed|failed to resolve|connection timeout", "can't be reached"),
    (
        "closed the connection|terminating connection|connection is (closed|lost)|consuming input",
        "dropped the connection; repeat the command, which records nothing twice",
    ),
)


class Database:
    """A SQLite path or a SQLAlchemy URL. Nothing is opened until `engine` is used."""

    def __init__(self, location: str | Path) -> None:
        self.url = _url(str(location))
        in_file = self.url.get_backend_name() == "sqlite" and self.url.database not in (None, "", IN_MEMORY)
        self.path = Path(self.url.database or "") if in_file else None
        self.name = str(self.path or self.url.set(query={}).render_as_string(hide_password=True))
        self._engine: sa.Engine | None = None

    @property
    def exists(self) -> bool:
        return self.path is None or self.path.exists()

    @property
    def is_server(self) -> bool:
        return self.url.get_backend_name() == "postgresql"

    @property
    def location(self) -> str:
        """For another process to open. It holds the password, and is never shown."""
        return str(self.path.resolve()) if self.path else self.url.render_as_string(hide_password=False)

    @property
    def engine(self) -> sa.Engine:
        if self._engine is None:
            with self.explaining():
                engine = self._connect()
                weakref.finalize(self, engine.dispose)
                self._prepare(engine)
            self._engine = engine
        return self._engine

    def close(self) -> None:
        if self._engine is not None:
            self._engine.dispose()

    def back_up(self, target: Path) -> None:
        """A consistent copy of a SQLite ledger, even while it is written to."""
        with self.reading() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(target),))
        with self.explaining(), closing(sqlite3.connect(target)) as copy:
            copy.execute("PRAGMA journal_mode = WAL")

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self.explaining(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self.explaining(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.SQLAlchemyError, PersistenceError, sqlite3.Error) as error:
            raise self._explained(error) from None

    def _explained(self, error: BaseException) -> StorageError:
        while isinstance(error, PersistenceError) and error.__cause__:
            error = error.__cause__
        if isinstance(error, sa.exc.IntegrityError) or "deadlock detected" in str(error):
            return ConflictError(f"another writer changed {self.name} first; try again")
        said = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        for secret in filter(None, (self.url.password, self.url.query.get("password"))):
            said = said.replace(str(secret), "***")
        meaning = next((meaning for signs, meaning in _CAUSES if re.search(signs, said.lower())), "can't be used")
        return StorageError(f"the database {self.name} {meaning} ({said})")

    def _connect(self) -> sa.Engine:
        wait = _wait_seconds()
        if self.is_server:
            options = f"-c lock_timeout={int(wait * 1000)} {self.url.query.get('options', '')}"
            try:
                return sa.create_engine(
                    self.url, pool_pre_ping=True, connect_args={"options": options, "connect_timeout": 10}
                )
            except ImportError:
                raise StorageError("PostgreSQL needs the extra: pip install 'index-ledger[postgres]'") from None
        if self.path is None:
            return sa.create_engine(self.url, poolclass=sa.StaticPool, connect_args={"check_same_thread": False})
        engine = sa.create_engine(_read_only_if_need_be(self.url, self.path), connect_args={"timeout": wait})
        sa.event.listen(engine, "connect", _set_up_sqlite)
        return engine

    def _prepare(self, engine: sa.Engine) -> None:
        with engine.connect() as connection:
            tables = set(sa.inspect(connection).get_table_names())
            if self._revision(connection, tables) == schema.REVISION and tables >= schema.metadata.tables.keys():
                return
            self._lock_schema(connection)
            if self._revision(connection, set(sa.inspect(connection).get_table_names())) != schema.REVISION:
                self._migrate(connection)
            _restore_caches(connection)
            connection.commit()

    def _lock_schema(self, connection: sa.Connection) -> None:
        """Of two first users one migrates, and the other then finds it done."""
        if connection.dialect.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            return
        connection.exec_driver_sql("PRAGMA page_size = 16384")  # a day's closes then waste less of a page
        _retrying_while_locked(connection, "PRAGMA journal_mode = WAL")
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def _revision(self, connection: sa.Connection, tables: set[str]) -> str | None:
        if "alembic_version" not in tables:
            return None
        revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
        if revision is not None and not (revision.isdigit() and revision <= schema.REVISION):
            raise StorageError(
                f"the database {self.name} is from a newer release (schema {revision}; this one knows "
                f"{schema.REVISION}): upgrade Index Ledger"
            )
        return revision

    def _migrate(self, connection: sa.Connection) -> None:
        from alembic import command  # slow to import, and rarely needed
        from alembic.config import Config

        packaged = Path(__file__).with_name("migrations")
        scripts = packaged if packaged.is_dir() else Path(__file__).parents[2] / "migrations"
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(scripts).replace("%", "%%"))
        command.upgrade(config, "head")


def _url(location: str) -> sa.URL:
    if "://" not in location:
        return sa.URL.create("sqlite", database=location)
    try:
        url = sa.make_url(re.sub("^postgres(ql)?://", "postgresql+psycopg://", location))
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("the database URL can't be read; it looks like postgresql://user@host:5432/name") from None
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise InputError(f"a ledger is kept in SQLite or PostgreSQL, not in {url.get_backend_name()}")
    if "@" in (url.host or ""):  # the rest of a password, which must not reach a message
        raise InputError("the database URL can't be read; write an @ in a password as %40")
    return url


def _wait_seconds() -> float:
    try:
        return max(float(os.environ.get("INDEX_LEDGER_LOCK_WAIT", _DEFAULT_WAIT_SECONDS)), 0.001)
    except ValueError:
        raise InputError("INDEX_LEDGER_LOCK_WAIT must be a number of seconds") from None


def _read_only_if_need_be(url: sa.URL, path: Path) -> sa.URL:
    """SQLite can't read a write-ahead database in a read-only folder unless told that it will not change."""
    if not path.exists() or os.access(path.parent, os.W_OK) or Path(f"{path}-wal").exists():
        return url
    return url.set(database=path.resolve().as_uri(), query={"uri": "true", "immutable": "1"})


def _set_up_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA synchronous = FULL")  # what is acknowledged is on disk
    connection.execute("PRAGMA journal_size_limit = 1048576")


def _retrying_while_locked(connection: sa.Connection, statement: str) -> None:
    """A change of journal mode doesn't wait for other connections, as other statements do."""
    for _ in range(1000):
        try:
            connection.exec_driver_sql(statement)
        except sa.exc.OperationalError as error:
            if "locked" not in str(error):
                raise
            connection.exec_driver_sql("SELECT count(*) FROM sqlite_master")  # this one waits
        else:
            return


def _restore_caches(connection: sa.Connection) -> None:
    """If a cache was dropped, start them all afresh. Each index refills them when it is next read."""
    present = set(sa.inspect(connection).get_table_names())
    if any(table.name not in present for table in schema.CACHES):
        schema.metadata.drop_all(connection, schema.CACHES)
        schema.metadata.create_all(connection, schema.CACHES)
