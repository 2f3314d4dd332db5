"""The database, behind the ledger's back."""

import sqlite3
from contextlib import closing

import pytest

from ledger.store import codec
from ledger.store.mapper import compress, stream_id

on_sqlite = pytest.mark.parametrize("db", ["sqlite"], indirect=True)
on_postgresql = pytest.mark.parametrize("db", ["postgresql"], indirect=True)


def is_server(db):
    return "://" in db


def connect(db):
    if not is_server(db):
        return sqlite3.connect(db, isolation_level=None)
    import psycopg

    return psycopg.connect(db, autocommit=True)


def sql(db, *statements):
    """The rows of the last statement."""
    with closing(connect(db)) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def blob(db, content):
    return f"'\\x{content.hex()}'" if is_server(db) else f"x'{content.hex()}'"


def stream(db, code):
    return f"'{stream_id(code)}'" if is_server(db) else blob(db, stream_id(code).bytes)


def tamper(db, code, statement):
    """`statement` ends in a condition, and is applied to the events of one index."""
    unguard = [f"DROP TRIGGER IF EXISTS events_refuse_{change}" for change in ("update", "delete")]
    if is_server(db):
        unguard = ["ALTER TABLE events DISABLE TRIGGER USER"]
    sql(db, *unguard, f"{statement} AND originator_id = {stream(db, code)}")


def damage(db, code, numbers):
    tamper(db, code, f"UPDATE events SET state = {blob(db, bytes(50))} WHERE originator_version {numbers}")


def append_as_another_release(desk, topic, fields):
    last = desk.ledger.status("T")
    record = {"index": "T", "number": last.events + 1, "topic": topic, "actor": "operator"}
    canonical = codec.join(record | {"recorded_at": last.recorded_at.isoformat(), "event": fields}, [])
    state = bytes.fromhex(codec.chain(last.head, canonical)) + compress(canonical)
    row = f"{stream(desk.db, 'T')}, {last.events + 1}, '{topic}', {blob(desk.db, state)}"
    sql(desk.db, f"INSERT INTO events (originator_id, originator_version, topic, state) VALUES ({row})")


def grant_password(db, password):
    """The URL of a new role that owns the database, and needs this password."""
    name = db.rpartition("/")[2]
    sql(db, f"CREATE ROLE {name} LOGIN PASSWORD '{password}'", f"ALTER DATABASE {name} OWNER TO {name}")
    return db.replace("//ledger@", f"//{name}:{password}@")
