from pathlib import Path

import pytest

from ledger.api import Ledger, NotFoundError, RefusedError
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


def test_there_is_no_backup_of_a_ledger_that_is_not_there(local):
    with pytest.raises(NotFoundError, match="there is no ledger"):
        local.ledger.backup(local.folder / "copy.db")


def test_a_backup_that_fails_names_the_copy_and_leaves_nothing_behind(desk):
    desk.publish()
    target, nowhere = desk.folder / "copy.db", Path(desk.folder, "no", "copy.db")
    assert command(desk.db, "backup", nowhere).refused(f"{nowhere} can't be written")
    assert command(desk.db, "backup", target, hook=FullDisk(100_000)).refused(f"{target} can't be read or written")
    assert not list(desk.folder.glob("*copy*"))
