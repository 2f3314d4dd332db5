"""A review keeps its id, and its decisions, whatever moves its days."""

from datetime import date

import pytest

from ledger.domain import events as ev
from ledger.domain.schedule_rules import ScheduleRules
from ledger.review.timetable import awaited, review_of
from projections.facts.in_force import Facts
from tests.review.builders import rules

SOURCE = ev.Source(name="calendar.csv", sha256="0" * 64)


def march(day):
    return date(2024, 3, day)


def guideline(rebalance_day, months=(3, 6)):
    schedule = ScheduleRules(
        months=months, selection_day="2 business days before rebalance", rebalance_day=rebalance_day
    )
    return rules().model_copy(update={"schedule": schedule})


def closed(day):
    return ev.CalendarRecorded(
        calendar="weekdays", day=march(day), last_day=march(day), closed=(march(day),), source=SOURCE
    )


def amended(day, rebalance_day):
    return ev.GuidelineAmended(day=march(day), id=1, guideline=guideline(rebalance_day))


def decided(day, option="omit", review="2024-03", **terms):
    return ev.LateDataDecided(day=march(day), review=review, option=option, reason="late", **terms)


def after(*events):
    return Facts().changed_by([ev.IndexCreated(day=date(2024, 1, 2), guideline=guideline("2nd friday")), *events])


def due(*events):
    return {each.id: each.rebalance_day.day for each in awaited(after(*events), march(1), date(2024, 4, 30))}


A_FORTNIGHT_SHUT = [closed(day) for day in (8, 11, 12, 13, 14, 15, 18, 19, 20, 21)]


@pytest.mark.parametrize(
    ("events", "day"),
    [
        ([], 8),
        ([closed(8)], 11),
        (A_FORTNIGHT_SHUT, 22),
        ([amended(1, "4th friday")], 22),
        ([decided(8, "postpone", postponed_to=march(27))], 27),
        ([decided(8, "postpone", postponed_to=march(27)), amended(1, "4th friday")], 27),
    ],
)
def test_the_id_stays_while_the_days_move(events, day):
    assert due(*events) == {"2024-03": day}


@pytest.mark.parametrize("review", ["2024-03", None])
@pytest.mark.parametrize("moves", [[closed(8)], A_FORTNIGHT_SHUT, [amended(1, "4th friday")]])
def test_a_decision_follows_its_review_however_far_it_moves(review, moves):
    assert due(decided(8, review=review), *moves) == {}


def test_a_second_review_of_the_month_is_another_review():
    assert due(amended(11, "2nd monday")) == {"2024-03": 8, "2024-03/2": 11}
    assert due(decided(8), amended(11, "2nd monday")) == {"2024-03/2": 11}


def test_a_decision_of_release_1_0_is_on_the_review_that_was_due_on_its_day_at_the_time():
    decision = decided(11, review=None)
    reopened = ev.FactVoided(day=march(8), event=2, fact=closed(8), reason="it opens after all")
    assert review_of(after(closed(8), decision, reopened), decision) == "2024-03"
    postponed = decided(8, "postpone", review=None, postponed_to=march(11))
    assert review_of(after(postponed, decision), decision) == "2024-03"


@pytest.mark.parametrize("review", ["2024-03", None])
@pytest.mark.parametrize(("rebalance_day", "left"), [("1st monday", {}), ("3rd friday", {"2024-04": 19})])
def test_a_decision_follows_a_review_that_an_amendment_moves_just_into_another_month(review, rebalance_day, left):
    at_the_end, in_april = amended(1, "last friday"), guideline(rebalance_day, months=(4, 7))
    moved = ev.GuidelineAmended(day=march(20), id=2, guideline=in_april)
    assert due(at_the_end, decided(29, review=review), moved) == left


def test_a_review_that_is_still_planned_keeps_its_decision_to_itself():
    monthly = ev.GuidelineAmended(day=march(30), id=2, guideline=guideline("1st monday", months=(4, 5)))
    assert due(amended(1, "last friday"), decided(29), monthly) == {"2024-04": 1}
