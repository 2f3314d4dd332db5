"""The five options of methodology 2.2 when selection data is late, and their time limits."""

from datetime import date

import pytest
from freezegun import freeze_time

from ledger.api import InputError, RefusedError
from tests.builders import CODE, figures
from tests.workflows.stories import (
    BEST_TWO,
    NEXT_WEEK,
    SCHEDULE,
    amend,
    and_selection,
    assert_sound,
    by_rule,
    march,
    scores,
    selection,
    together,
)

QUARTERLY = SCHEDULE + "months = [3, 6, 9, 12]\n"
QUARTERLY_BY_RULE = BEST_TWO.replace(SCHEDULE, QUARTERLY).replace("days = 1", "days = 30")


def decide(desk, option, day=8, **terms):
    return desk.ledger.decide_late_data(CODE, march(day), option, reason="the provider is late", **terms)


def held_for_its_selection(desk, rules=QUARTERLY):
    desk.start(rules)
    desk.load(closes=NEXT_WEEK)
    (remark,) = desk.ledger.run(CODE).remarks
    assert (remark.status, remark.check, remark.day) == ("held", "no selection", march(11))


def finish(desk):
    """The levels of 11 and 12 March."""
    assert not desk.ledger.run(CODE).held
    assert_sound(desk)
    return desk.levels()[-2:]


def test_the_selection_last_delivered_is_used_again(desk):
    held_for_its_selection(desk)
    decide(desk, "last-delivered")
    assert finish(desk) == figures("945 997.50")


def test_the_review_data_last_delivered_is_used_again(local):
    by_rule(local, review_data=scores(4, A=3, B=2, C=1))
    local.load(closes=NEXT_WEEK)
    assert local.ledger.run(CODE).held
    decide(local, "last-delivered")
    assert finish(local) == figures("945 997.50")
    assert any("last delivered" in note for note in local.ledger.review(CODE).notes)


def test_what_was_last_delivered_counts_for_six_months(local):
    local.start(SCHEDULE)
    local.ledger.decide_late_data(CODE, date(2024, 9, 13), "last-delivered", reason="selected on 4 September")
    with pytest.raises(RefusedError, match="in the last 6 months"):
        local.ledger.decide_late_data(CODE, date(2024, 10, 11), "last-delivered", reason="a copy is no delivery")


@pytest.mark.parametrize("dated", [8, 11])
def test_a_postponed_rebalance_takes_the_selection_under_either_date(desk, dated):
    held_for_its_selection(desk)
    decide(desk, "postpone", postpone_to=march(11))
    assert desk.ledger.run(CODE).published_through == march(11)
    desk.load(selections=selection(6, dated, A=1))
    assert finish(desk) == figures("944 1038.40")


def test_a_selection_for_the_new_day_takes_the_place_of_the_one_postponed(local):
    local.publish(QUARTERLY, selections=and_selection(6, 8, B=1))
    decide(local, "postpone", postpone_to=march(11))
    local.ledger.run(CODE)
    local.load(selections=selection(11, 11, A=1), closes=NEXT_WEEK)
    assert finish(local) == figures("944 1038.40")


def test_a_postponed_review_sees_the_data_that_came_late(local):
    by_rule(local, review_data=scores(4, A=3, B=2, C=1))
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    decide(local, "postpone", postpone_to=march(11))
    local.load(review_data=scores(8, A=3, B=1, C=2))
    assert finish(local) == figures("944 991.20")
    assert local.ledger.reviews(CODE)[-1][:2] == (march(8), march(11))


@pytest.mark.parametrize(
    ("rules", "later", "error", "message"),
    [
        (QUARTERLY, "2024-04-09", RefusedError, "to 2024-04-08 at the latest"),
        (QUARTERLY, "2024-03-07", RefusedError, "up to one month"),
        (QUARTERLY, "2024-03-09", InputError, "not a trading day"),
        (QUARTERLY, None, InputError, "the option postpone needs --to"),
    ],
)
def test_a_postponement_is_to_a_trading_day_within_a_month(local, rules, later, error, message):
    local.start(rules)
    with pytest.raises(error, match=message):
        decide(local, "postpone", postpone_to=later)


def test_a_rebalance_is_postponed_only_once_and_not_when_the_next_is_near(local):
    local.start(SCHEDULE)
    decide(local, "postpone", postpone_to=march(11))
    with pytest.raises(RefusedError, match="postponed one already"):
        decide(local, "postpone", 11, postpone_to=march(12))
    with pytest.raises(RefusedError, match="the next one, on 2024-05-10, comes within a month"):
        local.ledger.decide_late_data(CODE, "2024-04-12", "postpone", postpone_to="2024-04-15", reason="late")


def test_replacing_the_provider_still_needs_its_selection(local):
    held_for_its_selection(local)
    decide(local, "replace-provider", provider="another agency")
    assert local.ledger.run(CODE).held
    local.load(selections=selection(6, 8, A=1))
    assert finish(local) == figures("1050 1155")


def test_an_omitted_review_leaves_the_shares_alone_even_if_its_selection_comes(desk):
    held_for_its_selection(desk)
    decide(desk, "omit")
    desk.load(selections=selection(6, 8, A=1))
    assert finish(desk) == figures("944 996")
    assert "the review is omitted" in desk.ledger.review(CODE).notes[0]


def test_a_review_is_omitted_only_if_the_next_comes_within_six_months(local):
    local.start(SCHEDULE + "months = [3, 10]")
    with pytest.raises(RefusedError, match="within 6 months"):
        decide(local, "omit")


def test_terminating_needs_thirty_days_whatever_the_guideline_says(local):
    held_for_its_selection(local, QUARTERLY + "[governance]\ntermination_notice_days = 5")
    with freeze_time("2024-03-08"):
        with pytest.raises(RefusedError, match="2024-04-07 is the earliest"):
            decide(local, "terminate", last_day="2024-04-05")
        decide(local, "terminate", last_day="2024-04-08")
    assert finish(local) == figures("944 996")
    assert [each.kind for each in local.ledger.announcements(CODE)] == ["late_data", "termination"]


def test_a_decision_is_about_a_review_that_is_still_to_take_effect(local):
    held_for_its_selection(local)
    with pytest.raises(InputError, match="no review is due to rebalance on 2024-03-07; the next is on 2024-03-08"):
        decide(local, "omit", 7)
    local.ledger.run(CODE, accept="we go on without it")
    with pytest.raises(RefusedError, match="is past"):
        decide(local, "omit")


def test_a_selection_that_came_late_is_the_last_delivered_the_next_time(local):
    held_for_its_selection(local, SCHEDULE)
    decide(local, "replace-provider", provider="another")
    local.load(selections=selection(6, 8, C=1))
    local.ledger.decide_late_data(CODE, "2024-04-12", "last-delivered", reason="late again")
    assert "Added: none" in local.ledger.announcements(CODE, kinds=["rebalance"])[-1].text
    assert local.ledger.why(CODE, "C", "2024-04-03").selected


def test_an_amendment_withdraws_a_review_that_is_postponed_past_its_date(local):
    local.start(QUARTERLY_BY_RULE, selections=None, review_data=scores(4, A=3, B=2, C=1))
    local.ledger.run(CODE, through=march(7))
    decide(local, "postpone", postpone_to=march(11))
    amend(local, QUARTERLY_BY_RULE.replace("count = 2", "count = 3"), march(11))
    local.load(closes=NEXT_WEEK)
    finish(local)
    assert [each.instrument for each in local.ledger.composition(CODE)] == ["A", "B", "C"]


def test_a_ledger_verifies_while_its_review_is_postponed(local):
    local.start(
        BEST_TWO.replace("[schedule]", "[schedule]\nmonths = [3, 6]"),
        selections=None,
        review_data=scores(4, A=3, B=2, C=1),
    )
    decide(local, "postpone", postpone_to=march(22))
    local.load(closes=NEXT_WEEK)
    assert finish(local) == figures("944 996")


def test_the_list_of_reviews_and_the_reasons_say_that_one_was_omitted(local):
    by_rule(local)
    local.ledger.run(CODE, through=march(7))
    decide(local, "omit")
    assert "omitted" in local.ledger.reviews(CODE)[-1].notes[0]
    assert "omitted" in local.ledger.why(CODE, "C").answer


def test_a_postponed_review_and_an_amended_schedules_own_are_one_if_they_share_their_day(local):
    local.start(QUARTERLY_BY_RULE, selections=None, review_data=scores(4, A=3, B=2, C=1))
    local.ledger.run(CODE, through=march(5))
    decide(local, "postpone", postpone_to=march(11))
    amend(local, QUARTERLY_BY_RULE.replace("2nd friday", "2nd monday"), march(11))
    local.load(closes=NEXT_WEEK)
    finish(local)
    assert [each.day for each in local.ledger.events(CODE, kinds=["review"])] == [march(4), march(8)]
    assert local.ledger.verify(CODE).ok


def test_omitting_one_review_leaves_that_of_an_amended_schedule_a_few_days_later(local):
    by_rule(local, review_data=together(scores(4, A=3, B=2, C=1), scores(8, A=3, B=1, C=2)))
    decide(local, "omit")
    amend(
        local,
        BEST_TWO.replace("2nd friday", "2nd monday").replace("1st wednesday", "1 business day before rebalance"),
        march(11),
    )
    local.load(closes=NEXT_WEEK)
    assert finish(local) == figures("944 991.20")


def test_a_postponement_never_brings_a_review_forward(local):
    local.start(QUARTERLY_BY_RULE, selections=None, review_data=scores(4, A=3, B=2, C=1))
    decide(local, "postpone", postpone_to=march(11))
    amend(local, QUARTERLY_BY_RULE.replace("2nd friday", "2nd tuesday"), march(5))
    local.load(closes=NEXT_WEEK)
    finish(local)
    assert local.ledger.reviews(CODE)[-1][:2] == (march(6), march(12))


@pytest.mark.parametrize("made", [False, True])
def test_a_selection_that_is_postponed_is_not_awaited_again_by_later_runs(local, made):
    if made:
        local.start(BEST_TWO.replace("[schedule]", "[schedule]\nmonths = [3, 6]"), selections=None)
        local.load(review_data=together(*(scores(day, A=3, B=2, C=1) for day in (4, 6, 13))))
    else:
        local.start(QUARTERLY, selections=and_selection(6, 8, B=1))
    local.ledger.run(CODE, through=march(7))
    decide(local, "postpone", postpone_to=march(15))
    for day in (11, 12, 13, 14, 15, 18):
        local.load(closes=f"date,A,B,C\n{march(day)},104,53,23")
        result = local.ledger.run(CODE)
        assert (result.held, result.reviews) == (False, 0)
    assert [each.day for each in local.ledger.events(CODE, kinds=["rebalance"])] == [march(15)]
    assert local.ledger.verify(CODE).ok
