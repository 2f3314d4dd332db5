"""Methodology reviews, substitutions, suspensions, terminations and back-tested levels."""

from datetime import date

import pytest
from freezegun import freeze_time

from ledger.api import NotFoundError, RefusedError
from tests.builders import CODE, figures
from tests.workflows.stories import FIRST_WEEK, NEXT_WEEK, action, and_selection, assert_sound, march

WHY = {"reason": "the committee so decided"}


def overdue(desk, today):
    with freeze_time(today):
        (row,), status = desk.ledger.indices(), desk.ledger.status(CODE)
    assert row.review_overdue == any("overdue" in flag for flag in status.flags)
    return row.review_overdue


def test_the_methodology_review_is_overdue_a_year_after_the_last(desk):
    with freeze_time("2024-03-08"):
        desk.publish()
    assert [overdue(desk, today) for today in ("2025-03-08", "2025-03-09")] == [False, True]
    with freeze_time("2025-03-20"):
        desk.ledger.record_methodology_review(CODE, **WHY)
        desk.ledger.record_methodology_review(CODE, "2024-06-01", **WHY)
        with pytest.raises(RefusedError, match="once it has happened"):
            desk.ledger.record_methodology_review(CODE, "2025-04-01", **WHY)
    assert desk.ledger.status(CODE).methodology_review_due == date(2026, 3, 20)
    assert not overdue(desk, "2026-03-20")


@pytest.mark.parametrize(
    ("terms", "levels"),
    [
        ({"successor": "C"}, "1103 1155"),  # the 530 in B gain 10% in C
        ({}, "1050 1155"),  # all is in A
        ({"price": 0}, "520 572"),
    ],
)
def test_a_component_is_substituted_at_the_open(desk, terms, levels):
    desk.publish()
    desk.ledger.substitute(CODE, "B", march(11), **terms, **WHY)
    desk.load(closes=NEXT_WEEK)
    desk.ledger.run(CODE)
    assert desk.levels()[-2:] == figures(levels)
    assert_sound(desk)


def test_a_substitution_is_of_a_component_and_a_day_to_come(local):
    local.publish()
    with pytest.raises(RefusedError, match="must lie after 2024-03-08"):
        local.ledger.substitute(CODE, "B", march(8), **WHY)
    with pytest.raises(RefusedError, match="C is neither a component"):
        local.ledger.substitute(CODE, "C", march(11), **WHY)
    with pytest.raises(NotFoundError, match="unknown instrument 'Z'"):
        local.ledger.substitute(CODE, "B", march(11), successor="Z", **WHY)


def test_a_substitution_is_withdrawn_before_its_day_and_corrected_after_it(local):
    local.publish()
    local.ledger.load(CODE, void=local.ledger.substitute(CODE, "A", march(11), **WHY), reason="the wrong stock")
    decided = local.ledger.substitute(CODE, "B", march(11), **WHY)
    local.load(closes=NEXT_WEEK)
    local.ledger.run(CODE)
    assert local.levels()[-1] == 1155
    with pytest.raises(RefusedError, match=f"--void {decided}"):
        local.ledger.load(CODE, void=decided)
    local.ledger.propose_correction(CODE, void=decided, reason="it was never decided")
    local.reviewer.approve_correction(CODE, 1, reason="confirmed")
    assert local.levels()[-1] == 996
    assert_sound(local)


def test_suspended_days_have_no_level_and_their_actions_still_count(desk):
    desk.start(actions=action(7, "B", "special_dividend", amount=10))
    desk.ledger.suspend(CODE, march(6), **WHY)
    result = desk.ledger.run(CODE)
    assert (result.published_through, result.held, result.remarks[0].check) == (march(5), False, "disruption")
    assert desk.ledger.indices()[0].state == "suspended"
    desk.ledger.resume(CODE, march(8), **WHY)
    desk.ledger.run(CODE, accept="B did not fall by its dividend")
    assert desk.levels() == figures("1000 1010 1182.50")  # 10 shares of B became 12.5, at 50 less 10
    assert_sound(desk)


def test_a_suspension_is_of_days_to_come_and_ends_once(local):
    local.publish()
    with pytest.raises(RefusedError, match="not suspended"):
        local.ledger.resume(CODE, march(12), **WHY)
    with pytest.raises(RefusedError, match="must lie after"):
        local.ledger.suspend(CODE, march(8), **WHY)
    local.ledger.suspend(CODE, march(11), **WHY)
    with pytest.raises(RefusedError, match="already suspended"):
        local.ledger.suspend(CODE, march(12), **WHY)


def test_the_eighth_day_of_a_suspension_escalates_to_the_committee(local):
    local.publish("[disruption]\nescalation_days = 8")
    local.ledger.suspend(CODE, march(11), **WHY)
    local.load(closes="date,A,B\n2024-03-19,104,53\n2024-03-20,104,53\n2024-03-21,104,53")
    assert not local.ledger.run(CODE, through=march(19)).held
    (remark,) = local.ledger.run(CODE, accept="this can't be accepted").remarks
    assert (remark.status, remark.day) == ("held", march(20))
    with freeze_time("2024-03-12"):
        assert local.ledger.status(CODE).flags[0].endswith("If that lasts to 2024-03-20, the committee must act.")
    local.ledger.resume(CODE, march(21), **WHY)
    assert not local.ledger.status(CODE).holds
    assert local.ledger.run(CODE).days == 1
    assert_sound(local)


def test_a_termination_needs_its_notice_and_ends_the_levels(desk):
    desk.start()
    with freeze_time("2024-02-06"):
        with pytest.raises(RefusedError, match="30 days' notice: 2024-03-07 is the earliest"):
            desk.ledger.terminate(CODE, march(6), **WHY)
        desk.ledger.terminate(CODE, march(7), **WHY)
        with pytest.raises(RefusedError, match="already ends"):
            desk.ledger.terminate(CODE, march(8), **WHY)
    desk.ledger.run(CODE)
    assert desk.levels() == FIRST_WEEK[:4]
    assert desk.ledger.indices()[0].state == "terminated"
    assert not overdue(desk, "2199-01-01")
    assert_sound(desk)


def test_levels_before_a_series_live_date_are_marked_as_back_tested(local):
    series = {"PR": 'return = "price"', "GTR": 'return = "gross"\nlive_date = 2024-03-07'}
    local.publish("live_date = 2024-03-05", series=series)
    marked = [(each.series, each.day.day) for each in local.ledger.level_records(CODE) if each.back_tested]
    assert marked == [("PR", 4), ("GTR", 4), ("GTR", 5), ("GTR", 6)]
    assert local.ledger.levels(CODE, march(5)).notes == ("Levels of GTR before 2024-03-07 are back-tested.",)
    assert [local.ledger.explain(CODE, name, march(6)).back_tested for name in series] == [False, True]


def test_a_stock_that_leaves_sooner_cannot_be_substituted(local):
    local.publish(selections=and_selection(7, 8, A=0.5, C=0.5))
    local.ledger.substitute(CODE, "C", march(11), reason="it enters that night")
    for name in "BC":
        with pytest.raises(RefusedError, match=f"on 2024-03-12, {name} is neither"):
            local.ledger.substitute(CODE, name, march(12), reason="too late")


def test_a_substitution_that_later_facts_leave_idle_is_warned_of(local):
    local.publish()
    local.ledger.substitute(CODE, "B", march(12), reason="it left its sector")
    local.load(actions=action(11, "B", "delisting"), closes=NEXT_WEEK)
    assert [(each.check, each.subject) for each in local.ledger.run(CODE).remarks] == [("idle substitution", "B")]
