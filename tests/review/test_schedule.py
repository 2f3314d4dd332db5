from datetime import date

import pytest

from ledger.domain.errors import InputError
from ledger.domain.schedule_rules import ScheduleRules
from ledger.intake.guideline_file import read_guideline
from tests.review.builders import World


def reviews(name, first, last, **schedule):
    guideline = read_guideline(name)
    if schedule:
        guideline = guideline.model_copy(update={"schedule": ScheduleRules(**schedule)})
    world = World().calendars(guideline, date(2007, 1, 1), date(2026, 12, 31))
    found = world.planned(guideline, date.fromisoformat(first), date.fromisoformat(last))
    return [" ".join(f"{day:%m-%d}" for day in dates[:5]) for dates in found]


def test_france_40_rolls_past_labour_day_and_rebalances_from_2_to_8_may_2024_as_its_notice_says():
    assert reviews("france-40-equal-weight", "2024-05-01", "2024-05-31") == ["04-12 04-12 05-02 05-08 05-09"]


def test_candriams_march_2024_review_is_effective_on_the_18th_as_its_notice_says():
    assert reviews("candriam-europe", "2024-01-01", "2024-03-31") == ["03-08 03-08 03-15 03-15 03-18"]


def test_a_third_friday_that_is_good_friday_rolls_past_easter_monday():
    assert reviews("candriam-europe", "2008-03-01", "2008-03-31") == ["03-14 03-14 03-25 03-25 03-26"]


def test_france_transition_selects_ten_weekdays_before_the_first_wednesday():
    assert reviews("france-transition", "2024-02-07", "2024-02-07") == ["01-24 01-24 02-07 02-07 02-08"]


def test_ecofi_counts_london_days_including_half_days_into_the_next_month():
    assert reviews("ecofi-sri-europe", "2025-01-01", "2025-01-31") == ["12-31 01-03 01-06 01-06 01-07"]
    assert reviews("ecofi-sri-europe", "2024-04-01", "2024-04-30") == ["03-28 04-03 04-04 04-04 04-05"]


def test_a_half_day_is_no_trading_day_where_the_guideline_says_so():
    rules = {"months": [12], "rebalance_day": "last trading day", "selection_day": "last friday of previous month"}
    assert reviews("france-transition", "2024-01-01", "2024-12-31", **rules) == ["11-29 11-29 12-30 12-30 12-31"]


def test_a_day_can_roll_backward_into_the_month_before():
    rules = {"rebalance_day": "1st wednesday", "selection_day": "1 trading day before rebalance", "roll": "backward"}
    assert reviews("france-transition", "2024-04-10", "2024-04-30", **rules) == ["04-29 04-29 04-30 04-30 05-01"]


def test_a_selection_after_its_rebalance_is_refused():
    with pytest.raises(InputError, match="in that order"):
        reviews("candriam-europe", "2024-01-01", "2024-01-31", selection_day="3rd friday", rebalance_day="1st friday")


@pytest.mark.parametrize(
    ("selection", "rebalance", "complaint"),
    [
        ("second friday", "3rd friday", "is not a day such as"),
        ("2 business days before rebalance", "2 business days after selection", "must be a day of the month"),
        ("2 business days after rebalance", "3rd friday", "before rebalance"),
    ],
)
def test_a_schedule_that_gives_no_days_is_refused(selection, rebalance, complaint):
    with pytest.raises(ValueError, match=complaint):
        ScheduleRules(selection_day=selection, rebalance_day=rebalance)


def test_a_weekday_is_counted_from_its_anchor_before_that_rolls():
    # The 2nd Friday of April 2020 was Good Friday, and rolls to Tuesday the 14th.
    rules = {"selection_day": "wednesday before 2nd friday", "rebalance_day": "monday after 2nd friday"}
    assert reviews("france-transition", "2020-04-01", "2020-04-30", **rules) == ["04-08 04-08 04-14 04-14 04-15"]


def test_days_are_counted_from_the_end_of_the_month():
    # 29 March 2024 was Good Friday.
    rules = {"selection_day": "2nd last friday", "rebalance_day": "2nd last trading day"}
    assert reviews("france-transition", "2024-03-01", "2024-03-31", **rules) == ["03-22 03-22 03-27 03-27 03-28"]
