"""Record the calendars that an index needs, a year at a time, before it uses them.

They come from a library. A year that the library doesn't have is *declared* by loading its holidays.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from ledger.domain.errors import CalculationError, InputError
from ledger.domain.events import CalendarRecorded
from ledger.domain.guideline import Guideline
from ledger.intake.exchange_days import published_calendar
from projections.facts.calendars import ONE_DAY, SATURDAY, WEEKDAYS, each_day, not_recorded
from projections.facts.in_force import Facts

YEARS_BACK = 3  # for the look-back of a first review
NOTICE = timedelta(120)  # of the end of a calendar
AHEAD = timedelta(275)  # for the reviews that a schedule has coming


def calendars_of(guidelines: Iterable[Guideline]) -> set[str]:
    names = {name for each in guidelines for name in (*each.calendar, *(each.trading_calendar or ()))}
    return names - {WEEKDAYS}


def connect_calendars_of(guidelines: Iterable[Guideline]) -> set[str]:
    return {name for each in guidelines for name in each.china_connect.calendar} - {WEEKDAYS}


def missing_calendars(facts: Facts, through: date) -> list[CalendarRecorded]:
    """Those that a calculation up to `through` needs, and that are not yet recorded."""
    return _from_the_library(facts, through) + declared_years(facts, through)


def declared_years(facts: Facts, through: date) -> list[CalendarRecorded]:
    """The years of the guideline's calendars that loaded holidays declare, and that are not yet recorded."""
    known = [*(each for each, _ in facts.calendar_events), *_from_the_library(facts, through)]
    years = (year for name in sorted(_required(facts)) for year in _declared(name, known, facts.start_date))
    return [year for year in years if year.day <= through + AHEAD]


def _required(facts: Facts) -> set[str]:
    guidelines = [guideline for _, guideline in facts.guidelines]
    required = calendars_of(guidelines)
    if any(each.china_connect for each in facts.instruments.values()):
        required |= connect_calendars_of(guidelines)
    return required


def _from_the_library(facts: Facts, through: date) -> list[CalendarRecorded]:
    required = _required(facts)
    exchanges = {each.exchange or "" for each in facts.instruments.values()}
    spans = sorted((each.last_day, each.calendar) for each, _ in facts.calendar_events if each.source is None)
    covered = {name: last_day for last_day, name in spans}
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


def _declared(name: str, known: Sequence[CalendarRecorded], start: date) -> Iterator[CalendarRecorded]:
    """The years for which holidays are loaded and nothing else is known: every other weekday of them is open.

    A year is not declared if ordinary days are loaded for it too, as it is then being loaded day by day.
    """
    spans = [each for each in known if each.calendar == name and each.source is None]
    loaded = [each for each in known if each.calendar == name and each.source is not None]
    by_day = {each.day.year for each in loaded if each.day.weekday() < SATURDAY and not (each.closed or each.half_days)}
    for year in sorted({each.day.year for each in loaded if each.closed} - by_day):
        first = max([date(year, 1, 1), *(each.last_day + ONE_DAY for each in spans if each.day.year <= year)])
        if first.year == year >= start.year - YEARS_BACK:
            yield CalendarRecorded(calendar=name, day=first, last_day=date(year, 12, 31))


def with_calendars(facts: Facts, through: date) -> Facts:
    """For a calculation that records nothing."""
    return facts.changed_by(missing_calendars(facts, through))


def require_calendars(facts: Facts, day: date) -> None:
    if lacking := facts.calendars.lacking(facts.guideline_on(day), day):
        raise CalculationError(not_recorded(lacking[0], day))


def first_uncovered(facts: Facts, first: date, last: date) -> date | None:
    """The first day of the period for which a calendar of the guideline is not recorded."""
    if not calendars_of(guideline for _, guideline in facts.guidelines):
        return None
    calendars = facts.calendars
    return next((day for day in each_day(first, last) if calendars.lacking(facts.guideline_on(day), day)), None)


def ending_soon(facts: Facts, published: date | None) -> list[str]:
    """A warning for each calendar that ends within four months of the last day published."""
    first = max((published or date.min) + ONE_DAY, facts.start_date)
    last = min(first + NOTICE, facts.last_day)
    if first_uncovered(facts, first, last):
        facts = with_calendars(facts, last)
    day = first_uncovered(facts, first, last)
    lacking = facts.calendars.lacking(facts.guideline_on(day), day) if day else []
    return [f"no level can be published from {day} on, as {not_recorded(name, day)}" for name in lacking if day]
