"""A consistent copy of a ledger that is in use."""

from pathlib import Path

from ledger.domain.errors import NotFoundError
from ledger.store.event_store import Store
from ledger.store.mapper import open_state
from ledger.workflows.files import whole_file


def back_up(store: Store, target: Path) -> None:
    """Always as a SQLite file. From PostgreSQL it has every index, each whole as of one event, and no sign-ins."""
    if not store.database.exists:
        raise NotFoundError(f"there is no ledger at {store.database.name}")
    with whole_file(target, replace=False) as draft:
        if store.database.path:
            store.database.back_up(draft)
            return
        copy = Store(draft)
        try:
            copy.database.engine.connect().close()
            for code in store.codes():
                copy.restore(
                    code, [(row.topic, *open_state(row.state)) for row in store.rows(code, store.version(code))]
                )
        finally:
            copy.database.close()
