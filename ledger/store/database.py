"""A SQLite or PostgreSQL database. Whatever goes wrong with it is a `StorageError`."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from ledger.domain.errors import ConflictError, StorageError
from ledger.store import engines
from ledger.store.failures import FAILURES, READ_ONLY, explained, forbids_writing
from ledger.store.locations import name_of, path_of, url_of
from ledger.store.upgrade import bring_up_to_date, condition_of


class Database:
    """Nothing is opened until `engine` is used."""

    def __init__(self, location: str | Path, name: str | None = None) -> None:
        url = url_of(str(location))
        self.name = name or name_of(url)
        self.path = path.resolve() if (path := path_of(url)) else None
        self._url = url.set(database=str(self.path)) if self.path else url
        self._engine: sa.Engine | None = None
        self._archive: engines.Archive | None = None
        self._hindrance: StorageError | None = None  # why it is open only for reading
        self._is_current = True
        self._opening = threading.Lock()

    @property
    def exists(self) -> bool:
        return self.path is None or self.path.exists()

    @property
    def is_server(self) -> bool:
        return self._url.get_backend_name() == "postgresql"

    @property
    def location(self) -> str:
        """For another process to open. It holds the password, and is never shown."""
        return str(self.path or self._url.render_as_string(hide_password=False))

    @property
    def engine(self) -> sa.Engine:
        with self._opening:
            if self._engine is None:
                self._engine = self._open()
            return self._engine

    def close(self) -> None:
        if self._engine is not None:
            self._engine.dispose()

    @property
    def is_current(self) -> bool:
        """False for a ledger of an earlier format that can't be written, and so has only its events and users."""
        return self.engine is not None and self._is_current

    def require_writable(self) -> None:
        """If it could be opened only for reading, try again: there may be room now, or the right to write."""
        if self.engine is not None and self._hindrance:
            self._forget_engine()
            if self.engine is not None and self._hindrance:
                raise self._hindrance

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        engine, archive = self.engine, self._archive
        try:
            with self.explaining(), engine.connect() as connection:
                yield connection
        finally:
            if archive and archive.changed:
                self._forget_engine()
                raise ConflictError(f"{self.name} was changed while it was read as a read-only file; try again")

    @contextmanager
    def writing(self, *, patient: bool = True) -> Iterator[sa.Connection]:
        """One transaction. Unless it is `patient`, it fails at once if another writer has a lock that it needs."""
        self.require_writable()
        with self.explaining(), self.engine.begin() as connection:
            if not patient:
                engines.wait_no_longer(connection)
            yield connection

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            raise explained(error, self.name, self._url) from None
        except Exception as error:
            if isinstance(error.__cause__, sa.exc.SQLAlchemyError):  # in one of eventsourcing's own errors
                raise explained(error.__cause__, self.name, self._url) from None
            raise

    def _forget_engine(self) -> None:
        self.close()
        self._engine = None

    def _open(self) -> sa.Engine:
        self._archive, self._hindrance, self._is_current = None, None, True
        with self.explaining():
            if self.path is None:
                return self._ready(engines.on_postgresql(self._url) if self.is_server else engines.in_memory())
            if not engines.must_leave_alone(self.path):
                try:
                    return self._ready(engines.on_file(self._url))
                except FAILURES as error:
                    if not (forbids_writing(error) and self.path.is_file() and self.path.stat().st_size):
                        raise
                    self._hindrance = explained(error, self.name, self._url)
            self._hindrance = self._hindrance or StorageError(f"the database {self.name} {READ_ONLY}")
            self._archive = engines.Archive(self.path)
            return self._ready(self._archive.engine())

    def _ready(self, engine: sa.Engine) -> sa.Engine:
        """With its schema brought up to date. Where that can't be written, its events can still be read."""
        try:
            with engine.connect() as connection:
                found = condition_of(connection, self.name)
                self._is_current = found == "current"
                if not self._is_current and not self._archive:
                    self._upgrade(connection, is_empty=found == "empty")
        except BaseException:
            engine.dispose()
            raise
        weakref.finalize(self, engine.dispose)
        return engine

    def _upgrade(self, connection: sa.Connection, *, is_empty: bool) -> None:
        try:
            bring_up_to_date(connection, self.name)
            self._is_current = True
        except FAILURES as error:
            if is_empty or not forbids_writing(error):
                raise
            self._hindrance = explained(error, self.name, self._url)
            if self.is_server and READ_ONLY in str(self._hindrance):
                mend = "It is from an earlier release: to migrate it, run any command once as the owner of its tables"
                self._hindrance = StorageError(f"{self._hindrance}. {mend}")
