"""A day's composition, and the opening and closing files that funds track."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from ledger.domain.errors import InputError
from ledger.output.excel import to_excel
from ledger.output.formats import to_csv
from ledger.output.table import Table
from ledger.workflows.as_known import AsKnown
from ledger.workflows.files import make_folder, write_whole
from projections.engine.calculation import Calculation
from projections.engine.start import start_dates
from projections.facts.calendars import ONE_DAY
from projections.views.composition import Component, at_close, at_open

_LONGEST_CLOSURE = timedelta(120)


def next_day(as_known: AsKnown) -> date:
    """The first calculation day that is not yet published."""
    last = as_known.require_published(None)
    days = as_known.static_facts.calculation_days(last + ONE_DAY, last + _LONGEST_CLOSURE)
    if not days:
        raise InputError(f"{as_known.code} has no calculation day after {last}: it is suspended or has terminated")
    return days[0]


def composition(as_known: AsKnown, series: str | None, day: date | None, *, opening: bool) -> Table[Component]:
    """An opening composition is known a day before that day is published."""
    last = as_known.require_published(None)
    if opening and (day is None or day > last) and (coming := next_day(as_known)) == (day or coming):
        day, notes = coming, [f"{coming} is not yet published, so facts loaded from now on can still change this."]
    else:
        day, notes = as_known.require_published(day), []
    calculation = as_known.calculation_before(day)
    guideline = calculation.facts.guideline_on(day)
    series = series or next(iter(guideline.series))
    basket = guideline.basket_of(series)
    if basket != series:
        notes.append(f"{series} follows {basket}, whose composition this is.")
    return Table.of(Component, _components(calculation, day, basket, opening=opening), notes)


def _components(calculation: Calculation, day: date, basket: str, *, opening: bool) -> list[Component]:
    if opening and basket in calculation.state.baskets:
        night = calculation.open_explained(day, basket)
        return at_open(next(book for book in night.books if book.series == basket))
    calculation.close(day)
    if basket not in calculation.state.baskets:
        raise InputError(f"{basket} has no composition on {day}: it starts later")
    return at_close(calculation, basket)


def write_daily_files(as_known: AsKnown, folder: Path, day: date | None, *, excel: bool) -> list[Path]:
    contents = {
        folder / f"{name}.{'xlsx' if excel else 'csv'}": to_excel(table) if excel else to_csv(table).encode()
        for name, table in _daily_files(as_known, day)
    }
    make_folder(folder)
    for path, content in contents.items():
        write_whole(path, content)
    return list(contents)


def _daily_files(as_known: AsKnown, day: date | None) -> Iterator[tuple[str, Table[tuple[object, ...]]]]:
    """The day's closing composition and the next day's opening one, each by its name and for every basket."""
    day = as_known.require_published(day)
    facts = as_known.static_facts
    following = facts.calculation_days(day + ONE_DAY, day + _LONGEST_CLOSURE)[:1]
    for each, moment in ((day, "close"), *((coming, "open") for coming in following)):
        rows = [
            (as_known.code, series, each, *component)
            for series in facts.guideline_on(each).baskets
            if start_dates(facts)[series] <= day
            for component in composition(as_known, series, each, opening=moment == "open")
        ]
        yield f"{as_known.code}_{each}_{moment}", Table(("index", "series", "date", *Component._fields), tuple(rows))
