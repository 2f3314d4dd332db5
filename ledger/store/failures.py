"""What a database's driver says, turned into what a user can do about it."""

import re
import sqlite3

import sqlalchemy as sa

from ledger.domain.errors import ConflictError, StorageError

# The last is what sqlite3 raises when its own message quotes a damaged schema.
FAILURES = (sa.exc.SQLAlchemyError, sqlite3.Error, UnicodeDecodeError)

READ_ONLY = "is read-only, or closed to this user"

_NO_ROOM, _NO_DISK = "disk is full|no space left", "disk i/o error"
_NO_RIGHT, _NO_ENTRY = "readonly database|read-only transaction|permission denied|must be owner", "unable to open"

# The first that matches holds.
_MEANINGS = {
    "authentication failed|no password supplied|pg_hba|role .* does not exist": "refuses this user or password",
    "database .* does not exist": "does not exist; create it empty, as `createdb` does",
    "connection failed|connection is bad|failed to resolve|connection timeout": "can't be reached",
    "closed the connection|terminating connection|connection is (closed|lost)|consuming input": (
        "dropped the connection; the last step was recorded whole or not at all, and `status` tells which"
    ),
    "database is locked|lock timeout": "is locked by another program; try again when that has finished",
    _NO_ROOM: "can't grow because the disk is full; nothing of this step was recorded",
    _NO_DISK: "can't be read or written: the disk is full, or reports an error",
    _NO_RIGHT: READ_ONLY,
    "malformed|not a database|no such (table|column)|(not|can't) decode|unsupported file format|invalid page": (
        "is damaged, or is not a ledger; restore a backup"
    ),
    _NO_ENTRY: "can't be opened: check that its folder exists and that you may use it",
}


def forbids_writing(error: BaseException) -> bool:
    """Whether reading may still be possible."""
    return bool(re.search("|".join((_NO_ROOM, _NO_DISK, _NO_RIGHT, _NO_ENTRY)), str(error).lower()))


def explained(error: BaseException, name: str, url: sa.URL) -> StorageError:
    said = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
    if isinstance(error, sa.exc.IntegrityError) or "deadlock detected" in said:
        return ConflictError(f"another writer changed {name} first; try again")
    meaning = next((meaning for signs, meaning in _MEANINGS.items() if re.search(signs, said.lower())), "can't be used")
    for secret in filter(None, (url.password, *url.normalized_query.get("password", ()))):
        said = said.replace(secret, "***")
    return StorageError(f"the database {name} {meaning} ({said})")
