"""Record the calendars that an index needs, a year at a time, before it uses them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from ledger.domain.errors import InputError
from ledger.domain.events import CalendarRecorded
from ledger.domain.guideline import Guideline
from ledger.intake.exchange_days import published_calendar
from projections.facts.calendars import ONE_DAY, WEEKDAYS
from projections.facts.in_force import Facts

YEARS_BACK = 3  # for the look-back of a first review
AHEAD = timedelta(275)  # for the reviews that a schedule has coming


def calendars_of(guidelines: Iterable[Guideline]) -> set[str]:
    names = {name for each in guidelines for name in (*each.calendar, *(each.trading_calendar or ()))}
    return names - {WEEKDAYS}


def connect_calendars_of(guidelines: Iterable[Guideline]) -> set[str]:
    return {name for each in guidelines for name in each.china_connect.calendar} - {WEEKDAYS}


def missing_calendars(facts: Facts, through: date) -> list[CalendarRecorded]:
    guidelines = [guideline for _, guideline in facts.guidelines]
    required = calendars_of(guidelines)
    if any(each.china_connect for each in facts.instruments.values()):
        required |= connect_calendars_of(guidelines)
    exchanges = {each.exchange or "" for each in facts.instruments.values()}
    covered = {each.calendar: each.last_day for each, _ in facts.calendar_events if each.source is None}
    last, found = date((through + AHEAD).year, 12, 31), []
    for name in sorted(required | {each for each in exchanges if re.fullmatch("[A-Z]{4}", each)}):
        first = covered[name] + ONE_DAY if name in covered else date(facts.start_date.year - YEARS_BACK, 1, 1)
        try:
            if first < last and (calendar := published_calendar(name, first, last)):
                found.append(calendar)
        except InputError:
            if name in required:  # an instrument's exchange may be one whose days nobody publishes
                raise
    return found


def with_calendars(facts: Facts, through: date) -> Facts:
    """For a calculation that records nothing."""
    return facts.changed_by(missing_calendars(facts, through))
