"""Looking at a proposal is cheap, and what it shows is true, whatever is remembered and whichever release made it."""

from datetime import date, timedelta

import pytest

from ledger.api import RefusedError
from ledger.domain import events as ev
from ledger.store.event_store import Store
from ledger.workflows.changes import what_if
from ledger.workflows.correcting import propose, remembered
from tests.builders import CODE
from tests.workflows.stories import (
    NEXT_WEEK,
    SCHEDULE,
    action,
    assert_sound,
    closes,
    pretended_release,
    selection,
    together,
)

SPLIT = action(7, "A", "split", ratio=2)
DEAREST = f"""{SCHEDULE}
[[selection.steps]]
type = "take"
name = "Dearest"
by = "close"
count = 1
[[selection.steps]]
type = "weight"
name = "All of it"
"""


def move_on(desk):
    desk.load(closes=NEXT_WEEK)
    desk.ledger.run(CODE)


def counting(monkeypatch, module, name):
    calls, actual = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given, **more: calls.append(given) or actual(*given, **more))
    return calls


def test_a_look_replays_only_the_days_published_since_and_those_once(desk, monkeypatch):
    desk.publish(series=("PR", "NTR", "AR"))
    proposed = desk.propose(actions=SPLIT)
    whole, later = counting(monkeypatch, remembered, "work_out_impact"), counting(monkeypatch, remembered, "replay")
    assert desk.ledger.correction(CODE, 1) == proposed
    move_on(desk)
    assert (desk.ledger.corrections(CODE)[0].status, later) == ("open", [])
    shown = desk.ledger.correction(CODE, 1)
    assert (desk.ledger.correction(CODE, 1), shown.days, len(whole), len(later)) == (shown, 4, 0, 1)
    desk.ledger.rebuild(CODE)
    assert (desk.ledger.correction(CODE, 1), len(whole)) == (shown, 1)


def test_each_look_goes_on_from_the_last_and_gives_what_a_whole_replay_does(local, monkeypatch):
    local.publish(series=("PR", "NTR", "AR"))
    local.propose(actions=SPLIT)
    later, seen = counting(monkeypatch, remembered, "replay"), {}
    local.load(actions=action(12, "B", "dividend", amount=1))
    for day in (11, 12, 13):
        local.load(closes=closes(day, A=100 + day, B=53))
        local.ledger.run(CODE)
        seen[local.ledger.status(CODE).events] = local.ledger.correction(CODE, 1)
    assert [first for _, _, first in later] == [date(2024, 3, 9), date(2024, 3, 12), date(2024, 3, 13)]
    for _ in ("from what is remembered", "from the events alone"):
        assert {event: local.ledger.correction(CODE, 1, as_known=event) for event in seen} == seen
        local.ledger.rebuild(CODE)


def test_a_load_that_matters_only_to_the_corrected_index_outdates_the_proposal(local):
    local.publish()
    local.propose(selections=selection(5, 5, C=1))
    local.load(closes=closes(7, C=30))
    assert local.ledger.corrections(CODE)[0].status == local.ledger.correction(CODE, 1).status == "outdated"
    assert local.ledger.status(CODE).outdated_corrections == (1,)


def test_only_the_reviews_that_can_read_a_close_are_redone(local, monkeypatch):
    days = (date(2024, 3, 4) + timedelta(at) for at in range(500))
    local.publish(
        DEAREST, selections=None, closes=together(*(f"date,A,B\n{day},100,99" for day in days if day.weekday() < 5))
    )
    redone = counting(monkeypatch, what_if, "repeated")
    assert not local.propose(closes=closes(5, B=98)).reviews
    assert 0 < len(redone) <= 11 < len(local.ledger.reviews(CODE))
    assert [each.added for each in local.propose(closes=closes(6, B=101)).reviews] == [("B",)]


@pytest.fixture
def by_release_1_0(local):
    """That release recorded a proposal's summary, and neither its impact nor a day of discovery."""
    kept, append = {"day", "id", "reason", "changes", "effect", "recommended"}, Store.append

    def in_brief(store, index, events, *more, **options):
        (proposal,) = events
        append(store, index, [ev.CorrectionProposed(**{key: getattr(proposal, key) for key in kept})], *more, **options)

    with pretended_release("1.0.0") as patch:
        local.publish("[correction]\nwindow_days = 1")
        patch.setattr(Store, "append", in_brief)
        patch.setattr(propose, "remember_state", lambda *_: None)
        local.propose(actions=SPLIT)
    move_on(local)
    return local


def test_a_proposal_of_release_1_0_is_approved_days_later(by_release_1_0):
    desk = by_release_1_0
    assert (desk.ledger.corrections(CODE)[0].status, desk.ledger.correction(CODE, 1).days) == ("open", 4)
    assert desk.reviewer.approve_correction(CODE, 1, reason="confirmed").treatment == "restate"
    assert desk.levels()[-1] == 1144 + 424
    assert_sound(desk)


def test_a_proposal_of_release_1_0_needs_a_second_look_like_any_other(by_release_1_0):
    desk = by_release_1_0
    desk.correct(treatment="restate", closes=closes(8, B=54))
    with pytest.raises(RefusedError, match="needs a second look"):
        desk.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert desk.ledger.propose_correction(CODE, reason="still missed", renew=1).recommended == "restate"


def test_a_proposal_keeps_its_file_and_tells_how_it_was_read(local):
    local.publish()
    right = local.file(closes(6, A=106, UNKNOWN=1))
    shown = local.ledger.propose_correction(CODE, reason="mistyped", closes=right, skip_unknown=True)
    (change,) = local.ledger.event(CODE, shown.event).content["changes"]
    assert "UNKNOWN" in shown.notes[0]
    assert Store(local.db).sources.read(change["source"]["sha256"]) == right.read_bytes()
