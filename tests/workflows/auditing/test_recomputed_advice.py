"""Holds, the policy's recommendation and an amendment's back-test are recomputed."""

from decimal import Decimal

import pytest

from ledger.domain import events as ev
from ledger.workflows import holds
from ledger.workflows.auditing.recomputing.proposals import same_effect
from projections.corrections.impact import effect_of, level_changes
from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import NEXT_WEEK, action, amend, and_selection, closes, march, number_of, pretended_release
from tests.workflows.tampering import forge, rewrite, slip_in, stream_of

IN_CENTS = TWO_STOCKS["closes"].replace("104,53,23", "10400,53,23")  # A on 8 March


@pytest.fixture
def accepted(local):
    assert local.publish(closes=IN_CENTS).held
    local.ledger.run(CODE, accept="the exchange confirms it")
    return local


def without(desk, *kinds):
    rewrite(desk, [each for each in stream_of(desk) if each.event.kind not in kinds])


def test_a_hold_that_was_raised_and_accepted_verifies(accepted):
    assert accepted.ledger.verify(CODE).ok


def test_a_hold_that_was_mended_verifies(local):
    assert local.publish(closes=IN_CENTS).held
    local.load(closes=closes(8, A=104))
    assert local.ledger.run(CODE).days == 1
    assert local.ledger.verify(CODE).ok


@pytest.mark.parametrize("kinds", [("acceptance",), ("acceptance", "hold")])
def test_a_skipped_hold_fails(accepted, kinds):
    without(accepted, *kinds)
    found = accepted.ledger.verify(CODE)
    assert found.first_bad_event == number_of(accepted, "levels", 8)
    assert "it publishes 2024-03-08, though nobody accepted this hold: " in found.fault
    assert found.differing_days == ()


@pytest.mark.parametrize("other", [{"subject": "B"}, {"effect_bp": Decimal(7)}])
def test_accepting_another_stocks_hold_or_another_figure_does_not_count(accepted, other):
    number = number_of(accepted, "acceptance")
    finding = stream_of(accepted)[number - 1].event.finding
    forge(accepted, number, finding=finding.model_copy(update=other))
    assert "nobody accepted" in accepted.ledger.verify(CODE).fault


def test_the_figures_in_a_holds_message_are_not_compared(accepted):
    number = number_of(accepted, "acceptance")
    finding = stream_of(accepted)[number - 1].event.finding
    forge(accepted, number, finding=finding.model_copy(update={"message": "another machine's digits"}))
    assert accepted.ledger.verify(CODE).ok


def test_a_skipped_hold_does_not_escape_by_claiming_an_earlier_release(accepted):
    without(accepted, "acceptance")
    forge(accepted, number_of(accepted, "levels", 8), engine="1.0.0")
    assert "nobody accepted" in accepted.ledger.verify(CODE).fault


def test_an_earlier_releases_holds_are_not_recomputed(local):
    with pretended_release("1.0.0") as patch:
        patch.setattr(holds.InputChecks, "__call__", lambda *_: holds.Findings())
        local.publish(closes=IN_CENTS)
    found = local.ledger.verify(CODE)
    assert found.ok
    assert "An earlier release published 5 days" in found.notes[-1]


@pytest.mark.parametrize(("mended", "ok"), [(closes(8, A=104), True), (closes(7, B=51), False)])
def test_a_skipped_hold_is_replaced_by_the_correction_that_mends_its_input(accepted, mended, ok):
    without(accepted, "acceptance")
    accepted.correct(closes=mended)
    assert accepted.ledger.verify(CODE).ok == ok


def test_a_hold_on_a_rebalance_is_recomputed_too(local):
    assert local.publish(actions=action(5, "B", "delisting"), selections=and_selection(6, 7, A=0.5, B=0.5)).held
    local.ledger.run(CODE, accept="it is listed again")
    assert local.ledger.verify(CODE).ok
    without(local, "acceptance")
    assert "nobody accepted" in local.ledger.verify(CODE).fault


def test_a_hold_that_was_accepted_ahead_of_the_run_verifies(local):
    local.start(closes=IN_CENTS)
    local.ledger.accept(CODE, [each.id for each in local.ledger.holds(CODE)], reason="the exchange confirms it")
    assert local.ledger.run(CODE).days == 5
    assert local.ledger.verify(CODE).ok


def test_a_hold_that_the_input_does_not_give_fails(local):
    local.publish()
    local.load(closes=NEXT_WEEK)
    finding = ev.Finding(day=march(11), check="unit jump", subject="A", message="A jumped")
    number = slip_in(local, ev.PublicationHeld(day=march(11), findings=(finding,)))
    assert local.ledger.verify(CODE).fault.startswith(f"event {number}: the input of 2024-03-11 gives no such hold")


@pytest.mark.parametrize(
    ("recording", "verifying", "ok"),
    [("0.2499999999999", "0.2500000000001", True), ("0.2500000000001", "0.2499999999999", True), ("0.2", "0.3", False)],
)
def test_a_hold_that_turns_on_a_floats_last_digits_is_no_fault(local, monkeypatch, recording, verifying, ok):
    """Two machines work out a move that lies at the limit."""

    def checks_finding(move):
        def checks(self, calculation, day):
            large = day == march(7) and Decimal(move) > calculation.facts.guideline_on(day).checks.large_move
            return holds.Findings((ev.Finding(day=day, check="large move", subject="A", message=move),) * large)

        monkeypatch.setattr(holds.InputChecks, "__call__", checks)

    checks_finding(recording)
    local.publish("[checks]\nlarge_move = 0.25")
    local.ledger.run(CODE, accept="it is right")
    checks_finding(verifying)
    assert local.ledger.verify(CODE).ok == ok


@pytest.fixture
def proposed(local):
    """It moves the level of 6 March from 1030 to 1040: 97 bp, which is below the threshold."""
    local.publish("[correction]\nmateriality_bp = 100")
    assert local.propose(closes=closes(6, A=106)).recommended == "forward"
    return local


def test_an_honest_recommendation_verifies(proposed):
    found = proposed.ledger.verify(CODE)
    assert (found.ok, found.proposals) == (True, 1)


@pytest.mark.parametrize("engine", ["1.1.0", "1.0.0", None])
def test_a_forged_recommendation_fails_whatever_release_it_claims(proposed, engine):
    number = number_of(proposed, "correction_proposal")
    forge(proposed, number, recommended="restate", engine=engine)
    assert proposed.ledger.verify(CODE).fault.startswith(f"event {number}: for correction 1 the policy recommends forw")


@pytest.mark.parametrize("summary_too", [False, True])
def test_an_understated_impact_fails(proposed, summary_too):
    number = number_of(proposed, "correction_proposal")
    impact = stream_of(proposed)[number - 1].event.impact.model_copy(update={"levels": ()})
    forge(proposed, number, impact=impact, **{"effect": ev.Effect()} if summary_too else {})
    assert proposed.ledger.verify(CODE).first_bad_event == number


def test_a_lowered_quorum_fails(local):
    local.publish('[[correction.rules]]\ntreatment = "committee"\nquorum = 3')
    local.propose(closes=closes(6, A=106))
    forge(local, number_of(local, "correction_proposal"), quorum=1)
    assert "recommends committee with a quorum of 3" in local.ledger.verify(CODE).fault


def test_what_the_approver_saw_of_later_days_is_recomputed(proposed):
    proposed.load(closes=NEXT_WEEK)
    proposed.ledger.run(CODE)
    approval = proposed.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert proposed.ledger.verify(CODE).ok
    shown = stream_of(proposed)[approval.event - 1].event.impact
    forge(proposed, approval.event, impact=shown.model_copy(update={"facts": ()}))
    assert "another impact than it records" in proposed.ledger.verify(CODE).fault


def test_an_extraordinary_rebalance_that_hides_a_jump_fails(local):
    local.publish()
    local.propose(actions=action(6, "B", "special_dividend", amount=10))
    local.reviewer.approve_correction(CODE, 1, reason="agreed", treatment="rebalance", rebalance_day=march(11))
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE, through=march(11))
    assert local.ledger.verify(CODE).ok
    forge(local, number_of(local, "rescale"), factors={"PR": Decimal("0.99")})
    found = local.ledger.verify(CODE)
    assert (found.first_bad_event, "without a jump" in found.fault) == (number_of(local, "correction_approval"), True)


@pytest.fixture
def amended(local):
    """A fee of 0.1% on selling and buying everything would have taken 20 bp from the last three levels."""
    local.publish(selections=and_selection(4, 5, C=1))
    amend(local, "[rebalance]\nfee = 0.001", march(11))
    return local


def test_an_honest_back_test_verifies(amended):
    found = amended.ledger.verify(CODE)
    assert (found.ok, found.proposals) == (True, 1)


@pytest.mark.parametrize(
    ("forged", "cause"),
    [
        ({"effect": ev.Effect()}, "the back-test of amendment 1 gives 3 days"),
        ({"effect": ev.Effect(), "untested": "no day is published yet"}, "amendment 1 can be back-tested"),
    ],
)
def test_a_forged_back_test_fails(amended, forged, cause):
    number = number_of(amended, "amendment_proposal")
    forge(amended, number, **forged)
    assert amended.ledger.verify(CODE).fault.startswith(f"event {number}: {cause}")


@pytest.mark.parametrize(
    ("there", "reviewed", "same"), [("1002.01", True, True), ("1002.01", False, False), ("1002.10", True, False)]
)
def test_only_a_back_test_with_reviews_may_differ_by_a_last_decimal(there, reviewed, same):
    def changes(level):
        return level_changes({march(5): {"PR": Decimal("1000.00")}}, {march(5): {"PR": Decimal(level)}})

    assert same_effect(effect_of(changes(there)), changes("1002.00"), reviewed=reviewed) == same
