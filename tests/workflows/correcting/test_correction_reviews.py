"""A correction under which a rule-based selection would have come out differently."""

import pytest

from ledger.api import RefusedError
from tests.builders import CODE, figures
from tests.workflows.stories import NEXT_WEEK, assert_sound, by_rule, closes, march, number_of, scores, selection


def published(desk):
    by_rule(desk)
    desk.load(closes=NEXT_WEEK)
    desk.ledger.run(CODE)


def test_the_impact_shows_the_review_and_the_levels_of_both_choices(local):
    published(local)
    shown = local.propose(review_data=scores(6, B=5))
    assert list(shown.reviews) == [(march(6), march(8), ("B",), ("C",), 0, None)]
    assert not shown.levels
    assert [each.new for each in shown.reselected_levels] == figures("945 997.50")


def test_the_selection_stands_unless_the_approver_reselects(desk):
    published(desk)
    approval = desk.correct(review_data=scores(6, B=5))
    assert approval.reselected is False
    assert "A review would have come out differently, and was left to stand." in approval.notice
    assert desk.levels()[-2:] == figures("1102.50 1155")
    assert not desk.propose(closes=closes(5, A=103)).reviews
    assert_sound(desk)


@pytest.mark.parametrize(("treatment", "levels"), [("restate", "945 997.50"), ("forward", "1102.50 1155")])
def test_reselecting_redoes_the_review_and_its_rebalance(desk, treatment, levels):
    published(desk)
    desk.propose(review_data=scores(6, B=5))
    desk.reviewer.approve_correction(CODE, 1, reason="confirmed", reselect=True, treatment=treatment)
    desk.load(closes=closes(13, A=104, B=53, C=23))
    desk.ledger.run(CODE)
    assert desk.levels()[-3:] == figures(f"{levels} 1050")
    assert desk.ledger.why(CODE, "B").selected
    assert_sound(desk)


def test_the_policy_judges_a_reselection_by_the_levels_that_it_would_move(local):
    by_rule(local, "[correction]\nwindow_days = 0\n")
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    local.propose(review_data=scores(6, B=5))
    approval = local.reviewer.approve_correction(CODE, 1, reason="confirmed", reselect=True)
    assert (approval.treatment, approval.discretion) == ("forward", False)
    assert_sound(local)


def test_the_first_selection_can_be_redone(local):
    published(local)
    local.propose(review_data=scores(4, C=9))
    local.reviewer.approve_correction(CODE, 1, reason="confirmed", reselect=True)
    assert local.levels()[:5] == figures("1000 1010 1045 1050 1095")  # 5 A and 25 C
    assert_sound(local)


def test_a_review_that_has_yet_to_take_effect_can_be_redone(local):
    by_rule(local)
    local.ledger.run(CODE, through=march(6))
    local.propose(review_data=scores(6, B=5))
    local.reviewer.approve_correction(CODE, 1, reason="confirmed", reselect=True)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.levels()[-2] == 945
    assert_sound(local)


def test_a_review_whose_data_is_voided_cannot_be_redone(local):
    published(local)
    named = f"{number_of(local, 'review_data', 6)}:B.score"
    (review,) = local.ledger.propose_correction(CODE, reason="not B's", void=named).reviews
    assert "score" in review.problem
    with pytest.raises(RefusedError, match="can't be redone"):
        local.reviewer.approve_correction(CODE, 1, reason="confirmed", reselect=True)
    local.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert_sound(local)


def test_a_delivered_selection_can_take_the_place_of_a_review(local):
    published(local)
    local.correct(selections=selection(6, 8, B=1))
    assert local.levels()[-1] == 840
    assert_sound(local)
