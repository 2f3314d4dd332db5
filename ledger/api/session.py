"""The ledger that is open, and who acts on it."""

from __future__ import annotations

import os
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ledger.api.deferred import deferred
from ledger.store.event_store import Store
from ledger.store.locations import is_pack
from ledger.workflows import arguments as given
from ledger.workflows.arguments import PointInTime
from ledger.workflows.as_known import AsKnown

if TYPE_CHECKING:
    from ledger.workflows.auditing import pack
else:
    pack = deferred("ledger.workflows.auditing.pack")


class Session:
    def __init__(self, db: str | Path | None = None, *, actor: str | None = None) -> None:
        self._db = db or os.environ.get("INDEX_LEDGER_DB") or "index-ledger.db"
        self._named_actor = actor

    def acting_as(self, actor: str) -> Self:
        """Return the same ledger, with this actor recorded for whatever is done through it."""
        other = copy(self)
        other._named_actor, other._store = actor, self._store
        return other

    def close(self) -> None:
        """Give back the database's connections. A `with` block does this at its end."""
        if "_store" in vars(self) and not self._store.read_only:
            self._store.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def name(self) -> str:
        """The database as messages name it, without its password."""
        return self._store.database.name

    @property
    def read_only(self) -> bool:
        """Whether this is an audit pack."""
        return bool(self._store.read_only)

    @cached_property
    def _store(self) -> Store:
        return pack.open_pack(Path(self._db)) if is_pack(self._db) else Store(self._db)

    @property
    def _actor(self) -> str:
        return given.actor_of(self._named_actor)

    def _one_or_all(self, code: str | None) -> list[str]:
        return [code] if code else self._store.codes()

    def _known(self, code: str, as_known: PointInTime = None) -> AsKnown:
        return AsKnown.at(self._store, code, given.point_of(as_known))
