"""Which indices a ledger has. One that is damaged is still named, so that no check of all passes it over."""

from uuid import UUID

import sqlalchemy as sa

from ledger.store import codec
from ledger.store.mapper import open_state, stream_id
from ledger.store.schema import events, snapshots

_EVENTS_TRIED = 10


def codes(connection: sa.Connection) -> list[str]:
    """A snapshot names an index even if its first event is gone."""
    named = {stream_id(code): code for code in map(str, connection.scalars(sa.select(snapshots.c.code)))}
    created = sa.select(events.c.originator_id).where(events.c.originator_version == sa.literal_column("1"))
    for stored in connection.scalars(created).all():
        stream = stored if isinstance(stored, UUID) else UUID(bytes=bytes(stored).ljust(16)[:16])
        if stream not in named:
            named[stream] = _code_in_events(connection, stored, stream)
    return sorted(named.values())


def _code_in_events(connection: sa.Connection, stored: UUID | bytes, stream: UUID) -> str:
    query = sa.select(events.c.state).where(events.c.originator_id == stored)
    for state in connection.scalars(query.order_by(events.c.originator_version).limit(_EVENTS_TRIED)).all():
        try:
            code = str(codec.split(open_state(state)[1])[0]["index"])
        except (ValueError, LookupError, TypeError):
            continue
        if stream_id(code) == stream:
            return code
    return f"damaged:{stream}"
