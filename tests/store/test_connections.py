import socket
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest

from ledger.api import InputError, Ledger, LedgerError
from tests.builders import Desk, figures
from tests.store.raw import grant_password, on_postgresql, sql

SECRET = "hunter2"


def refusal(location):
    """The message, once it is sure that the password is nowhere in the traceback."""
    with pytest.raises(LedgerError) as caught, Ledger(location) as ledger:
        ledger.indices()
    assert SECRET not in "".join(traceback.format_exception(caught.value))
    return caught.value


@pytest.fixture
def closed_port():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield ours.getsockname()[1]


@on_postgresql
def test_a_password_opens_the_database_and_is_never_shown(db):
    url = grant_password(db, SECRET)
    with Ledger(url) as ledger:
        assert not ledger.indices()
        assert ledger.name == url.replace(SECRET, "***")
    assert "refuses this user or password" in str(refusal(url.replace(SECRET, f"{SECRET}x")))
    assert "refuses this user or password" in str(refusal(url.replace(f":{SECRET}", "") + f"?password={SECRET}x"))
    assert "does not exist; create it" in str(refusal(f"{url}x"))
    assert "can't be used" in str(refusal(f"{url}?colour=red"))


@on_postgresql
@pytest.mark.parametrize("scheme", ["postgres", "PostgreSQL", "postgresql+psycopg2"])
def test_every_usual_spelling_of_postgresql_is_understood(db, scheme):
    with Ledger(db.replace("postgresql", scheme)) as ledger:
        assert not ledger.indices()


def test_a_server_that_cannot_be_reached_is_named_without_the_password(closed_port):
    pytest.importorskip("psycopg")
    error = refusal(f"postgresql://operator:{SECRET}@127.0.0.1:{closed_port}/ledger")
    assert f"postgresql://operator:***@127.0.0.1:{closed_port}/ledger can't be reached" in str(error)


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://operator:{secret}@127.0.0.1:port/ledger",
        "postgresql://operator:{secret}/ledger",
        "postgresql://operator:a@{secret}@127.0.0.1:{port}/ledger",
        "postgresql://operator:a@127.0.0.1:{port}/{secret}@127.0.0.1/ledger",
        "postgresql:/operator:{secret}@127.0.0.1:{port}/ledger",
        "postgresql//operator:{secret}@127.0.0.1:{port}/ledger",
        "operator:{secret}@127.0.0.1:{port}",
        "host=127.0.0.1 port={port} password={secret}",
        "mysql://operator:{secret}@127.0.0.1:{port}/ledger",
    ],
)
def test_a_malformed_url_is_refused_without_the_password(location, closed_port):
    assert isinstance(refusal(location.format(secret=SECRET, port=closed_port)), InputError)


@pytest.mark.parametrize("name", ["a b%20?#é.db", "operator@desk.db", "postgres.db"])
def test_an_odd_file_name_is_a_file_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    desk = Desk(name, tmp_path)
    with desk.ledger:
        desk.publish()
    with Ledger(f"sqlite:///{Path(name).rename('renamed.db')}") as ledger:
        assert len(ledger.levels("T")) == 5


def test_a_ledger_stays_where_it_was_opened_when_the_working_folder_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    desk = Desk("ledger.db", tmp_path)
    with desk.ledger:
        desk.publish()
        monkeypatch.chdir(tmp_path / "1")
        assert len(desk.levels()) == 5


def test_a_stray_persistence_module_changes_nothing(db, tmp_path, monkeypatch):
    monkeypatch.setenv("PERSISTENCE_MODULE", "eventsourcing.popo")
    monkeypatch.setenv("SQLALCHEMY_URL", "sqlite://")
    desk = Desk(db, tmp_path)
    with desk.ledger:
        desk.publish()
        assert sql(db, "SELECT count(*) FROM events") == [(desk.ledger.status("T").events,)]


def test_ledgers_in_threads_of_one_process_do_not_mix(db, tmp_path):
    locations, together = [db, *(str(tmp_path / f"{name}.db") for name in "xyz")], Barrier(4)

    def publish(at):
        (folder := tmp_path / f"desk{at}").mkdir()
        desk = Desk(locations[at], folder)
        with desk.ledger:
            together.wait()
            desk.publish(closes=f"date,A,B\n2024-03-04,100,50\n2024-03-05,100,{50 + at}")
            return desk.levels(), desk.ledger.verify("T").ok

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(publish, range(4))) == [(figures(f"1000 {1000 + 10 * at}"), True) for at in range(4)]


def test_threads_can_share_one_ledger(desk):
    with ThreadPoolExecutor(4) as pool:
        assert [each.days for each in pool.map(lambda code: desk.publish(code=code), "WXYZ")] == [5] * 4
    assert [row.status for row in desk.ledger.verify_many()] == ["done"] * 4
