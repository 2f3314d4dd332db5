"""Days on which someone accepted a convention of release 1.0 replay as they were. That release made the ledger."""

import gzip
from pathlib import Path

import pytest

from ledger.api import Ledger
from tests.builders import figures

FIXTURE = Path(__file__).parents[2] / "fixtures/conventions-of-1.0.db.gz"


@pytest.fixture
def stored(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress(FIXTURE.read_bytes()))
    with Ledger(tmp_path / "old.db", actor="operator") as ledger:
        yield ledger


@pytest.mark.parametrize(
    ("code", "check", "published", "close", "next_level"),
    [
        ("ORDER", "order of actions", "1000 1000 1020", "48,54", "1040"),  # per new share, 6 March would be 1021.74
        ("ACQUIRER", "acquirer's shares", "1000 1050 1000 1000", ",51", "1020"),  # scaled back, 5 March would be 1000
    ],
)
def test_they_replay_and_verify_and_the_index_goes_on(stored, tmp_path, code, check, published, close, next_level):
    (accepted,) = stored.events(code, kinds=["acceptance"])
    assert check in str(stored.event(code, accepted.number))
    for table in (stored.levels(code), stored.replay(code)):
        assert list(table.series("GTR").values()) == figures(published)
    assert stored.verify(code, independent=True).ok

    (tmp_path / "closes.csv").write_text(f"date,A,B\n2024-03-08,{close}\n", "utf-8")
    stored.load(code, closes=tmp_path / "closes.csv")
    assert list(stored.run(code).levels.values()) == figures(next_level)
    assert stored.verify(code, independent=True).ok
