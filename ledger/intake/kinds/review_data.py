"""The fields that selection rules name, by day and instrument."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.domain.errors import InputError
from ledger.domain.events import ReviewDataRecorded, Source
from ledger.domain.selection import UNAVAILABLE
from ledger.intake import headings
from ledger.intake.cells.fields import number_field, numeric_fields, text_field
from ledger.intake.formats.grid import Indices
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.kinds.one_stock import instruments_of
from ledger.intake.source_rows import Place, SourceRow, shown
from ledger.intake.table import InputTable

FORM = headings.Form(
    "review_data",
    {"date": headings.DATE, "instrument": headings.INSTRUMENT},
    required=("date", "instrument"),
    open_ended=True,
    dated_by_name=True,
)


Values = dict[str, str]


class ReviewDataRows(NamedTuple):
    """What one table says, by column."""

    file: str
    names: list[str]
    rows: Indices
    days: NDArray[np.int32]  # ordinals
    name_indices: NDArray[np.uint32]
    fields: dict[str, pl.Series]


def read(table: InputTable) -> ReviewDataRows:
    """Each field as the text that is recorded."""
    fields = table.fields()
    if not fields:
        raise table.header.error("has no column besides the date and the instrument")
    unavailable = {name: cells.text.str.to_lowercase().eq_missing(UNAVAILABLE) for name, cells in fields.items()}
    fields = {name: cells.only(~unavailable[name].to_numpy()) for name, cells in fields.items()}
    numeric = numeric_fields(fields, strict=True)
    mark = table.decimal_mark(numeric.values())
    for name, cells in numeric.items():
        if cells.in_percent:
            table.note(f"{name} is in percent, and is recorded as a fraction: 5 as 0.05")
    columns = {name: number_field(each, mark) if name in numeric else text_field(each) for name, each in fields.items()}
    columns = {name: column.set(unavailable[name], UNAVAILABLE) for name, column in columns.items()}
    table["date"].check_filled()
    days = table.ordinals("date", needed=np.ones(len(table.rows), bool))
    names, codes = instruments_of(table)
    return ReviewDataRows(table.file, names, table.rows, days, codes, columns)


def facts(
    tables: Sequence[ReviewDataRows], lookup: InstrumentLookup, source: Source | None
) -> list[ReviewDataRecorded]:
    """An event for each day. Several rows may each give some of a stock's fields."""
    days: dict[int, dict[str, Values]] = {}
    for table in tables:
        for row, day, instrument, values in _kept_rows(table, lookup):
            if day not in days:
                days[day] = {}
            if (known := days[day].setdefault(instrument, values)) is not values:
                for name in sorted(name for name in values if known.setdefault(name, values[name]) != values[name]):
                    raise _dispute(
                        tables, lookup, SourceRow(Place(table.file, row), values[name]), day, instrument, name
                    )
    return [  # the values are text already, and validating them would copy each
        ReviewDataRecorded.model_construct(
            day=date.fromordinal(day), values=dict(sorted(days[day].items())), source=source
        )
        for day in sorted(days)
    ]


def locate(tables: Sequence[ReviewDataRows], day: date, is_meant: Callable[[str], bool]) -> Place | None:
    """Where the first row of this day stands whose instrument is meant."""
    for table in tables:
        for at in np.flatnonzero(table.days == day.toordinal()).tolist():
            if is_meant(table.names[table.name_indices[at]]):
                return Place(table.file, int(table.rows[at]))
    return None


def _kept_rows(table: ReviewDataRows, lookup: InstrumentLookup) -> Iterator[tuple[int, int, str, Values]]:
    """The number, day, instrument and values of each row that has any, and is not left out."""
    ours = lookup.identify_all(table.file, table.names, table.name_indices, table.rows)
    fields, has_gaps = list(table.fields), any(column.has_nulls() for column in table.fields.values())
    stated = zip(*(column.to_list() for column in table.fields.values()), strict=True)
    columns = table.rows.tolist(), table.days.tolist(), table.name_indices.tolist(), stated
    for row, day, name, texts in zip(*columns, strict=True):
        pairs = zip(fields, texts, strict=False)
        if (instrument := ours[name]) and (values := {k: v for k, v in pairs if v} if has_gaps else dict(pairs)):
            yield row, day, instrument, values


def _dispute(
    tables: Sequence[ReviewDataRows], lookup: InstrumentLookup, later: SourceRow[str], day: int, stock: str, field: str
) -> InputError:
    first = next(
        SourceRow(Place(table.file, row), values[field])
        for table in tables
        for row, its_day, instrument, values in _kept_rows(table, lookup)
        if (its_day, instrument) == (day, stock) and field in values
    )
    both = f"{shown(first.says)} and {shown(later.says)}"
    return first.place.clash(later.place, f"{stock} has two values of {field} on {date.fromordinal(day)}, {both}")
