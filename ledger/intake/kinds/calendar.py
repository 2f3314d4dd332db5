"""Single days on which a calendar is open, closed or open for half the day, whatever was recorded before."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from ledger.domain.events import CalendarRecorded, Source
from ledger.intake import headings
from ledger.intake.cells.markets import read_exchange
from ledger.intake.cells.words import by_spelling, folded
from ledger.intake.source_rows import SourceRow, agreed
from ledger.intake.table import InputTable
from projections.facts.calendars import SATURDAY

FORM = headings.Form(
    "calendar",
    {
        "date": headings.DATE,
        "calendar": f"calendrier, kalender, exchange, {headings.EXCHANGE}",
        "status": "state, statut, état",
    },
    required=("date", "calendar", "status"),
)

_STATUSES = by_spelling(
    {
        "open": "ouvert, geöffnet, offen",
        "closed": "holiday, fermé, férié, geschlossen, feiertag",
        "half": "half day, early close, demi-séance, halbtag, verkürzt",
    }
)


class Day(NamedTuple):
    day: date
    calendar: str
    status: str


def read(table: InputTable) -> list[SourceRow[Day]]:
    table.refuse_misspelt_headings()
    columns = table.dates("date"), table["calendar"].required(_calendar), table["status"].required(_status)
    return [SourceRow(place, day) for place, day in zip(table.places(), map(Day, *columns), strict=True)]


def _calendar(text: str) -> str:
    return text.lower() if folded(text) in ("weekdays", "europeanbanking") else read_exchange(text)


def _status(text: str) -> str:
    if folded(text) not in _STATUSES:
        raise ValueError("is not open, closed or half")
    return _STATUSES[folded(text)]


def facts(lines: Iterable[SourceRow[Day]], source: Source | None) -> list[CalendarRecorded]:
    days = agreed(
        lines,
        lambda each: (each.day, each.calendar),
        lambda one, other: f"{one.calendar} is both {one.status} and {other.status} on {one.day}",
    )
    return [
        CalendarRecorded(
            calendar=calendar,
            day=day,
            last_day=day,
            closed=(day,) if status == "closed" and day.weekday() < SATURDAY else (),
            opened=(day,) if status != "closed" and day.weekday() >= SATURDAY else (),
            half_days=(day,) if status == "half" else (),
            source=source,
        )
        for day, calendar, status in sorted(line.says for line in days.values())
    ]
