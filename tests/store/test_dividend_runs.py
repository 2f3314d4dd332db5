"""The quick ways from a file to the store give the very events of the plain ones."""

import json
import random
from datetime import UTC, datetime

import pytest
from freezegun import freeze_time

from ledger.domain.dividend_run import DividendRun
from ledger.intake.kinds import action_rows
from ledger.store import batch, codec
from ledger.store.event_store import Store
from tests.builders import CODE, Desk
from tests.store.test_stored_events import one_of_each_kind

NAMES = [f"S{number}" for number in range(60)] + ["Łódź"]
INSTRUMENTS = "\n".join(["instrument,currency,country", *(f"{name},EUR,FR" for name in NAMES)])
HEADINGS = "ex_date,instrument,type,amount,currency,announced,reference,ratio,estimated"


def actions():
    """More than a page of the catalogue, with every kind of row that ends a run or has no short row."""
    draw, rows = random.Random(1), []
    usual = ["dividend,0.5,,,,,", "dividend,1.25,USD,,,,", "dividend,€2,,2024-01-02,,,", "dividend,3,,,second,,"]
    rare = ["split,,,,,2,", "special_dividend,4,,,,,", "dividend,5,,,,,yes"]
    for day in (f"2024-{month:02}-{day}" for month in (4, 5, 6, 7) for day in range(10, 20)):
        rows += [f"{day},{name},{draw.choice(rare if draw.random() < 0.03 else usual)}" for name in NAMES]
    return "\n".join([HEADINGS, *draw.sample(rows + rows[:5], len(rows) + 5)])


@pytest.fixture
def runs(monkeypatch):
    """Those that reach the store."""
    seen, admit = [], batch.Batch.admit

    def noting(self, events, *more):
        events = list(events)
        seen.extend(each for each in events if isinstance(each, DividendRun))
        admit(self, events, *more)

    monkeypatch.setattr(batch.Batch, "admit", noting)
    return seen


def loaded(folder):
    folder.mkdir()
    desk = Desk(str(folder / "ledger.db"), folder)
    with freeze_time("2024-03-01"), desk.ledger:
        desk.create()
        result, store = desk.load(instruments=INSTRUMENTS, actions=actions()), Store(desk.db)
        stored = list(store.rows(CODE, store.version(CODE))), store.caches.catalogue(CODE)
        store.database.engine.dispose()
        return result.events, list(result.facts), stored


def test_runs_are_stored_as_the_single_events_would_be(tmp_path, monkeypatch, runs):
    in_runs, count = loaded(tmp_path / "runs"), len(runs)
    monkeypatch.setattr(action_rows, "SHORTEST_RUN", 10**9)
    assert in_runs == loaded(tmp_path / "single")
    assert len(runs) == count > 40
    assert in_runs[0] == 1 + 40 * len(NAMES)


def test_dividends_that_may_repeat_recorded_ones_come_in_no_run(local, runs):
    local.create()
    local.load(instruments=INSTRUMENTS, actions=actions())
    runs.clear()
    assert (local.load(actions=actions()).events, runs) == (0, [])


def test_dividends_that_an_estimate_needs_come_in_no_run(local, runs):
    local.create()
    rows = [*(f"2023-04-10,{name},dividend,0.75,,,,," for name in NAMES), "2024-04-10,S1,dividend,,,,,,yes"]
    result = local.load(instruments=INSTRUMENTS, actions="\n".join([HEADINGS, *rows]))
    assert "the dividend of S1 on 2024-04-10 is estimated at 0.75" in result.notes
    assert runs == []


def test_every_event_is_written_as_the_standard_library_writes_it():
    for event in one_of_each_kind():
        text = codec.encode("T", 7, "operator", datetime(2024, 3, 4, tzinfo=UTC), event).partition(b"\n")[0].decode()
        assert text == json.dumps(json.loads(text), separators=(",", ":"), ensure_ascii=False)
