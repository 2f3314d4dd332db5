"""Facts that move a review by the rules, or leave one undone."""

import pytest

from ledger.api import CalculationError, RefusedError
from tests.builders import CODE, TWO_STOCKS, figures
from tests.workflows import tampering
from tests.workflows.stories import (
    BEST_TWO,
    NEXT_WEEK,
    SCHEDULE,
    assert_sound,
    by_rule,
    march,
    number_of,
    scores,
    selection,
    together,
    void,
)

BY_THE_RULES = figures("1102.50 1155")
# With Friday closed, A and C are bought at Monday's closes for 5 * 104 + 10 * 42.4, and then A rises by 10%.
A_DAY_LATER = figures("944 991.20")
# Or at Thursday's closes for 1020, if the schedule rolls back: 5.1 A, and C at 22 for the other half.
A_DAY_SOONER = figures("1116.90 1169.94")
ROLLING_BACK = BEST_TWO.replace("[schedule]", '[schedule]\nroll = "backward"')


def closed(day, calendar="weekdays"):
    return f"date,calendar,status\n{march(day)},{calendar},closed"


def published(desk, through=None, rules=BEST_TWO, **files):
    review_data = together(scores(4, A=3, B=2, C=1), scores(6, A=3, B=1, C=2))
    desk.start(rules, **{"selections": None, "review_data": review_data} | files)
    desk.load(closes=NEXT_WEEK)
    desk.ledger.run(CODE, through=through)


def rebalances(desk):
    return [each.day for each in desk.ledger.events(CODE, kinds=["rebalance"])]


@pytest.mark.parametrize(("rules", "day", "levels"), [(BEST_TWO, 11, A_DAY_LATER), (ROLLING_BACK, 7, A_DAY_SOONER)])
def test_a_closure_announced_after_the_review_moves_it_and_does_not_repeat_it(desk, rules, day, levels):
    published(desk, march(7), rules)
    assert desk.load(calendar=closed(8)).notes == (
        "the calendar moves the review of 2024-03-06, so it is void; `run` makes it anew",
    )
    desk.ledger.run(CODE)
    assert (rebalances(desk), desk.levels()[-2:]) == ([march(day)], levels)
    assert_sound(desk)


@pytest.mark.parametrize("made", [False, True])
@pytest.mark.parametrize("decision", [{"option": "omit"}, {"option": "postpone", "postpone_to": march(22)}])
def test_the_committees_decision_follows_a_review_that_a_closure_moves(local, made, decision):
    published(local, march(7 if made else 5), BEST_TWO.replace("[schedule]", "[schedule]\nmonths = [3, 6]"))
    local.reviewer.decide_late_data(CODE, march(8), reason="late", **decision)
    local.load(calendar=closed(8))
    assert not local.ledger.run(CODE).held
    assert (rebalances(local), local.levels()[-2:]) == ([], figures("944 996"))
    assert_sound(local)


def test_a_loaded_selection_must_move_with_the_review_that_it_replaces(local):
    published(local, march(7), selections=selection(6, 8, B=1))
    number = number_of(local, "selection")
    with pytest.raises(RefusedError, match=f"--void {number} and that selection with its new days"):
        local.load(calendar=closed(8))
    local.ledger.load(
        CODE, void=number, reason="moved", **local.files(calendar=closed(8), selections=selection(6, 11, B=1))
    )
    local.ledger.run(CODE)
    assert (rebalances(local), local.levels()[-2:]) == ([march(11)], figures("944 944"))


def test_a_closure_that_moves_no_review_leaves_it_standing(local):
    published(local, march(7))
    assert local.load(calendar=closed(20)).notes == ()
    assert local.ledger.run(CODE).reviews == 0
    assert local.levels()[-2:] == BY_THE_RULES


def test_a_closure_that_moves_a_rebalance_into_the_past_needs_a_correction(local):
    rules = BEST_TWO.replace("1st wednesday", "last trading day").replace("2nd friday", "last trading day")
    days = [march(day) for day in range(11, 29) if march(day).weekday() < 5]
    closes = together(TWO_STOCKS["closes"], "\n".join(["", *(f"{day},104,53,23" for day in days)]))
    review_data = together(scores(4, A=3, B=2, C=1), scores(27, A=3, B=1, C=2))
    local.start('trading_calendar = "XPAR"' + rules, selections=None, closes=closes, review_data=review_data)
    local.ledger.run(CODE)
    with pytest.raises(RefusedError, match=r"would change .*--calendar FILE"):
        local.load(calendar=closed(28, "XPAR"))  # the 29th is Good Friday


@pytest.mark.parametrize(("rules", "levels"), [(BEST_TWO, A_DAY_LATER), (ROLLING_BACK, A_DAY_SOONER)])
def test_a_closure_by_correction_gives_what_it_would_have_given_from_the_start(desk, rules, levels):
    published(desk, rules=rules)
    shown = desk.propose(calendar=closed(8))
    assert [each.kind for each in shown.facts].count("review") >= 2
    assert desk.reviewer.approve_correction(CODE, 1, reason="confirmed").reselected is None
    assert desk.levels()[-2:] == levels
    assert desk.ledger.run(CODE).reviews == 0
    assert_sound(desk)


@pytest.mark.parametrize(("treatment", "levels"), [("restate", BY_THE_RULES), ("forward", figures("840 840"))])
def test_voiding_a_selection_that_stood_in_for_a_review_carries_the_review_out(desk, treatment, levels):
    published(desk, selections=selection(6, 8, B=1))
    void(desk, number_of(desk, "selection"), treatment)
    assert desk.levels()[-2:] == levels
    assert [each.instrument for each in desk.ledger.composition(CODE, opening=True)] == ["A", "C"]
    assert_sound(desk)


@pytest.mark.parametrize("day", [4, 6])
def test_a_review_that_is_voided_is_made_anew(local, day):
    published(local)
    void(local, number_of(local, "review", day))
    assert local.levels()[-2:] == BY_THE_RULES
    assert_sound(local)


def test_a_correction_is_refused_if_the_review_that_it_calls_for_lacks_its_data(local):
    published(local, selections=selection(6, 8, B=1), review_data=scores(4, A=3, B=2, C=1))
    with pytest.raises(CalculationError, match=r"review of 2024-03-06 falls due.*score"):
        void(local, number_of(local, "selection"))


def test_verify_notices_a_review_that_was_left_out(local):
    by_rule(local)
    local.reviewer.decide_late_data(CODE, march(8), "omit", reason="late")
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    tampering.rewrite(local, [each for each in tampering.stream_of(local) if each.event.kind != "late_data"])
    assert "a review that rebalances on 2024-03-08" in local.ledger.verify(CODE).fault


@pytest.mark.parametrize("decision", [{"option": "omit"}, {"option": "postpone", "postpone_to": march(22)}])
def test_a_late_selection_for_the_moved_day_does_not_undo_the_committees_decision(local, decision):
    published(local, march(5), SCHEDULE + "months = [3, 6]\n", selections=TWO_STOCKS["selections"])
    local.reviewer.decide_late_data(CODE, march(8), reason="late", **decision)
    local.load(calendar=closed(8), selections=selection(6, 11, C=1))
    assert [each.check for each in local.ledger.run(CODE).remarks if each.status == "held"] == ["overruled selection"]
    local.ledger.load(CODE, void=number_of(local, "selection", 6), reason="the committee has decided")
    assert not local.ledger.run(CODE).held
    assert (rebalances(local), local.levels()[-2:]) == ([], figures("944 996"))


def test_the_start_day_cannot_be_closed_even_if_no_other_is_published(local):
    local.start()
    local.ledger.run(CODE, through=march(4))
    with pytest.raises(CalculationError, match="the start date, 2024-03-04, is not a calculation day"):
        local.propose(calendar=closed(4))
