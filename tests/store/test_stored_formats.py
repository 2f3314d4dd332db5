"""What a release stored opens whole in every later one. `tests/fixtures/make.py` tells the ledger's story."""

import gzip
from pathlib import Path
from uuid import UUID, uuid4

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from ledger.api import Ledger, StorageError
from ledger.store.codec import TOPICS, kind_of
from ledger.store.locations import url_of
from tests.builders import CODE, figures
from tests.store.raw import on_postgresql, sql

FIXTURES = Path(__file__).parents[1] / "fixtures"
FORMATS = sorted(path.name.removesuffix(".db.gz") for path in FIXTURES.glob("format-*.db.gz"))

# After 8 March half of 1050 is in A, which only splits, and half in C: at 2300 for 23 at first, and then at 25.3.
RESTATED = figures("1000 1010 1030 1020 1050 1102.50")
FIRST_PUBLISHED = figures("1000 1010 1030 1020 1050 53025")


@pytest.fixture(params=FORMATS)
def stored(request, tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress((FIXTURES / f"{request.param}.db.gz").read_bytes()))
    with Ledger(tmp_path / "old.db", actor="operator") as ledger:
        yield ledger


def levels(table):
    return list(table.series("PR").values())


def test_its_levels_are_read_and_replayed(stored):
    assert levels(stored.levels(CODE)) == levels(stored.replay(CODE)) == RESTATED
    assert levels(stored.levels(CODE, first_published=True)) == FIRST_PUBLISHED


def test_every_index_in_it_verifies(stored):
    assert {row.code: row.status for row in stored.verify_many()} == dict.fromkeys(
        ("CANDRIAM", "ECOFI", "FR40", "FRTRANS", CODE), "done"
    )


def test_it_goes_on(stored, local):
    stored.load(CODE, closes=local.file("date,A,C\n2024-03-13,52,27.6"))
    assert stored.run(CODE).levels == {"PR": 525 + 525 * 12 // 10}
    assert stored.verify(CODE).ok


@pytest.mark.parametrize("name", FORMATS)
def test_its_audit_pack_is_imported(name, desk):
    desk.ledger.import_pack(FIXTURES / f"{name}.zip")
    assert levels(desk.ledger.replay(CODE)) == RESTATED


@pytest.fixture
def format_1_server(db, tmp_path):
    """The first format's tables and rows on PostgreSQL, and the URL of a role with the rights that 1.0 asked for."""
    (tmp_path / "old.db").write_bytes(gzip.decompress((FIXTURES / "format-1.db.gz").read_bytes()))
    engine = sa.create_engine(url_of(db))
    with engine.begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(FIXTURES.parents[1] / "migrations"))
        command.upgrade(config, "0001")
        for table in ("events", "snapshots", "catalogue", "levels"):
            rows = sql(str(tmp_path / "old.db"), f"SELECT * FROM {table}")
            rows = [(row[0], UUID(bytes=row[1]), *row[2:]) for row in rows] if table == "events" else rows
            connection.exec_driver_sql(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(rows[0]))})", rows)
        connection.exec_driver_sql("SELECT setval('events_id_seq', max(id)) FROM events")
    engine.dispose()
    role = f"operator_{uuid4().hex}"
    sql(
        db,
        f"CREATE ROLE {role} LOGIN PASSWORD 'daily'",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}",
        f"GRANT INSERT, UPDATE ON events TO {role}",
        f"GRANT USAGE ON SEQUENCE events_id_seq TO {role}",
        f"GRANT INSERT, UPDATE, DELETE ON snapshots, catalogue, levels, checkpoints, users, tokens TO {role}",
    )
    return db.replace("//ledger@", f"//{role}:daily@")


@on_postgresql
def test_on_a_server_it_is_read_at_once_and_goes_on_once_its_owner_has_opened_it(db, format_1_server, local):
    with Ledger(format_1_server, actor="operator") as daily, Ledger(db) as owner:
        assert levels(daily.levels(CODE)) == RESTATED
        with pytest.raises(StorageError, match=r"closed to this user.* run any command once as the owner"):
            daily.record_discretion(CODE, reason="too early")
        assert owner.verify(CODE).ok
        test_it_goes_on(daily, local)
        daily.accounts.add_user("auditor", role="auditor", password="a long password")


def test_the_latest_format_has_every_kind_of_event():
    pack = Ledger(FIXTURES / f"{FORMATS[-1]}.zip")
    assert set(map(kind_of, TOPICS)) - {each.kind for each in pack.events(CODE)} == set()
