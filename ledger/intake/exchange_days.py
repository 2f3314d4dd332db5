"""Calendars from outside the ledger, as events. Once recorded, no upgrade of a library can move them."""

from datetime import date, timedelta
from functools import cache

from ledger.domain.errors import InputError, near_matches
from ledger.domain.events import CalendarRecorded
from projections.facts.calendars import SATURDAY, WEEKDAYS, each_day

EUROPEAN_BANKING = "european-banking"


def calendar_names() -> list[str]:
    import exchange_calendars  # slow to import, and a daily run rarely needs it

    return [WEEKDAYS, EUROPEAN_BANKING, *exchange_calendars.get_calendar_names()]


@cache
def published_calendar(name: str, first: date, last: date) -> CalendarRecorded | None:
    """As much of the period as the calendar covers; None if it covers none of it."""
    if name == EUROPEAN_BANKING:
        return _european_banking(first, last)
    if name in calendar_names():
        return _exchange(name, first, last)
    if _is_registered(name):
        return None
    hint = near_matches(name, calendar_names())
    raise InputError(f"unknown calendar {name!r}: use {WEEKDAYS}, {EUROPEAN_BANKING} or a MIC{hint}")


def _is_registered(mic: str) -> bool:
    """Whether ISO 10383 has this market, which tells an exchange that the library lacks from a typing error."""
    from iso10383 import MIC

    return any(each.value.mic == mic for each in MIC)


def _exchange(mic: str, first: date, last: date) -> CalendarRecorded | None:
    import exchange_calendars

    try:
        calendar = exchange_calendars.get_calendar(mic, start=first.isoformat(), end=last.isoformat())
    except ValueError:  # some exchanges' holidays are only known between two bounds
        bounded = type(exchange_calendars.get_calendar(mic))
        earliest, latest = bounded.bound_min(), bounded.bound_max()
        first = first if earliest is None else max(first, earliest.date())
        last = last if latest is None else min(last, latest.date())
        if first >= last:
            return None
        calendar = exchange_calendars.get_calendar(mic, start=first.isoformat(), end=last.isoformat())
    sessions = set(calendar.sessions.date)
    return CalendarRecorded(
        calendar=mic,
        day=first,
        last_day=last,
        closed=tuple(day for day in each_day(first, last) if day.weekday() < SATURDAY and day not in sessions),
        opened=tuple(sorted(day for day in sessions if day.weekday() >= SATURDAY)),
        half_days=tuple(sorted({*calendar.early_closes.date, *calendar.late_opens.date})),
    )


def _european_banking(first: date, last: date) -> CalendarRecorded:
    """Weekdays but New Year's Day, Good Friday, Easter Monday, Christmas Day and Boxing Day (Candriam 4)."""
    from dateutil.easter import easter

    holidays = [
        day
        for year in range(first.year, last.year + 1)
        for day in (
            date(year, 1, 1),
            easter(year) - timedelta(2),
            easter(year) + timedelta(1),
            date(year, 12, 25),
            date(year, 12, 26),
        )
    ]
    closed = tuple(day for day in holidays if first <= day <= last and day.weekday() < SATURDAY)
    return CalendarRecorded(calendar=EUROPEAN_BANKING, day=first, last_day=last, closed=closed)
