from datetime import date

import pytest

from ledger.domain.errors import CalculationError
from ledger.domain.events import CalendarRecorded, Source
from projections.facts.calendars import Calendars
from tests.projections.stories import guideline


def march(*days):
    return tuple(date(2024, 3, day) for day in days)


def recorded(name, first=1, last=31, **more):
    return CalendarRecorded(calendar=name, day=date(2024, 3, first), last_day=date(2024, 3, last), **more)


CALENDARS = Calendars([recorded("ONE", closed=march(5, 6), half_days=march(8)), recorded("TWO", closed=march(6, 7))])


def open_days(calendar):
    return [day.day for day in calendar.days(*march(4, 10))]


def test_a_business_day_is_one_on_which_any_calendar_is_open():
    assert open_days(CALENDARS.business(guideline(calendar=["ONE", "TWO"]))) == [4, 5, 7, 8]


@pytest.mark.parametrize(("half_days", "expected"), [(True, [4, 8]), (False, [4])])
def test_a_trading_day_is_one_on_which_all_trading_calendars_are_open(half_days, expected):
    assert open_days(CALENDARS.trading(guideline(trading_calendar=["ONE", "TWO"], half_days=half_days))) == expected


def test_days_are_counted_over_holidays_and_weekends():
    one = CALENDARS.all_open(("ONE",))
    monday, tuesday, thursday, next_monday = march(4, 5, 7, 11)
    assert (one.shifted(monday, 3), one.shifted(next_monday, -3)) == (next_monday, monday)
    assert (one.on_or_before(tuesday), one.on_or_after(tuesday), one.on_or_after(monday)) == (monday, thursday, monday)


def test_a_users_word_on_a_day_outranks_a_calendar_recorded_later():
    file = Source(name="calendar.csv", sha256="0")
    users = [recorded("ONE", 5, 5, source=file), recorded("ONE", 9, 9, opened=march(9), source=file)]
    calendars = Calendars([*users, recorded("ONE", closed=march(5, 6))])
    assert open_days(calendars.all_open(("ONE",))) == [4, 5, 7, 8, 9]


def test_a_day_that_is_not_recorded_is_never_guessed():
    with pytest.raises(CalculationError, match="ONE is not recorded for 2024-04-01"):
        CALENDARS.is_open("ONE", date(2024, 4, 1))
