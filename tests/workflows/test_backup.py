import os
from pathlib import Path
from unittest.mock import Mock

import pytest

from ledger.api import Ledger, NotFoundError, RefusedError
from ledger.workflows.files import whole_file
from tests.faults.processes import COMMIT, Command, FullDisk, Pause, command
from tests.store.raw import damage, sql


def state_of(ledger):
    return [ledger.status(row.code) for row in ledger.indices()], ledger.verify_many()


def test_a_backup_is_one_private_file_with_every_index_and_user(desk):
    desk.publish()
    desk.start(code="U")
    sql(desk.db, "INSERT INTO users (name, role, password_hash, created_at) VALUES ('reviewer', 'committee', 'x', 1)")
    target = desk.folder / "copy.db"
    desk.ledger.backup(target)
    assert list(desk.folder.glob("*copy*")) == [target]
    assert target.stat().st_mode & 0o777 == 0o600
    assert sql(str(target), "SELECT * FROM users") == sql(desk.db, "SELECT * FROM users")
    with Ledger(target, actor="operator") as copy:
        assert state_of(copy) == state_of(desk.ledger)
        assert copy.run("U").days == 5
    with pytest.raises(Exception, match="never changed"):
        sql(str(target), "DELETE FROM events")


def test_a_backup_is_of_one_instant_though_others_write_meanwhile(desk):
    desk.start()
    before, pause, target = state_of(desk.ledger), Pause("SELECT events."), desk.folder / "copy.db"
    copying = Command(desk.db, "backup", target, hook=pause)
    with pause:
        desk.ledger.run("T")
        desk.create(code="U")
    assert copying.wait().status == 0
    with Ledger(target) as copy:
        assert state_of(copy) == before


def test_a_backup_neither_waits_for_a_writer_nor_holds_its_unfinished_work(desk):
    desk.start()
    before, pause, target = state_of(desk.ledger), Pause(COMMIT), desk.folder / "copy.db"
    running = Command(desk.db, "run", "T", hook=pause)
    with pause:
        desk.ledger.backup(target)
    assert running.wait().status == 0
    with Ledger(target) as copy:
        assert state_of(copy) == before


def test_a_backup_neither_hides_damage_nor_stops_at_it(desk):
    desk.publish()
    damage(desk.db, "T", "= 4")
    desk.ledger.backup(desk.folder / "copy.db")
    with Ledger(desk.folder / "copy.db") as copy:
        assert copy.verify("T").first_bad_event == 4


def test_a_backup_never_replaces_a_file(local):
    local.create()
    with pytest.raises(RefusedError, match="already exists"):
        local.ledger.backup(local.db)


@pytest.mark.parametrize("links", [True, False])
def test_no_file_that_appears_meanwhile_is_replaced(tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", Mock(side_effect=PermissionError))

    def write(target, meanwhile):
        with whole_file(target, replace=False) as draft:
            draft.write_bytes(b"ours")
            meanwhile.write_bytes(b"theirs")

    write(tmp_path / "first", tmp_path / "other")
    with pytest.raises(RefusedError, match="already exists"):
        write(tmp_path / "second", tmp_path / "second")
    found = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert found == {"first": b"ours", "other": b"theirs", "second": b"theirs"}


def test_a_backup_and_then_its_name_reach_the_disk(local, monkeypatch):
    local.create()
    target, synced = local.folder / "copy.db", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, target.exists())))
    local.ledger.backup(target)
    assert synced == [(target.stat().st_ino, False), (local.folder.stat().st_ino, True)]
    assert sql(str(target), "PRAGMA journal_mode") == [("wal",)]
    with local.ledger._store.database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1


def test_there_is_no_backup_of_a_ledger_that_is_not_there(local):
    with pytest.raises(NotFoundError, match="there is no ledger"):
        local.ledger.backup(local.folder / "copy.db")


def test_a_backup_that_fails_names_the_copy_and_leaves_nothing_behind(desk):
    desk.publish()
    target, nowhere = desk.folder / "copy.db", Path(desk.folder, "no", "copy.db")
    assert command(desk.db, "backup", nowhere).refused(f"{nowhere} can't be written")
    assert command(desk.db, "backup", target, hook=FullDisk(50_000)).refused(f"{target} can't be read or written")
    assert not list(desk.folder.glob("*copy*"))
