"""What a load records although it may not be meant."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.domain import events as ev
from ledger.domain.errors import near_matches
from ledger.domain.wording import counted
from ledger.workflows.calendars import calendars_of, connect_calendars_of, declared_years
from projections.facts.calendars import WEEKDAYS
from projections.facts.in_force import Facts


def warnings_about(events: Sequence[ev.Event], facts: Facts, today: date) -> Iterator[str]:
    """`facts` are those in force before the events."""
    if ahead := [each.day for each in events if isinstance(each, ev.ClosesRecorded) and each.day > today]:
        yield f"there are closes dated after today, as late as {max(ahead)}"
    if loaded := {each.calendar for each in events if isinstance(each, ev.CalendarRecorded)}:
        after = facts.changed_by(events)
        used = _calendars_in_use(after)
        for year in declared_years(after, max(each.day for each in events if isinstance(each, ev.CalendarRecorded))):
            holidays = {
                day for each, _ in after.calendar_events if each.calendar == year.calendar for day in each.closed
            }
            count = counted(sum(year.day <= day <= year.last_day for day in holidays), "holiday")
            yield f"{year.day.year} of {year.calendar} is declared by {count}: every other weekday of it is open"
        for name in sorted(loaded - used):
            yield f"neither the guideline nor an instrument names the calendar {name}{near_matches(name, used)}"


def _calendars_in_use(facts: Facts) -> set[str]:
    guidelines = [guideline for _, guideline in facts.guidelines]
    exchanges = (each.exchange for each in facts.instruments.values() if each.exchange)
    return {WEEKDAYS, *calendars_of(guidelines), *connect_calendars_of(guidelines), *exchanges}
