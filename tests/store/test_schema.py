import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from ledger.api import Ledger, NotFoundError, StorageError
from ledger.store import schema
from ledger.store.database import Database
from tests.store.raw import is_server, on_sqlite, sql

pytestmark = pytest.mark.as_shipped

COLUMNS = "originator_id, originator_version, topic, state"
CHANGES = ["UPDATE events SET topic = 'void.1'", "DELETE FROM events WHERE originator_version = 2"]
CHANGES_ON_SQLITE = [
    "DELETE FROM events",
    "REPLACE INTO events SELECT * FROM events",
    f"INSERT OR REPLACE INTO events ({COLUMNS}) SELECT {COLUMNS} FROM events",
    "REPLACE INTO events SELECT id, originator_id, originator_version + 100, topic, state FROM events",
]
CHANGES_ON_POSTGRESQL = [
    "TRUNCATE events",
    "INSERT INTO events SELECT * FROM events ON CONFLICT (id) DO UPDATE SET topic = 'void.1'",
    "SET session_replication_role = replica; DELETE FROM events",
]


def test_first_use_migrates_to_the_tables_that_the_code_describes(db):
    with Database(db).reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        for table in schema.metadata.sorted_tables:
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()
    assert sql(db, "SELECT version_num FROM alembic_version") == [(schema.REVISION,)]


@on_sqlite
def test_reading_a_ledger_that_is_not_there_makes_no_file(desk):
    assert not desk.ledger.indices()
    with pytest.raises(NotFoundError, match="no such file"):
        desk.levels()
    assert not list(desk.folder.iterdir())


def test_a_newer_schema_is_refused(desk):
    desk.create()
    sql(desk.db, "UPDATE alembic_version SET version_num = '9000'")
    with Ledger(desk.db) as older, pytest.raises(StorageError, match=r"newer release \(schema 9000.*upgrade"):
        older.status("T")


def test_another_programs_database_is_left_alone(desk):
    sql(desk.db, "CREATE TABLE levels (floor INTEGER)", "INSERT INTO levels VALUES (3)")
    with pytest.raises(StorageError, match="not a ledger"):
        desk.create()
    assert sql(desk.db, "SELECT * FROM levels") == [(3,)]


def test_the_database_itself_refuses_to_change_events(desk):
    desk.publish()
    before = sql(desk.db, "SELECT * FROM events ORDER BY id")
    for statement in CHANGES + (CHANGES_ON_POSTGRESQL if is_server(desk.db) else CHANGES_ON_SQLITE):
        with pytest.raises(Exception, match="events are never changed or removed"):
            sql(desk.db, statement)
    assert sql(desk.db, "SELECT * FROM events ORDER BY id") == before


@pytest.mark.parametrize("loss", ["DROP TABLE", "DELETE FROM"])
def test_any_cache_can_be_lost_without_loss(desk, loss):
    desk.publish()
    desk.correct(closes="date,A\n2024-03-06,105")
    before = desk.ledger.status("T"), desk.ledger.level_records("T"), desk.ledger.composition("T")
    for table in schema.CACHES:
        sql(desk.db, f"{loss} {table.name}")
        with Ledger(desk.db) as ledger:
            assert (ledger.status("T"), ledger.level_records("T"), ledger.composition("T")) == before
            assert ledger.verify("T").ok
