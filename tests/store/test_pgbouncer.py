"""PostgreSQL behind PgBouncer in transaction mode, where all clients share the server's few connections."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from ledger.api import InputError, Ledger
from ledger.store.database import Database
from tests import postgres
from tests.builders import Desk, figures
from tests.store.raw import on_postgresql, sql

pytestmark = on_postgresql


@pytest.fixture
def pooled(db, postgres_server):
    if postgres.pgbouncer_program() is None:
        pytest.skip("PgBouncer is not installed")
    with postgres.pgbouncer(postgres_server) as port:
        yield db.replace(f":{postgres_server.port}/", f":{port}/")


def test_clients_that_share_one_connection_publish_correct_and_back_up(pooled, tmp_path):
    def work(code):
        (tmp_path / code).mkdir()
        desk = Desk(pooled, tmp_path / code)
        with desk.ledger:
            desk.publish(code=code)
            desk.correct(code, "restate", closes="date,A\n2024-03-06,105")
            desk.ledger.backup(desk.folder / "copy.db")
            return desk.levels(code=code), desk.ledger.verify(code).ok

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(work, "TU")) == [(figures("1000 1010 1035 1020 1050"), True)] * 2


def test_our_settings_hold_in_each_transaction_and_reach_no_other_client(db, pooled):
    sql(db, f"ALTER DATABASE {db.rpartition('/')[2]} SET synchronous_commit = off")
    settings = "SELECT current_setting('lock_timeout'), current_setting('synchronous_commit')"
    database = Database(pooled)
    for _ in range(2):
        with database.writing() as connection:
            assert connection.exec_driver_sql(settings).one() == ("30s", "on")
        assert sql(pooled, settings) == [("0", "off")]
    database.close()


@pytest.mark.parametrize(("said", "prepared"), [("None", False), ("0", False), ("1", True)])
def test_the_url_can_turn_prepared_statements_off_or_on(db, said, prepared):
    database = Database(f"{db}?prepare_threshold={said}")
    with database.reading() as connection:
        counts = [connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() for _ in range(9)]
    database.close()
    assert bool(counts[-1]) == prepared
    with pytest.raises(InputError, match="prepare_threshold is a whole number"):
        Ledger(f"{db}?prepare_threshold=often").indices()
