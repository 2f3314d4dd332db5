"""Where a table's headings are in a grid, and whether its rows fit them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.cells.dates import is_date
from ledger.intake.cells.numbers import is_number
from ledger.intake.cells.words import snake_case
from ledger.intake.file_names import dates_in
from ledger.intake.formats.grid import Grid, Indices
from ledger.intake.headings import IGNORE, Form, same_heading
from ledger.intake.options import ReadOptions
from ledger.intake.source_rows import Place, listed, shown

NO_ROW = -1


class Head(NamedTuple):
    """The top of a table. Rows count from 0."""

    row: int  # of the headings; NO_ROW where the user gave them
    headings: list[str]
    start: int  # the first row that may hold data
    units: list[str]  # of each column, or empty
    written: Sequence[str] = ()  # the row of headings as it stands, which files that were joined together repeat


def find_head(grid: Grid, file: str, form: Form, options: ReadOptions) -> Head:
    """The file's own headings; or, if it has none, those that the user gave, provided that they are of its kind."""
    row, headings = _likeliest_headings(grid, file, form, options.columns)
    units, named = [""] * grid.width, form.count(headings, options.columns)
    has_own = named > any(map(is_number, headings[:10])) and not any(map(is_date, headings[:10]))
    given = list(options.headings)
    supplied = {*form.match(given, options.columns, Place(file, grid.first_row)), *map(snake_case, options.constants)}
    if has_own or not given or not supplied >= set(form.required) - ({"date"} if dates_in(file) else set()):
        return Head(row, headings, row + 1, units, grid.row(row))
    if len(given) > grid.width:
        raise InputError(f"{file}: has {grid.width} columns, and --headings names {len(given)}")
    for each in given if not form.open_ended else ():
        if each != IGNORE and not form.meaning(each, options.columns) and (near := form.nearest(each)):
            raise InputError(f"--headings: {shown(each)} is not a column of {file}; did you mean {near!r}?")
    return Head(NO_ROW, given + units[len(given) :], 0, units)


def _likeliest_headings(grid: Grid, file: str, form: Form, chosen: Mapping[str, str]) -> tuple[int, list[str]]:
    """The first row that names every required column; failing that, the one that names most."""
    top = np.flatnonzero(grid.filled[:, : limits.MOST_TITLE_ROWS + 1].any(axis=0)).tolist()
    if not top:
        raise InputError(f"{file}: is empty")
    candidates: list[tuple[int, int, int, list[str]]] = []
    for row in top:
        headings = _headings(grid, row, form, chosen)
        if candidates and _is_data(headings) and _is_data(grid.row(min(row + 1, grid.height - 1))):
            break
        names = {meaning[1] for heading in headings if (meaning := form.meaning(heading, chosen))}
        filled = sum(map(bool, headings))
        if names >= set(form.required) and filled > 1 and not any(map(is_date, headings[:10])):
            return row, headings
        candidates.append((len(names), filled, -row, headings))
    *_, above, headings = max(candidates)
    return -above, headings


def _headings(grid: Grid, row: int, form: Form, chosen: Mapping[str, str]) -> list[str]:
    """pandas leaves the heading of its index empty, and the index of a table of prices is its dates."""
    headings = ["" if cell.startswith("Unnamed: ") else cell for cell in grid.row(row)]
    if not headings[0] and form.dates and row + 1 < grid.height and is_date(grid.cells[row + 1] or ""):
        names = {meaning[1] for heading in headings if (meaning := form.meaning(heading, chosen))}
        headings[0] = "" if form.dates[0] in names else form.dates[0]
    return headings


def _is_data(cells: Sequence[str]) -> bool:
    return any(map(is_date, cells[:10])) and any(map(is_number, cells[:10]))


def require_headings(grid: Grid, head: Head, header: Place, lacking: Sequence[str]) -> None:
    """Refuse to take a row of data for the headings, which would lose it. `lacking` are the columns not found."""

    def shape(cells: Sequence[str]) -> list[tuple[bool, bool]]:
        return [(is_date(cell), is_number(cell)) for cell in cells[:10]]

    below = grid.row(head.start) if head.start < grid.height else []
    is_like_the_next = shape(head.written) == shape(below) and any(map(any, shape(below)))
    are_codes = all(cell.isdigit() for cell in head.written)  # as in Tokyo and Hong Kong
    if _is_data(head.written) or (is_like_the_next and not are_codes):
        found = f"no column gives the {lacking[0]}, as the file" if lacking else "the file"
        raise header.error(
            f"{found} has no headings: this row is data, {listed(filter(None, head.written))}. "
            f"Name its columns in order, as in --headings instrument,date,{IGNORE},close"
        )


def ignored_columns(head: Head, chosen: Mapping[str, str]) -> set[int]:
    """Those that the user leaves out, by `--column HEADING=ignore` or in `--headings`."""
    ignored = [theirs for theirs, ours in chosen.items() if snake_case(ours) == IGNORE]
    ignored += [IGNORE] * (head.row == NO_ROW)
    return {
        at
        for at, each in enumerate(head.headings)
        for theirs in ignored
        if theirs == each or (each not in chosen and same_heading(theirs, each))
    }


def date_in_name(file: str, grid: Grid, head: Head, options: ReadOptions) -> str | None:
    """The one date in the name of a file that has none in its rows."""
    spelled = (
        f"{each[:2]}-{each[2:4]}-{each[4:]}" if each.isdigit() and not is_date(each) else each
        for each in dates_in(file)
    )
    days = list(filter(is_date, spelled))
    if len(days) != 1:
        return None
    ignored, top = ignored_columns(head, options.columns), range(head.start, min(head.start + 3, grid.height))
    for at, cell in ((at, cell) for row in top for at, cell in enumerate(grid.row(row))):
        if at not in ignored and head.headings[at] and is_date(cell) and (at == 0 or not is_number(cell)):
            heading = head.headings[at]
            raise Place(file, head.row + grid.first_row).error(
                f"holds dates, and so does the file's name. Give --column {shown(f'{heading}=date')} to take the "
                f"column's, or --column {shown(f'{heading}={IGNORE}')} to take the one in the name",
                heading,
            )
    return days[0]


def repeats_of(grid: Grid, head: Head) -> list[int]:
    """The rows that are the headings, as files that were joined together repeat them."""
    column = next((at for at, cell in enumerate(head.written) if cell), None)
    if column is None:
        return []
    alike, width = (grid.column(column) == head.written[column]).arg_true(), len(head.written)
    return [row for row in alike if (cells := grid.row(row))[:width] == head.written and not any(cells[width:])]


def check_shape(grid: Grid, file: str, headings: list[str], rows: Indices) -> None:
    """A cell without a heading means that a separator has shifted its row. Row labels at the left are harmless."""
    first = next((at for at, heading in enumerate(headings) if heading), 0)
    for at in range(first, grid.width):
        if (at >= len(headings) or not headings[at]) and (stray := grid.filled[at, rows]).any():
            place = Place(file, int(rows[stray.argmax()]) + grid.first_row)
            hint = "; a figure or a name that holds the separator needs quotes" if grid.separator else ""
            raise place.error(f"has a cell in column {at + 1}, which has no heading{hint}")


def check_ending(grid: Grid, file: str, rows: Indices) -> None:
    """Refuse a download that broke off in a row of data."""
    if grid.cut_short and len(rows) and rows[-1] == grid.height - 1:
        raise Place(file, grid.height - 1 + grid.first_row).error("the file ends in the middle of this row")
