"""Listing holds, and accepting them one by one."""

import json

import pytest
from click.testing import CliRunner

from ledger.api import InputError, NotFoundError, RefusedError
from ledger.cli import main
from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import action, assert_sound, closes, head, march

# On Thursday both stocks come in another unit, and on Friday B goes back.
SLIPPED = TWO_STOCKS["closes"].replace("100,52", "1,5200").replace("104,53", "1.04,53")


def ids(desk):
    return {(each.day.day, each.subject): each.id for each in desk.ledger.holds(CODE)}


def test_all_holds_of_a_history_are_listed_and_nothing_is_recorded(local):
    local.start(closes=SLIPPED)
    before = head(local)
    assert ids(local).keys() == {(7, "A"), (7, "B"), (8, "B")}
    assert {each.day for each in local.ledger.holds(CODE, through=march(7))} == {march(7)}
    assert not local.ledger.holds(CODE, current=True)
    assert head(local) == before


def test_each_hold_is_accepted_alone_with_its_own_reason(desk):
    desk.publish(closes=SLIPPED)
    found = ids(desk)
    desk.ledger.accept(CODE, found[7, "A"], reason="A is right")
    assert [each.subject for each in desk.ledger.holds(CODE, current=True)] == ["B"]
    assert [(each.status, each.subject) for each in desk.ledger.run(CODE).remarks] == [("held", "B")]
    desk.ledger.accept(CODE, [found[7, "B"], found[8, "B"]], reason="B is right")
    assert not desk.ledger.status(CODE).holds
    assert {each.status for each in desk.ledger.holds(CODE)} == {"accepted"}
    assert desk.ledger.run(CODE).published_through == march(8)
    reasons = sorted(each.reason for each in desk.ledger.changelog(CODE, kinds=["acceptance"]))
    assert reasons == ["A is right", "B is right", "B is right"]
    assert_sound(desk)


def test_a_hold_is_accepted_only_once(local):
    local.publish(closes=SLIPPED)
    key = ids(local)[7, "A"]
    local.ledger.accept(CODE, key, reason="first")
    local.ledger.accept(CODE, key, reason="second")
    local.ledger.run(CODE, accept="the rest")
    reasons = sorted(each.reason for each in local.ledger.changelog(CODE, kinds=["acceptance"]))
    assert reasons == ["first", "the rest", "the rest"]


def test_an_acceptance_does_not_pass_on_to_another_figure(local):
    local.publish(closes=TWO_STOCKS["closes"].replace("104,53", "10400,53"))
    key = ids(local)[8, "A"]
    local.ledger.accept(CODE, key, reason="confirmed")
    local.load(closes=closes(8, A=1040000))
    assert local.ledger.run(CODE).held
    with pytest.raises(NotFoundError, match="its input has changed"):
        local.ledger.accept(CODE, key, reason="confirmed")


def test_the_status_drops_a_hold_as_soon_as_its_input_is_mended(local):
    local.publish(closes=SLIPPED)
    held_at = local.ledger.status(CODE).events
    local.load(closes=closes(7, A=100))
    assert [each.split()[0] for each in local.ledger.status(CODE).holds] == ["B"]
    local.load(closes=closes(7, B=52))
    assert (local.ledger.status(CODE).holds, local.ledger.indices()[0].held) == ((), False)
    assert len(local.ledger.status(CODE, as_known=held_at).holds) == 2


def test_the_list_ends_at_a_day_without_a_level_whose_hold_cannot_be_accepted(local):
    local.start(closes=SLIPPED, actions=action(6, "A", "dividend", amount=500))
    listed = local.ledger.holds(CODE)
    (event,) = local.ledger.events(CODE, kinds=["action"])
    assert [(each.day, each.status, each.events) for each in listed] == [(march(6), "blocking", (event.number,))]
    assert "after 2024-03-06" in listed.notes[0]
    with pytest.raises(RefusedError, match="no level to publish"):
        local.ledger.accept(CODE, listed[0].id, reason="go on")


def test_an_acceptance_needs_a_hold_and_a_reason(local):
    local.start(closes=SLIPPED)
    with pytest.raises(InputError, match="name the holds"):
        local.ledger.accept(CODE, [], reason="why not")
    with pytest.raises(InputError, match="a reason is text"):
        local.ledger.accept(CODE, ids(local)[7, "A"], reason=" ")


def test_the_command_line_lists_holds_until_all_are_accepted(local):
    def call(*words):
        return CliRunner().invoke(main, ["--db", str(local.db), "--actor", "operator", *words])

    local.start()
    call("load", CODE, "--closes", str(local.file(closes(8, A=103))), "--second-source", "Exchange")
    listed = call("holds", CODE, "--format", "json")
    (hold,) = json.loads(listed.stdout)
    assert (listed.exit_code, hold["check"], hold["effect_bp"]) == (1, "second source", "49.02")
    assert f"accept {CODE} {hold['id']}" in call("run", CODE).stderr
    assert call("accept", CODE, hold["id"], "--reason", "the vendor is right").exit_code == 0
    assert [call(command, CODE).exit_code for command in ("holds", "run")] == [0, 0]
    assert "Nothing holds" in call("holds", CODE).stdout
