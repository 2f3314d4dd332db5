"""New versions of a guideline: proposed, back-tested, voted on, and in force from their day."""

from decimal import Decimal

import pytest

from ledger.api import RefusedError
from tests.builders import CODE, figures
from tests.workflows.stories import (
    BEST_TWO,
    FIRST_WEEK,
    NEXT_WEEK,
    SCHEDULE,
    amend,
    and_selection,
    assert_sound,
    by_rule,
    closes,
    march,
    scores,
    selection,
    together,
)

FEE = "[rebalance]\nfee = 0.001"
FIVE_DAYS = '[rebalance]\nmethod = "multiday"\ndays = 5'


def propose(desk, rules, effective=11, **guideline):
    path = desk.guideline(rules, **guideline)
    return desk.ledger.propose_amendment(CODE, path, effective=march(effective), reason="users asked for it")


def test_a_proposal_shows_its_difference_and_its_back_test(desk):
    desk.publish(selections=and_selection(5, 5, C=1))
    shown = propose(desk, FEE)
    assert list(shown.changes) == [("rebalance.fee", "0", "0.001")]
    assert (shown.status, shown.days, shown.quorum) == ("open", 3, 2)
    assert shown.levels[0][:4] == (march(6), "PR", Decimal("1060.50"), Decimal("1058.38"))  # less twice 0.1%
    assert desk.ledger.amendment(CODE, 1) == shown


def test_a_back_test_is_not_charged_with_what_came_before_it(local):
    local.publish(selections=and_selection(5, 5, C=1))
    local.correct(treatment="forward", closes=closes(5, C=21))
    amend(local, FEE, march(11))
    shown = propose(local, f"{FEE}\n[governance]\nquorum = 3", 12)
    assert (list(shown.changes), shown.days) == ([("governance.quorum", "2", "3")], 0)


def test_a_back_test_that_lacks_data_says_so(local):
    local.publish()
    assert "score" in propose(local, BEST_TWO).untested
    assert local.ledger.changelog(CODE, kinds=["amendment"])[0].effect.startswith("Not back-tested: ")


def test_it_takes_a_quorum_of_different_people_other_than_the_proposer(desk):
    desk.publish()
    propose(desk, FEE)
    with pytest.raises(RefusedError, match="someone else must approve"):
        desk.ledger.approve_amendment(CODE, 1, reason="mine")
    assert desk.reviewer.approve_amendment(CODE, 1, reason="agreed").status == "open"
    with pytest.raises(RefusedError, match="already approved"):
        desk.ledger.acting_as("REVIEWER").approve_amendment(CODE, 1, reason="again")
    adopted = desk.ledger.acting_as("chair").approve_amendment(CODE, 1, reason="agreed")
    assert (adopted.status, [vote.actor for vote in adopted.votes]) == ("adopted", ["reviewer", "chair"])
    assert desk.ledger.status(CODE).flags == ("An amendment takes effect on 2024-03-11.",)


def test_an_amendment_cannot_lower_its_own_quorum(local):
    local.publish()
    propose(local, "[governance]\nquorum = 1")
    assert local.reviewer.approve_amendment(CODE, 1, reason="agreed").status == "open"


def test_one_rejection_ends_it(local):
    local.publish()
    propose(local, FEE)
    assert local.reviewer.reject_amendment(CODE, 1, reason="too dear").status == "rejected"
    with pytest.raises(RefusedError, match="already been decided"):
        local.ledger.acting_as("chair").approve_amendment(CODE, 1, reason="agreed")


def test_it_is_approved_before_its_first_day_is_published_or_not_at_all(local):
    local.publish()
    propose(local, FEE)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    with pytest.raises(RefusedError, match="effective date must lie after 2024-03-12"):
        local.reviewer.approve_amendment(CODE, 1, reason="agreed")


def test_it_cannot_undo_one_adopted_since_it_was_proposed(local):
    local.publish()
    propose(local, FEE, 20)
    amend(local, FIVE_DAYS, march(11))
    with pytest.raises(RefusedError, match="propose it anew"):
        local.reviewer.approve_amendment(CODE, 1, reason="agreed")


@pytest.mark.parametrize(
    ("rules", "more", "message"),
    [
        (FEE, {"effective": 8}, "must lie after 2024-03-08"),
        ("", {}, "the same as the one already adopted"),
        ("", {"formula": "divisor"}, "can't change formula"),
        ("", {"code": "U"}, "can't change code"),
        ("", {"series": ["GTR"]}, "can't remove a series"),
    ],
)
def test_what_would_rewrite_the_past_or_be_another_index_is_refused(local, rules, more, message):
    local.publish()
    with pytest.raises(RefusedError, match=message):
        propose(local, rules, **more)


def test_a_rebalance_goes_from_one_day_to_five_as_france_40s_did(desk):
    desk.publish(selections=and_selection(4, 5, A=1))
    amend(desk, FIVE_DAYS, march(11))
    flat = (closes(day, A=104, C=20 if day < 13 else 22) for day in (11, 12, 13, 14, 15, 18))
    desk.load(selections=selection(11, 11, C=1), closes=together(*flat))
    desk.ledger.run(CODE)

    def weight_of_c(day):
        return desk.ledger.composition(CODE, day=march(day), opening=True)[-1].weight

    assert [weight_of_c(day) for day in (12, 13, 14, 15, 18)] == figures("0.2 0.4 0.6 0.8 1")
    assert [each.instrument for each in desk.ledger.composition(CODE, day=march(6))] == ["A"]
    assert desk.levels()[-1] == Decimal("1071.00")  # 1010 x 104 / 102, and then 40% of it gains 10%
    assert_sound(desk)


def test_a_minimum_weight_is_added_as_candriams_was(local):
    by_score = BEST_TWO.replace("count = 2", "count = 3").replace('"Equal weights"', '"By score"\nby = "score"')
    minimum = '\n[[selection.steps]]\ntype = "cap"\nname = "Minimum"\nat = 1\nminimum = 0.00025'
    data = together(*(scores(day, A=4999, B=4999, C=2) for day in (4, 6)))
    local.start(by_score, selections=None, review_data=data)
    local.ledger.run(CODE, through=march(5))
    shown = amend(local, by_score + minimum, march(8))
    local.ledger.run(CODE)
    assert ("selection.steps[Minimum].minimum", None, "0.00025") in shown.changes
    assert [local.ledger.why(CODE, "C", march(day)).selected for day in (4, 6)] == [True, False]
    assert_sound(local)


def test_a_review_made_under_the_old_rules_is_made_anew_if_the_new_govern_its_rebalance(local):
    by_rule(local)
    local.ledger.run(CODE, through=march(6))
    amend(local, BEST_TWO.replace("count = 2", "count = 1"), march(7))
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.levels()[-2:] == figures("1050 1155")  # A alone
    assert_sound(local)


def test_each_day_has_the_decrement_and_the_decimals_of_its_own_version(local):
    def series(points):
        return {"PR": 'return = "price"', "AR": f'underlying = "PR"\npoints = {points}'}

    local.publish(series=series(0))
    amend(local, "[rounding]\nlevel = 3", march(11), series=series(360))
    local.load(closes=closes(11, A=104, B=53))
    local.ledger.run(CODE)
    assert list(map(str, local.levels("AR")[-2:])) == ["1050.00", "1047.000"]  # a point for each of three days
    assert local.levels()[:5] == FIRST_WEEK
    assert_sound(local)


def test_a_new_schedule_for_delivered_selections_is_not_said_to_be_back_tested(local):
    local.publish()
    assert amend(local, SCHEDULE, march(11)).untested == "no selections were delivered for the new version's reviews"


def test_an_adopted_amendment_keeps_the_quorum_that_adopted_it(local):
    local.publish()
    amend(local, "governance.quorum = 3", march(11))
    amend(local, "governance.quorum = 3\nrebalance.fee = 0.001", march(13))
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.ledger.amendment(CODE, 2).quorum == 2
