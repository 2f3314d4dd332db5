"""What someone with full rights over a test's own database could do to it."""

from contextlib import contextmanager

import sqlalchemy as sa

from ledger.domain.index import NO_HASH
from ledger.store import codec, schema
from ledger.store.database import Database
from ledger.store.event_store import Store
from ledger.store.mapper import compress, stream_id
from tests.builders import CODE

EVENTS = schema.events


@contextmanager
def unguarded(desk):
    database = Database(desk.db)
    with database.writing() as connection:
        if database.is_server:
            connection.exec_driver_sql("ALTER TABLE events DISABLE TRIGGER USER")
        else:
            triggers = connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            for name in triggers.scalars().all():
                connection.exec_driver_sql(f"DROP TRIGGER {name}")
        yield connection
    database.close()


def execute(desk, *statements):
    with unguarded(desk) as connection:
        for statement in statements:
            connection.execute(sa.text(statement) if isinstance(statement, str) else statement)


def stored(desk, number):
    with unguarded(desk) as connection:
        return connection.scalar(sa.select(EVENTS.c.state).where(EVENTS.c.originator_version == number))


def store_as(desk, number, **columns):
    execute(desk, EVENTS.update().where(EVENTS.c.originator_version == number).values(**columns))


def stream_of(desk):
    store = Store(desk.db)
    stream = store.read(CODE, store.version(CODE))
    store.database.close()
    return stream


def rewrite(desk, stream):
    """Put this stream in the place of the stored one, with a flawless chain and no caches to give it away."""
    rows, previous = [], NO_HASH
    for number, (_, actor, recorded_at, _, event) in enumerate(stream, 1):
        canonical = codec.encode(CODE, number, actor, recorded_at, event)
        previous = codec.chain(previous, canonical)
        state = bytes.fromhex(previous) + compress(canonical)
        rows.append({"originator_version": number, "topic": codec.TOPIC_OF[type(event)], "state": state})
    with unguarded(desk) as connection:
        identity = stream_id(CODE) if connection.dialect.name == "postgresql" else stream_id(CODE).bytes
        for table in (EVENTS, *schema.CACHES):
            connection.execute(table.delete())
        connection.execute(EVENTS.insert().values(originator_id=identity), rows)


def forge(desk, number, *, actor=None, **fields):
    """Change one event, and hash the chain anew."""
    stream = stream_of(desk)
    old = stream[number - 1]
    stream[number - 1] = old._replace(actor=actor or old.actor, event=old.event.model_copy(update=fields))
    rewrite(desk, stream)


def slip_in(desk, event):
    """Add an event that no workflow would record. Returns its number."""
    stream = stream_of(desk)
    rewrite(desk, [*stream, stream[-1]._replace(event=event)])
    return len(stream) + 1
