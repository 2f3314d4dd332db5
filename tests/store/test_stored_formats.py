"""What a release stored opens whole in every later one. `tests/fixtures/make.py` tells the ledger's story."""

import gzip
from pathlib import Path

import pytest

from ledger.api import Ledger
from ledger.store.codec import TOPICS, kind_of
from tests.builders import CODE, figures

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


def test_the_latest_format_has_every_kind_of_event():
    pack = Ledger(FIXTURES / f"{FORMATS[-1]}.zip")
    assert set(map(kind_of, TOPICS)) - {each.kind for each in pack.events(CODE)} == set()
