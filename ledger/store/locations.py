"""Where a ledger is kept, as a user writes it. No message repeats what may be a password."""

import re
from pathlib import Path

import sqlalchemy as sa

from ledger.domain.errors import InputError

IN_MEMORY = ":memory:"

_UNREADABLE = "the database URL can't be read; it looks like postgresql://user:password@host:5432/name"

# Taken for a path, these would become a file that is named after a password.
_MISTYPED_URL = re.compile(r"^postgres(ql)?(\+\w+)?(:|//)|^[\w.-]{2,}:.+@|\b(password|dbname)\s*=", re.IGNORECASE)


def url_of(location: str) -> sa.URL:
    """Of a SQLite path or a SQLAlchemy URL. PostgreSQL is always reached through psycopg."""
    if "://" not in location:
        if _MISTYPED_URL.search(location) or "\0" in location:
            raise InputError(_UNREADABLE)
        return sa.URL.create("sqlite", database=location)
    if location.count("@") > 1 and not location.startswith("sqlite"):  # half a password would pass for the host
        raise InputError("the database URL can't be read; write an @ in a name or a password as %40")
    try:
        url = sa.make_url(re.sub(r"(?i)^postgres(ql)?(\+\w+)?://", "postgresql+psycopg://", location))
    except (sa.exc.ArgumentError, ValueError):
        raise InputError(_UNREADABLE) from None
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise InputError(f"a ledger is kept in SQLite or PostgreSQL, not in {url.get_backend_name()}")
    return url


def is_pack(location: str | Path) -> bool:
    return str(location).lower().endswith(".zip") and "://" not in str(location)


def path_of(url: sa.URL) -> Path | None:
    if url.get_backend_name() == "sqlite" and url.database and url.database != IN_MEMORY:
        return Path(url.database)
    return None


def name_of(url: sa.URL) -> str:
    """For messages. The query is left out, as it may hold a password too."""
    plain = url.set(drivername=url.get_backend_name(), query={})
    return str(path_of(url) or plain.render_as_string(hide_password=True))
