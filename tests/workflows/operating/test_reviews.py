"""Reviews within a run, and the commands that tell of them."""

from datetime import date
from decimal import Decimal

import pytest

from ledger.api import CalculationError, InputError, Ledger, NotFoundError
from tests.builders import CODE, figures
from tests.workflows.stories import (
    FIRST_WEEK,
    NEXT_WEEK,
    SCHEDULE,
    assert_sound,
    by_rule,
    head,
    march,
    number_of,
    scores,
)


def test_a_run_carries_out_each_review_on_its_selection_day(desk):
    by_rule(desk)
    assert [desk.ledger.run(CODE, through=march(day)).reviews for day in (5, 6, 8)] == [1, 1, 0]
    desk.load(closes=NEXT_WEEK)
    desk.ledger.run(CODE)
    assert desk.levels() == FIRST_WEEK + figures("1102.50 1155")
    assert [each[:2] for each in desk.ledger.reviews(CODE)] == [(march(4), march(4)), (march(6), march(8))]
    assert desk.ledger.verify(CODE).reviews == 2


def test_later_data_does_not_change_an_earlier_review(local):
    by_rule(local)
    local.load(review_data=scores(7, B=99))
    local.ledger.run(CODE)
    assert local.ledger.review(CODE).deleted == ("B",)


def test_missing_review_data_holds_the_run_until_it_is_loaded(desk):
    by_rule(desk, review_data=scores(4, A=3, B=2, C=1) + "\n2024-03-06,A,3")
    result = desk.ledger.run(CODE, accept="this can't be accepted")
    (remark,) = result.remarks
    assert (result.held, result.published_through, remark.check) == (True, march(6), "review data")
    assert "score" in remark.message
    assert "B, C" in remark.message
    desk.load(review_data=scores(6, B=1, C=2))
    assert desk.ledger.run(CODE).published_through == march(8)
    assert_sound(desk)


def test_a_review_is_not_recorded_while_the_facts_of_its_day_can_still_be_replaced(local):
    by_rule(local)
    local.load(instruments="instrument,currency,country\nB,USD,US")
    with pytest.raises(CalculationError, match="no FX rate"):
        local.ledger.run(CODE)
    local.load(review_data=scores(4, C=9))
    local.ledger.run(CODE)
    assert local.ledger.review(CODE, march(4)).added == ("A", "C")


def test_a_pending_review_can_be_voided_and_is_then_made_anew(local):
    by_rule(local)
    local.ledger.run(CODE)
    local.ledger.load(CODE, void=number_of(local, "review", 6), reason="to be redone")
    assert local.ledger.run(CODE).reviews == 1
    assert_sound(local)


def test_a_review_shows_its_additions_deletions_weights_and_turnover(local):
    by_rule(local)
    local.ledger.run(CODE)
    review = local.ledger.review(CODE)
    assert (review.added, review.deleted, review.turnover) == (("C",), ("B",), Decimal("0.5"))
    assert [(each.instrument, each.change, each.weight) for each in review.candidates] == [
        ("C", "added", Decimal("0.5")),
        ("B", "deleted", None),
        ("A", "kept", Decimal("0.5")),
    ]
    assert round(review.candidates[1].weight_before * 1030) == 510
    assert local.ledger.review(CODE, march(5)).added == ("A", "B")


def test_why_names_the_step_and_the_figure_that_decided(local):
    by_rule(local)
    local.ledger.run(CODE)
    why = local.ledger.why(CODE, "B")
    assert why.answer.startswith("B was left out on 2024-03-06, at the step “Best two”")
    assert (why.steps[-1].kept, why.steps[-1].figure) == (False, "1")
    assert local.ledger.why(CODE, "B", march(5)).selected
    with pytest.raises(NotFoundError, match="no selection by 2024-03-01"):
        local.ledger.why(CODE, "B", march(1))


def test_why_tells_a_delivered_selection_from_a_review(local):
    local.publish()
    assert local.ledger.why(CODE, "C").answer == "C was left out on 2024-03-04, by a delivered selection."
    with pytest.raises(InputError, match="no selection rules"):
        local.ledger.preview(CODE)


def test_a_preview_is_the_coming_review_and_records_nothing(desk):
    by_rule(desk)
    desk.ledger.run(CODE, through=march(5))
    before, previewed = head(desk), desk.ledger.preview(CODE)
    assert (previewed.selection_day, previewed.rebalance_day, previewed.event) == (march(6), march(8), None)
    assert (previewed.added, previewed.deleted) == (("C",), ("B",))
    assert desk.ledger.preview(CODE, march(5)).added == ()
    assert head(desk) == before


def test_a_schedule_needs_no_ledger(local):
    first, second = Ledger.schedule(local.guideline(SCHEDULE), "2024-03-01", "2024-04-30")
    assert first == (march(6), march(6), march(8), march(8), march(11))
    assert second.rebalance_day == date(2024, 4, 12)
    with pytest.raises(InputError, match="no schedule table"):
        Ledger.schedule(local.guideline(), "2024-03-01", "2024-04-30")


def test_a_loaded_selection_that_takes_the_place_of_a_review_is_warned_of(local):
    by_rule(local)
    local.load(selections="selection_date,rebalance_date,instrument,weight\n2024-03-06,2024-03-08,B,1")
    local.load(closes="date,A,B,C\n2024-03-11,104,53,23")
    assert [(each.status, each.check) for each in local.ledger.run(CODE).remarks] == [
        ("warning", "delivered selection")
    ]
