import hashlib
import json

import pytest

from ledger.api import InputError, Ledger, NotFoundError, StorageError
from ledger.store import source_files
from ledger.workflows.reading.source_files import _plain_name
from tests.faults.processes import COMMIT, Command, Pause, race
from tests.store.raw import blob, sql

NEXT_DAY = "date,A,B\n2024-03-11,105,53"


def last_event(desk, kind, code="T"):
    return desk.ledger.events(code, kinds=[kind])[-1].number


def behind(ledger, number, code="T"):
    return [ledger.source_file(each.sha256) for each in ledger.source_files(code, number)]


def copies(desk, path):
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    return len(sql(desk.db, f"SELECT part FROM source_files WHERE sha256 = '{digest}' AND part = 0"))


def test_the_very_file_comes_back_and_is_kept_once_and_in_a_backup(desk, monkeypatch):
    monkeypatch.setattr(source_files, "_PART", 10)
    path = desk.folder / "closes.csv"
    path.write_bytes("\ufeffdate;A;B\r\n2024-03-11;105,5;53\r\n".encode("utf-16-le"))
    for code in "TU":
        desk.start(code=code)
        desk.ledger.load(code, closes=path)
    number = last_event(desk, "closes")
    assert list(desk.ledger.source_files("T", number)) == [
        ("closes.csv", hashlib.sha256(path.read_bytes()).hexdigest(), True, path.stat().st_size)
    ]
    assert copies(desk, path) == 1
    desk.ledger.backup(desk.folder / "copy.db")
    with Ledger(desk.folder / "copy.db") as copy:
        assert behind(copy, number) == behind(desk.ledger, number) == [path.read_bytes()]


def test_a_correction_keeps_its_file_with_the_proposal(local):
    local.publish()
    local.correct(closes="date,A\n2024-03-06,105")
    for kind in ("correction_proposal", "closes"):
        assert behind(local.ledger, last_event(local, kind)) == [b"date,A\n2024-03-06,105\n"]


def test_several_files_behind_one_fact_are_written_without_replacing_any(local, cli):
    local.start()
    files = [local.file(f"date,{name}\n2024-03-11,100", "closes.csv") for name in "AB"]
    local.ledger.load("T", closes=files)
    line = ("source", "T", last_event(local, "closes"), "--output", local.folder / "out", "--format", "json")
    assert len(json.loads(cli(*line).stdout)) == len(json.loads(cli(*line).stdout)) == 2
    assert sorted(each.read_bytes() for each in (local.folder / "out").iterdir()) == [
        each.read_bytes() for each in files
    ]
    assert "was not read from a file" in cli("source", "T", 1).stderr


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\x\\a:b.csv", "a_b.csv"),
        ("..", "source"),
        ("con.csv", "_con.csv"),
        ("CONT", "CONT"),
    ],
)
def test_a_recorded_name_stays_inside_the_folder(name, plain):
    assert _plain_name(name) == plain


def test_a_file_above_the_limit_is_named_and_not_kept(local, monkeypatch):
    local.start()
    monkeypatch.setenv("INDEX_LEDGER_SOURCE_LIMIT", "0.00001")
    local.load(closes=NEXT_DAY)
    (file,) = files = local.ledger.source_files("T", last_event(local, "closes"))
    assert (file.kept, "size limit" in files.notes[0]) == (False, True)
    with pytest.raises(NotFoundError, match="keeps no file"):
        local.ledger.source_file(file.sha256)
    monkeypatch.setenv("INDEX_LEDGER_SOURCE_LIMIT", "large")
    with pytest.raises(InputError, match="a number of MiB"):
        local.load(closes="date,A\n2024-03-12,105")


def test_a_damaged_copy_is_never_given_out(desk):
    desk.start()
    sql(desk.db, f"UPDATE source_files SET content = {blob(desk.db, b'noise')}")
    with pytest.raises(StorageError, match="is damaged"):
        behind(desk.ledger, last_event(desk, "closes"))
    with pytest.raises(StorageError, match="is damaged"):
        desk.ledger.write_source_files("T", last_event(desk, "closes"), desk.folder / "out")
    assert list((desk.folder / "out").iterdir()) == []


def test_a_killed_load_keeps_neither_facts_nor_file(desk):
    desk.start()
    path, pause = desk.file(NEXT_DAY), Pause(COMMIT)
    loading = Command(desk.db, "load", "T", "--closes", path, hook=pause)
    with pause:
        loading.process.kill()
        loading.wait()
    assert (copies(desk, path), desk.ledger.status("T").last_close.day) == (0, 8)


def test_two_indices_can_keep_one_file_at_the_same_moment(desk):
    desk.start()
    desk.start(code="U")
    path = desk.file(NEXT_DAY)
    ended = race(desk.db, *[("operator", "load", code, "--closes", path) for code in "TU"])
    assert ([each.status for each in ended], copies(desk, path)) == ([0, 0], 1)
