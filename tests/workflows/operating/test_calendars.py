"""Calendars that end, and exchanges that the calendar library doesn't have."""

from datetime import date

import pytest
from freezegun import freeze_time

from ledger.api import CalculationError, InputError
from ledger.intake import exchange_days
from ledger.workflows import calendars
from projections.facts.calendars import each_day
from tests.builders import CODE, TWO_STOCKS
from tests.workflows.stories import BEST_TWO, assert_sound

MONTHLY = BEST_TWO.replace("max_age_days = 1", "max_age_days = 400")
# January's review selects in December, and rebalances in the year that is not covered.
ACROSS_THE_YEAR = MONTHLY.replace("1st wednesday", "10 business days before rebalance")


@pytest.fixture(autouse=True)
def library_that_ends_with_2024(monkeypatch):
    def published(name, first, last):
        last = min(last, date(2024, 12, 31))
        return exchange_days.published_calendar(name, first, last) if first < last else None

    monkeypatch.setattr(calendars, "published_calendar", published)


def start(desk, rules, last=date(2025, 1, 15)):
    desk.create(rules, start="2024-11-01")
    days = (day for day in each_day(date(2024, 11, 1), last) if day.weekday() < 5)
    closes = "\n".join(f"{day},{100 + day.day / 10},{50 + day.day / 100},{20 - day.day / 100}" for day in days)
    scores = "date,instrument,score\n2024-11-01,A,3\n2024-11-01,B,2\n2024-11-01,C,1\n2024-12-20,C,9"
    desk.load(instruments=TWO_STOCKS["instruments"], closes=f"date,A,B,C\n{closes}", review_data=scores)


def holidays(name, *days):
    return "\n".join(["date,calendar,status", *(f"{day},{name},closed" for day in days)])


def test_a_calendar_that_ends_is_warned_of_while_every_covered_day_is_published(local):
    start(local, 'calendar = "XSHG"' + MONTHLY, date(2024, 12, 31))
    result = local.ledger.run(CODE)
    assert result.published_through == date(2024, 12, 31)
    (warning,) = (each.message for each in result.remarks if each.check == "calendar")
    assert "from 2025-01-01 on" in warning
    assert any("declare 2025" in flag for flag in local.ledger.status(CODE).flags)


def test_in_a_run_of_many_indices_no_other_warning_hides_the_end_of_a_calendar(local):
    start(local, 'calendar = "XSHG"' + MONTHLY, date(2024, 12, 30))
    local.load(closes="date,B,C\n2024-12-31,50.31,19.69")
    (outcome,) = local.ledger.run_many()
    assert "A has no close on 2024-12-31" in outcome.detail
    assert "from 2025-01-01 on" in outcome.detail


@pytest.mark.parametrize("calendar", ['calendar = "XSHG"', 'trading_calendar = "XSHG"'])
@pytest.mark.parametrize(("rules", "selected"), [(MONTHLY, 2025), (ACROSS_THE_YEAR, 2024)])
def test_a_run_stops_at_the_end_of_a_calendar_and_goes_on_once_the_holidays_are_loaded(
    local, calendar, rules, selected
):
    start(local, calendar + rules)
    with pytest.raises(CalculationError, match=r"XSHG is not recorded for 2025-01-01.*published through 2024-12-31"):
        local.ledger.run(CODE)
    notes = local.load(calendar=holidays("XSHG", "2025-01-01", "2025-01-28")).notes
    assert "2025 of XSHG is declared by 2 holidays: every other weekday of it is open" in notes
    result = local.ledger.run(CODE)
    assert result.published_through == date(2025, 1, 15)
    assert not [each for each in result.remarks if each.check == "calendar"]
    january = local.ledger.reviews(CODE)[-1]
    assert (january.review, january.selection_day.year, january.rebalance_day) == (
        "2025-01",
        selected,
        date(2025, 1, 10),
    )
    assert [each.instrument for each in local.ledger.composition(CODE)] == ["A", "C"]
    assert_sound(local)


def test_a_year_that_is_loaded_day_by_day_is_not_declared(local):
    start(local, 'calendar = "XSHG"' + MONTHLY)
    local.load(calendar=holidays("XSHG", "2025-01-01") + "\n2025-01-02,XSHG,open")
    with pytest.raises(CalculationError, match=r"not recorded for 2025-01-03.*published through 2025-01-02"):
        local.ledger.run(CODE)


def test_an_exchange_that_the_library_lacks_runs_on_declared_years(local):
    with freeze_time("2024-11-01"):
        start(local, 'calendar = "XNSE"' + MONTHLY, date(2024, 11, 20))
        assert "the calendar library doesn't cover it. To declare 2024" in local.ledger.status(CODE).flags[0]
    with pytest.raises(CalculationError, match=r"XNSE is not recorded for 2024-11-01.*Nothing is published"):
        local.ledger.run(CODE)
    local.load(calendar=holidays("XNSE", "2024-11-15", "2024-12-25"))
    assert local.ledger.run(CODE).days == 13  # of the 14 weekdays
    assert_sound(local)


def test_a_mistyped_mic_is_still_refused(local):
    with pytest.raises(InputError, match=r"unknown calendar 'XPAQ'.*XPAR"):
        local.create('calendar = "XPAQ"')


def test_a_schedule_says_which_of_its_days_lie_beyond_the_calendar(local):
    guideline = local.guideline('calendar = "XSHG"' + MONTHLY.replace("2nd friday", "last trading day"))
    assert local.ledger.schedule(guideline, "2024-11-01", "2024-11-30").notes == ()
    assert "not known from 2025-01-01 on" in local.ledger.schedule(guideline, "2024-12-01", "2024-12-31").notes[0]
    with pytest.raises(CalculationError, match="not recorded for 2025-01-31"):
        local.ledger.schedule(guideline, "2024-12-01", "2025-01-31")
