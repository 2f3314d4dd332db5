"""Which rows of a grid are read. A row that is left out is never validated."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ledger.intake.cells.column import Cells
from ledger.intake.cells.words import snake_case
from ledger.intake.formats.grid import Grid, Indices, Mask
from ledger.intake.headings import Form, same_heading
from ledger.intake.layout import Head, repeats_of
from ledger.intake.remarks import Remarks
from ledger.intake.source_rows import Place, shown


def data_rows(
    grid: Grid, head: Head, form: Form, columns: Mapping[str, int], note: Callable[[str], None], *, is_first: bool
) -> tuple[Indices, Head]:
    """The rows of a batch that hold data, and the head with the units that a row under the headings gives."""

    def quoted(row: int) -> str:
        return f"row {row + grid.first_row}, {shown(' '.join(filter(None, grid.row(row))))}"

    filled = np.asarray(grid.filled.any(axis=0))
    filled[: head.start if is_first else 0] = False
    filled[repeats_of(grid, head)] = False
    rows, remarks = np.flatnonzero(filled), Remarks(grid, form, columns)
    if grid.is_last and (count := remarks.count_footer(rows)):
        note(f"skipped the footer from {quoted(int(rows[-count]))}")
        rows = rows[:-count]
    leading = remarks.leading(rows) if is_first else {}
    for row, gives_units in leading.items():
        note(f"skipped {quoted(row)}, which is not data")
        if gives_units:
            head = head._replace(units=grid.row(row))
    return rows[len(leading) :], head


def filters(
    headings: Sequence[str], columns: Mapping[str, int], where: Mapping[str, Sequence[str]]
) -> dict[int, Sequence[str]]:
    """Of `--where`, the values to keep by the index of their column. It names a heading, or else our own name."""
    found = {}
    for name, values in where.items():
        if (at := column_named(name, headings, columns)) is not None:
            found[at] = values
    return found


def column_named(name: str, headings: Sequence[str], columns: Mapping[str, int]) -> int | None:
    """The index of the column with this heading, or else with this name of ours."""
    alike = (at for at, heading in enumerate(headings) if same_heading(name, heading))
    return headings.index(name) if name in headings else next(alike, columns.get(snake_case(name)))


def where(grid: Grid, rows: Indices, kept: Mapping[int, Sequence[str]]) -> Indices:
    """Those rows that have one of the values in each of these columns, in any letter case."""
    for at, values in kept.items():
        cells = grid.block([at], rows)[0].fill_null("").str.to_lowercase()
        rows = rows[cells.is_in([each.lower() for each in values]).to_numpy()]
    return rows


def wanted(instruments: Cells, is_wanted: Callable[[str, Place], bool]) -> Mask:
    """For each row, whether its instrument is wanted. A row without one is kept, to be refused."""
    firsts = instruments.first_of_each()
    verdicts = {name: not name or is_wanted(name, firsts.place(at)) for at, name in enumerate(firsts.text.to_list())}
    names, codes = instruments.distinct
    return np.array([verdicts.get(name, False) for name in names], bool)[codes]
