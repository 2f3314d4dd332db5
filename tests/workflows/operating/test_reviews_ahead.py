"""A review that another process made ahead counts only if it is the one that the run would have made."""

import random
from datetime import date, timedelta

import pytest

from ledger.review.noted_members import NotedMembers
from ledger.store.event_store import Store
from ledger.workflows import cores
from ledger.workflows.operating import publish, reviews_ahead
from tests.builders import CODE, Desk
from tests.workflows.stories import BEST_TWO

NAMES = "ABCDEF"
DAYS = [date(2024, 3, 4) + timedelta(days) for days in range(200)]
BUFFERED = BEST_TWO.replace("count = 2", "count = 2\nmembers_stay_to = 6")


def run(folder, rules, *, days_with_scores=DAYS, **tables):
    folder.mkdir()
    desk, draw = Desk(str(folder / "ledger.db"), folder), random.Random(3)
    scores = (f"{day},{name},{draw.random() - (name == 'F'):.4f}" for day in days_with_scores for name in NAMES)
    closes = (f"{day},{name},{100 + draw.random():.2f}" for day in DAYS if day.weekday() < 5 for name in NAMES)
    with desk.ledger:
        desk.create(rules)
        desk.load(
            instruments="\n".join(["instrument,currency,country", *(f"{name},EUR,FR" for name in NAMES)]),
            review_data="\n".join(["date,instrument,score", *scores]),
            closes="\n".join(["date,instrument,close", *closes]),
            **tables,
        )
        result, store = desk.ledger.run(CODE, accept="synthetic"), Store(desk.db)
        events = [each.event for each in store.read(CODE, store.version(CODE), ["review", "levels", "hold"])]
        store.database.engine.dispose()
    return result, events


@pytest.fixture
def on_two_cores(monkeypatch):
    """Gives a function that turns the second process on, and returns the days that the first goes on to review."""

    def turn_on():
        own, by_the_rules = [], publish.by_the_rules
        monkeypatch.setattr(reviews_ahead, "FEWEST_CANDIDATES", 0)
        monkeypatch.setattr(cores, "cpu_count", lambda: 2)
        is_free = cores.Worker.is_free
        monkeypatch.setattr(cores.Worker, "is_free", lambda it: is_free(it) or (it.pipe.poll(60) and is_free(it)))
        monkeypatch.setattr(publish, "by_the_rules", lambda *given: own.append(given[1]) or by_the_rules(*given))
        return own

    return turn_on


def test_a_review_is_made_anew_only_where_a_member_that_it_asked_about_was_guessed_wrong(tmp_path, on_two_cores):
    spin_offs = "\n".join(
        ["ex_date,instrument,type,other,ratio", *(f"2024-05-21,{name},spin_off,F,0.001" for name in "ABCDE")]
    )
    alone = run(tmp_path / "alone", BUFFERED, actions=spin_offs)
    own = on_two_cores()
    assert run(tmp_path / "two", BUFFERED, actions=spin_offs) == alone
    assert alone[0].reviews == 8
    assert [dates.selection_day for dates in own] == [date(2024, 3, 4), date(2024, 6, 5)]


def test_a_review_that_fails_in_the_other_process_holds_the_run_as_usual(tmp_path, on_two_cores):
    alone = run(tmp_path / "alone", BEST_TWO, days_with_scores=DAYS[:70])
    own = on_two_cores()
    assert run(tmp_path / "two", BEST_TWO, days_with_scores=DAYS[:70]) == alone
    assert alone[0].held
    assert [dates.selection_day for dates in own] == [date(2024, 3, 4), date(2024, 6, 5)]


def test_members_stand_for_those_that_give_the_same_answers():
    members = NotedMembers("AB")
    assert (members & {"A", "C"}, frozenset("AD") - members) == ({"A"}, {"D"})
    assert [members.stand_for(each) for each in ("AB", "AE", "B", "ABC", "ABD")] == [True, True, False, False, False]
    assert len(members) == 2
    assert [members.stand_for(each) for each in ("AB", "AE")] == [True, False]
