import os
import signal
from contextlib import closing, suppress
from pathlib import Path

import pytest

from ledger.api import Ledger, StorageError
from tests.faults.processes import COMMIT, Command, FullDisk, Pause, command, unprivileged
from tests.store.raw import connect, is_server, on_postgresql, on_sqlite, sql


def is_untouched_and_then_runs(desk):
    return not desk.levels() and desk.ledger.verify("T").ok and desk.ledger.run("T").days == 5


@on_sqlite
@pytest.mark.parametrize("room", [4096, 12_000])
def test_a_full_disk_is_named_and_nothing_is_recorded(desk, room):
    desk.start()
    desk.ledger.close()
    assert command(desk.db, "run", "T", hook=FullDisk(room)).refused("the disk is full")
    assert is_untouched_and_then_runs(desk)


@on_postgresql
def test_a_server_that_reports_a_full_disk_is_understood(desk):
    desk.start()
    sql(
        desk.db,
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device'; END $$",
        "CREATE TRIGGER no_room AFTER INSERT ON events EXECUTE FUNCTION no_room()",
    )
    assert command(desk.db, "run", "T").refused("the disk is full")
    sql(desk.db, "DROP TRIGGER no_room ON events")
    assert is_untouched_and_then_runs(desk)


@on_sqlite
@pytest.mark.parametrize("locked", ["file", "folder"])
def test_a_read_only_ledger_can_be_verified_but_not_written(desk, locked):
    desk.start()
    desk.ledger.close()
    path = Path(desk.db) if locked == "file" else desk.folder
    mode, files = path.stat().st_mode, set(desk.folder.iterdir())
    path.chmod(0o555)
    try:
        assert unprivileged("-m", "ledger", "--db", desk.db, "verify", "T").status == 0
        assert unprivileged("-m", "ledger", "--db", desk.db, "run", "T").refused("is read-only")
    finally:
        path.chmod(mode)
    assert set(desk.folder.iterdir()) == files
    assert is_untouched_and_then_runs(desk)


@on_sqlite
def test_a_reader_without_the_right_to_lock_never_shows_a_stale_state(desk, monkeypatch):
    desk.start()
    desk.ledger.close()
    with Ledger(desk.db) as reader:
        with monkeypatch.context() as patch:
            patch.setattr(os, "access", lambda *_: False)
            assert not reader.levels("T")
        assert command(desk.db, "run", "T").status == 0
        with pytest.raises(StorageError, match="changed while it was read"):
            reader.levels("T")
        assert len(reader.levels("T")) == 5


@on_postgresql
def test_a_read_only_server_can_be_verified_but_not_written(desk):
    desk.start()
    standby = f"{desk.db}?options=-c%20default_transaction_read_only%3Don"
    assert command(standby, "verify", "T").status == 0
    assert command(standby, "run", "T").refused("is read-only")


def test_a_ledger_cannot_be_started_in_a_missing_folder(local):
    assert command(str(local.folder / "no/ledger.db"), "create", local.guideline()).refused("its folder exists")


@pytest.mark.parametrize("spoil", [lambda content: content[: len(content) // 2], lambda _: b"date,A\n" * 100])
def test_a_damaged_file_is_named_and_left_alone(local, spoil):
    local.publish()
    local.ledger.close()
    path = Path(local.db)
    path.write_bytes(damaged := spoil(path.read_bytes()))
    for words in (["levels", "T"], ["run", "T"], ["verify", "--all"], ["list"]):
        assert command(local.db, *words).refused("is damaged")
    assert path.read_bytes() == damaged


def test_a_flipped_bit_in_any_event_is_found_and_never_gives_a_wrong_level(local):
    local.publish()
    right, states = local.ledger.levels("T"), sql(local.db, "SELECT originator_version, state FROM events")
    local.ledger.close()
    content, copy = Path(local.db).read_bytes(), local.folder / "copy.db"
    for number, state in states:
        copy.write_bytes(content.replace(state, state[:-1] + bytes([state[-1] ^ 1])))
        with Ledger(copy) as ledger:
            assert ledger.verify("T").first_bad_event == number
            with suppress(StorageError):
                assert ledger.replay("T") == right


@pytest.mark.parametrize("revision", ["0000", "000", "00q1"])
def test_a_revision_that_never_was_is_named_as_damage(local, revision):
    local.create()
    sql(local.db, f"UPDATE alembic_version SET version_num = '{revision}'")
    assert command(local.db, "status", "T").refused("is damaged")


def test_a_damaged_schema_is_named_even_if_sqlite_cannot_spell_it(local):
    local.create()
    local.ledger.close()
    path = Path(local.db)
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE tokens", b"CREATE T\xc1BLE tokens"))
    assert command(local.db, "status", "T").refused("is damaged")


def test_a_locked_database_is_named_after_the_wait_and_can_still_be_read(desk):
    desk.start()
    with closing(connect(desk.db)) as other:
        other.execute("BEGIN; LOCK TABLE events IN EXCLUSIVE MODE" if is_server(desk.db) else "BEGIN IMMEDIATE")
        assert command(desk.db, "run", "T", INDEX_LEDGER_LOCK_WAIT="0.1").refused("is locked by another program")
        assert command(desk.db, "status", "T", INDEX_LEDGER_LOCK_WAIT="0").status == 0
    assert is_untouched_and_then_runs(desk)


@pytest.mark.parametrize("wait", ["soon", "-1", "inf", "nan"])
def test_the_wait_must_be_a_number_of_seconds(local, wait):
    assert command(local.db, "create", local.guideline(), INDEX_LEDGER_LOCK_WAIT=wait).refused("number of seconds")


def drop_connections(db):
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    sql(db, f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE {others}")


@on_postgresql
@pytest.mark.parametrize("step", ["SELECT events", "INSERT INTO events", COMMIT])
def test_a_dropped_connection_is_named_and_nothing_is_recorded(desk, step):
    desk.start()
    pause = Pause(step)
    running = Command(desk.db, "run", "T", hook=pause)
    with pause:
        drop_connections(desk.db)
    assert running.wait().refused("dropped the connection")
    assert is_untouched_and_then_runs(desk)


@pytest.mark.parametrize("step", ["SELECT events", "INSERT INTO events", COMMIT])
def test_ctrl_c_ends_quietly_and_records_nothing_in_part(desk, step):
    desk.start()
    pause = Pause(step)
    running = Command(desk.db, "run", "T", hook=pause)
    with pause:
        os.kill(running.process.pid, signal.SIGINT)
        assert running.wait() == (130, "", "Error: interrupted; each step was recorded whole or not at all\n")
    assert is_untouched_and_then_runs(desk)
