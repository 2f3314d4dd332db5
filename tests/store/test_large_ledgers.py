"""What may be larger than the memory is handled in pieces. The pieces are made small here, and not the ledger large."""

import random
import tracemalloc
import zipfile

import pytest

from ledger.store import rows, source_files, stored_closes
from ledger.store.event_store import Store
from ledger.store.rows import Rows
from tests.builders import figures
from tests.store.raw import on_postgresql
from tests.workflows.stories import closes

MIB = 1 << 20


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_source_file_is_never_in_memory_whole(local, monkeypatch):
    monkeypatch.setattr(source_files, "_PART", MIB // 16)
    local.publish()
    ledger, path, out = local.ledger, local.folder / "closes.zip", local.folder / "out"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("closes.csv", "date,A,B\n2024-03-11,105,53")
        archive.writestr("padding.bin", random.Random(0).randbytes(8 * MIB))
    ledger.load("T", closes=path)
    number = ledger.status("T").events
    ledger.run("T")
    ledger.evidence("T", local.folder / "first.zip", "2024-03-08", "2024-03-08")  # for its imports

    assert peak_of(lambda: ledger.write_source_files("T", number, out)) < 4 * MIB
    assert peak_of(lambda: ledger.backup(out / "copy.db")) < 4 * MIB
    assert peak_of(lambda: ledger.evidence("T", out / "evidence.zip", "2024-03-11", "2024-03-11")) < 4 * MIB
    with zipfile.ZipFile(out / "evidence.zip") as evidence:
        (name,) = (each for each in evidence.namelist() if each.endswith("-closes.zip"))
        assert evidence.read(name) == (out / "closes.zip").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("treatment", ["restate", "forward"])
def test_closes_that_stay_in_the_database_replay_and_verify(local, monkeypatch, treatment):
    monkeypatch.setattr(stored_closes, "BYTES_HELD", 0)
    local.start()
    local.load(closes=closes(7, A=101))
    local.ledger.run("T")
    local.correct(treatment=treatment, closes=closes(6, A=105))
    (fifth,) = local.ledger.events("T", "2024-03-05", "2024-03-05", kinds=["closes"])
    local.ledger.propose_correction("T", void=f"{fifth.number}:A", reason="it did not trade")
    assert list(local.ledger.replay("T", corrected=True).series("PR").values()) == figures("1000 1010 1035 1025 1050")
    verification = local.ledger.verify("T")
    assert (verification.ok, verification.proposals) == (True, 2)


@on_postgresql
def test_a_server_sends_no_more_rows_than_fill_a_page(desk, monkeypatch):
    desk.publish()
    monkeypatch.setattr(rows, "_BYTES_A_PAGE", 1)
    store = Store(desk.db)
    numbers = range(1, store.version("T") + 1)
    batches = Rows(store.database, "T").in_batches(numbers)
    assert [[each.number for each in batch] for batch in batches] == [[number] for number in numbers]
    store.database.close()
