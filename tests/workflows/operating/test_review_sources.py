"""Reviews that wait for a list, take another index's members, or only reweight."""

import pytest

from ledger.api import Ledger, RefusedError
from tests.builders import CODE, TWO_STOCKS, figures
from tests.workflows.stories import (
    BEST_TWO,
    NEXT_WEEK,
    SCHEDULE,
    and_selection,
    assert_sound,
    march,
    scores,
    together,
)

LATE_LIST = BEST_TWO.replace(
    "[[selection.steps]]",
    """listed = { type = "flag", max_age_days = 1 }
    [[selection.steps]]
    type = "list"
    name = "List"
    field = "listed"
    dated_until = "rebalance"
    skip_to = "Equal weights"
    required_once_delivered = true
    [[selection.steps]]""",
    1,
)
OF_THE_PARENT = f"""{SCHEDULE}
[selection]
fields.in_parent = "flag"
steps = [
    {{ type = "list", name = "Parent", field = "in_parent", index = "P" }},
    {{ type = "weight", name = "Equal weights" }},
]
"""
SCORES = together(scores(4, A=3, B=2, C=1), scores(6, A=3, B=2, C=1))
A_AND_C = figures("1102.50 1155")


def listed(day, stocks):
    return "\n".join(["date,instrument,listed", *(f"{march(day)},{name},yes" for name in stocks)])


def components(desk):
    return "".join(each.instrument for each in desk.ledger.composition(CODE))


def test_a_review_waits_for_its_list_until_the_rebalance_and_never_falls_back(local):
    local.start(LATE_LIST, selections=None, review_data=listed(4, "AB"))
    local.load(review_data=SCORES)
    waiting = local.ledger.run(CODE)
    assert (waiting.held, waiting.published_through, waiting.reviews) == (False, march(8), 1)
    assert "has no list" in waiting.remarks[0].message
    local.load(closes=NEXT_WEEK)
    assert local.ledger.run(CODE).held
    assert local.ledger.verify(CODE).ok
    local.load(review_data=listed(8, "AC"))
    assert not local.ledger.run(CODE).held
    assert local.levels()[-2:] == A_AND_C
    assert_sound(local)


def test_a_list_that_comes_after_the_review_was_made_takes_its_place(local):
    local.start(LATE_LIST, selections=None, review_data=SCORES)
    assert local.ledger.run(CODE, through=march(7)).reviews == 2
    assert local.load(review_data=listed(7, "AC"), closes=NEXT_WEEK).notes == (
        "the list of 2024-03-07 is for the review of 2024-03-06, so it is void; `run` makes it anew",
    )
    local.ledger.run(CODE)
    assert local.levels()[-2:] == A_AND_C
    assert_sound(local)


def test_a_list_for_a_rebalance_that_is_past_needs_a_correction(local):
    local.start(LATE_LIST, selections=None, review_data=SCORES)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    with pytest.raises(RefusedError, match="correction"):
        local.load(review_data=listed(7, "AC"))
    local.correct(review_data=listed(7, "AC"))
    assert local.levels()[-2:] == A_AND_C
    assert_sound(local)


@pytest.mark.parametrize(("members", "held"), [("current", "AB"), ("coming", "AC")])
def test_another_indexs_members_are_copied_so_that_the_index_replays_alone(local, tmp_path, members, held):
    local.start(code="P", selections=and_selection(6, 8, A=0.5, C=0.5))
    local.start(OF_THE_PARENT.replace('"P"', f'"P", members = "{members}"'), selections=None)
    local.load(closes=NEXT_WEEK)
    (hold,) = local.ledger.run(CODE).remarks
    assert "the index P, which is not published for that day" in hold.message
    local.ledger.run("P", through=march(5))
    assert local.ledger.run(CODE).published_through == march(6)
    assert local.ledger.verify(CODE).ok
    local.ledger.run("P")
    assert len(local.ledger.preview(CODE).candidates) == 3
    assert not local.ledger.run(CODE).held
    assert components(local) == held
    assert "P's members of 2024-03-06" in local.ledger.why(CODE, "A").steps[0].why
    local.ledger.export(CODE, tmp_path / "pack.zip")
    assert Ledger(tmp_path / "pack.zip").verify(CODE).ok


def test_a_parent_that_is_missing_or_has_unknown_members_holds_the_review(local):
    local.create(OF_THE_PARENT)
    local.load(instruments="instrument,currency,country\nA,EUR,FR", closes="date,A\n2024-03-04,100")
    assert "which this ledger doesn't have" in local.ledger.run(CODE).remarks[0].message
    local.publish(code="P")
    assert "Load these instruments with their closes: B" in local.ledger.run(CODE).remarks[0].message


REWEIGHTED = BEST_TWO.replace("[schedule]", "[schedule]\nmonths = [6]").replace('weights"', 'weights"\nby = "score"')
REWEIGHTED += SCHEDULE.replace("[schedule]", "[schedule.reweighting]")


def test_a_reweighting_keeps_the_components_and_sets_their_weights(local):
    local.start(REWEIGHTED, selections=None, review_data=together(scores(4, A=2, B=2, C=1), scores(6, A=3, B=1, C=9)))
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    # 1050 is split 3 to 1. Then B falls by 20%, and A rises by 10%.
    assert local.levels()[-2:] == figures("997.50 1076.25")
    assert [each.review for each in local.ledger.reviews(CODE)] == ["start", "2024-03 reweighting"]
    assert "a reweighting adds none" in local.ledger.why(CODE, "C").answer
    assert_sound(local)


def test_a_reweighting_gives_way_to_a_review(local):
    schedule = local.ledger.schedule(local.guideline(REWEIGHTED), "2024-05-01", "2024-07-31")
    assert [str(each.rebalance_day) for each in schedule] == ["2024-05-10", "2024-06-14", "2024-07-12"]
    assert schedule.notes == ("These rebalances only reweight the components: 2024-05-10, 2024-07-12.",)


def test_the_committee_can_omit_a_reweighting(local):
    local.start(REWEIGHTED, selections=None, review_data=scores(4, A=2, B=2, C=1), closes=TWO_STOCKS["closes"])
    local.ledger.decide_late_data(CODE, march(8), "omit", reason="the scores are late")
    local.load(closes=NEXT_WEEK)
    assert not local.ledger.run(CODE).held
    assert local.levels()[-2:] == figures("944 996")
