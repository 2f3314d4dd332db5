"""Index levels from outside, to reconcile ours with."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from ledger.intake import headings
from ledger.intake.cells.fields import numeric_fields
from ledger.intake.cells.numbers import MULTIPLES, PERCENT, read_decimals
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input
from ledger.intake.single_table import read_table
from ledger.intake.source_rows import SourceRow, agreed, listed, shown

FORM = headings.Form("levels", {"date": headings.DATE, "series": "série, serie"}, required=("date",), open_ended=True)


def read_levels(source: Input, options: ReadOptions, series: Collection[str] = ()) -> dict[str, dict[date, Decimal]]:
    """Each column of figures under its heading; or, from a `series` column and one of figures, each series.

    A column that is named after one of `series` must hold figures.
    """
    table = read_table(source, FORM, options)
    renamed = {}
    for theirs, ours in options.columns.items():
        heading = next((each for each in table.headings if headings.same_heading(theirs, each)), None)
        if heading is None:
            raise table.header.error(f"has no column {shown(theirs)}; the headings are {listed(table.headings)}")
        renamed[heading] = ours
    columns = {}
    for at in table.others(besides=FORM.spellings):
        name = renamed.get(table.headings[at]) or table.headings[at]
        if name in columns:
            raise table.header.error("is the heading of two columns", name)
        columns[name] = table.block([at], "level")
    figures, expected = numeric_fields(columns, strict=True), set(map(str.casefold, series))
    figures |= {name: cells for name, cells in columns.items() if name.casefold() in expected}
    if not figures or ("series" in table and len(figures) > 1):
        wanted = "one column of levels beside its series" if "series" in table else "a column of levels"
        raise table.header.error(f"needs {wanted}, and has {len(figures)}")
    mark, days, places = table.decimal_mark(figures.values()), table.dates("date"), table.places()
    lines = []
    for heading, cells in figures.items():
        names = table["series"].required(str) if "series" in table else [heading] * len(days)
        rows = zip(places, names, days, read_decimals(cells, mark, PERCENT | MULTIPLES), strict=True)
        lines += [SourceRow(place, (name, day, level)) for place, name, day, level in rows if level is not None]
    once = agreed(lines, lambda says: says[:2], lambda a, b: f"{a[0]} has two levels on {a[1]}, {a[2]:f} and {b[2]:f}")
    levels: dict[str, dict[date, Decimal]] = {}
    for _, (name, day, level) in once.values():
        levels.setdefault(name, {})[day] = level
    return {name: dict(sorted(by_day.items())) for name, by_day in levels.items()}
