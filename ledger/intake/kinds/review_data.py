"""The fields that selection rules name, by day and instrument."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from ledger.domain.events import ReviewDataRecorded, Source
from ledger.domain.selection import UNAVAILABLE
from ledger.intake import headings
from ledger.intake.cells.fields import number_field, numeric_fields, text_field
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.source_rows import Place, SourceRow, shown
from ledger.intake.table import InputTable

FORM = headings.Form(
    "review_data",
    {"date": headings.DATE, "instrument": headings.INSTRUMENT},
    required=("date", "instrument"),
    open_ended=True,
)


class ReviewDataRow(NamedTuple):
    day: date
    instrument: str
    values: dict[str, str]


def read(table: InputTable) -> list[SourceRow[ReviewDataRow]]:
    fields = table.fields()
    if not fields:
        raise table.header.error("has no column besides the date and the instrument")
    unavailable = {name: cells.text.str.to_lowercase().eq_missing(UNAVAILABLE) for name, cells in fields.items()}
    fields = {name: replace(cells, text=cells.text.set(unavailable[name], None)) for name, cells in fields.items()}
    numeric = numeric_fields(fields, strict=True)
    mark = table.decimal_mark(numeric.values())
    for name, cells in numeric.items():
        if cells.in_percent:
            table.note(f"{name} is in percent, and is recorded as a fraction: 5 as 0.05")
    columns = [number_field(cells, mark) if name in numeric else text_field(cells) for name, cells in fields.items()]
    for column, marked in zip(columns, unavailable.values(), strict=True):
        for at in marked.arg_true():
            column[at] = UNAVAILABLE
    rows = zip(table.places(), table.dates("date"), table["instrument"].required(str), *columns, strict=True)
    return [
        SourceRow(
            place,
            ReviewDataRow(day, instrument, {name: value for name, value in zip(fields, values, strict=True) if value}),
        )
        for place, day, instrument, *values in rows
    ]


def facts(
    lines: Iterable[SourceRow[ReviewDataRow]], lookup: InstrumentLookup, source: Source | None
) -> list[ReviewDataRecorded]:
    days: dict[date, dict[str, dict[str, str]]] = {}
    earlier: dict[tuple[date, str], list[tuple[Place, dict[str, str]]]] = {}
    for instrument, (place, (day, _, values)) in lookup.identified(lines):
        for other_place, others in earlier.setdefault((day, instrument), []):
            for name in sorted(values.keys() & others.keys()):
                if values[name] != others[name]:
                    both = f"{shown(others[name])} and {shown(values[name])}"
                    raise other_place.clash(place, f"{instrument} has two values of {name} on {day}, {both}")
        if not values.keys() <= days.get(day, {}).get(instrument, {}).keys():
            earlier[day, instrument].append((place, values))
            days.setdefault(day, {}).setdefault(instrument, {}).update(values)
    return [ReviewDataRecorded(day=day, values=dict(sorted(days[day].items())), source=source) for day in sorted(days)]
