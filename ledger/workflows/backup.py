"""A consistent copy of a ledger that is in use."""

from contextlib import closing
from pathlib import Path

from ledger.domain.errors import NotFoundError
from ledger.store.copying import copy_rows
from ledger.store.database import Database
from ledger.store.event_store import Store
from ledger.workflows.files import whole_file


def back_up(store: Store, target: Path) -> None:
    """Always as a SQLite file, which only its owner can read, since it holds the users' password hashes."""
    if not store.database.exists:
        raise NotFoundError(f"there is no ledger at {store.database.name}")
    with whole_file(target, replace=False) as draft:
        draft.touch(0o600)
        try:
            with closing(Database(draft.resolve(), name=str(target))) as copy:
                copy_rows(store.database, copy)
        finally:
            for suffix in ("-wal", "-shm"):  # SQLite leaves them behind after an error
                Path(f"{draft}{suffix}").unlink(missing_ok=True)
