"""A SQLite or PostgreSQL database. Whatever goes wrong with it is a `StorageError`."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from ledger.domain.errors import ConflictError
from ledger.store import engines
from ledger.store.failures import FAILURES, explained
from ledger.store.locations import name_of, path_of, url_of
from ledger.store.upgrade import bring_up_to_date


class Database:
    """Nothing is opened until `engine` is used."""

    def __init__(self, location: str | Path, name: str | None = None) -> None:
        url = url_of(str(location))
        self.name = name or name_of(url)
        self.path = path.resolve() if (path := path_of(url)) else None
        self._url = url.set(database=str(self.path)) if self.path else url
        self._engine: sa.Engine | None = None
        self._archive: engines.Archive | None = None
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

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self.explaining(), self.engine.connect() as connection:
            yield connection
        if self._archive and self._archive.changed:
            self.close()
            self._engine = None
            raise ConflictError(f"{self.name} was changed while it was read as a read-only file; try again")

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self.explaining(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            raise explained(error, self.name, self._url) from None

    def _open(self) -> sa.Engine:
        with self.explaining():
            engine = self._new_engine()
            weakref.finalize(self, engine.dispose)
            with engine.connect() as connection:
                bring_up_to_date(connection, self.name)
        return engine

    def _new_engine(self) -> sa.Engine:
        if self.is_server:
            return engines.on_postgresql(self._url)
        if self.path is None:
            return engines.in_memory()
        self._archive = engines.Archive.at(self.path)
        return engines.on_file(self._archive.url if self._archive else self._url)
