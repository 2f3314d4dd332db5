"""Where the table is in a grid: below its titles and headings, and above its footers."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.cells.dates import is_date
from ledger.intake.cells.numbers import is_number
from ledger.intake.formats.grid import Grid, Indices
from ledger.intake.headings import Form
from ledger.intake.source_rows import Place

_LABEL = re.compile(
    r"(?:grand |sub)?(?:totals?|totaux|sum|summe|gesamt|average|count|sources?|quelle|notes?|hinweis|disclaimer"
    r"|copyright|generated|exported|downloaded|created|printed|page|seite|end of|fin d[eu])\b"
    r"|[*©]|#(?![a-z/0-9]+[!?]?$)|\(c\)|[-=_]{3}|\(?\d+ (?:rows?|records?|lignes?|zeilen)\b",
    re.IGNORECASE,
)
_HOLDS_FIGURES = re.compile(r"\d+[-/.]\d+[-/.]\d+\W+(?:\S+\W+)?\d+(?:[.,]\d+)?(?![\d:])")
_WORDS_IN_PROSE = 4


def find_headings(grid: Grid, file: str, form: Form, chosen: Mapping[str, str]) -> tuple[int, list[str]]:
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


def body(grid: Grid, header: int, headings: list[str]) -> Indices:
    """The rows below the headings, but for blank ones and for the headings again, as in files joined together."""
    wanted = np.asarray(grid.filled.any(axis=0))
    wanted[: header + 1] = False
    column = max(range(grid.width), key=lambda at: bool(grid.filled[at, header]))
    for row in (grid.cells.slice(column * grid.height, grid.height) == headings[column]).arg_true():
        wanted[row] &= grid.row(row) != grid.row(header)
    return np.flatnonzero(wanted)


def count_footers(grid: Grid, rows: Indices, columns: Mapping[str, int], form: Form) -> int:
    """How many of the last rows are remarks or totals. A row that could be damaged data is not one of them."""
    dated = [columns[name] for name in form.dates if name in columns]
    for count, row in enumerate(rows[::-1][: limits.MOST_TITLE_ROWS]):
        if not _is_footer(grid, int(row), dated, columns.get("instrument")):
            return count
    return min(len(rows), limits.MOST_TITLE_ROWS)


def _is_footer(grid: Grid, row: int, dated: list[int], instrument: int | None) -> bool:
    cells = grid.row(row)
    first, *others = filter(None, cells)
    if any(is_date(cells[at]) for at in dated) or _HOLDS_FIGURES.search(first):
        return False
    if instrument is not None and (name := cells[instrument]):
        seen_above = (grid.cells.slice(instrument * grid.height, row) == name).any()
        may_be_new = others and (name.isupper() or not dated)  # Total is also a company
        if seen_above or (may_be_new and not (_LABEL.match(first) and re.search("[:©*]", first))):
            return False
    if _LABEL.match(first):
        return True
    set_apart = not grid.filled[:, row - 1].any()
    is_prose = len(re.findall(r"[^\W\d]{2,}", first)) >= (2 if set_apart or ":" in first else _WORDS_IN_PROSE)
    return is_prose and not first[0].isdigit() and not any(map(is_number, others))


def check_shape(grid: Grid, file: str, headings: list[str], rows: Indices) -> None:
    """A cell without a heading means that a separator has shifted its row. Row labels at the left are harmless."""
    first = next((at for at, heading in enumerate(headings) if heading), 0)
    for at in range(first, grid.width):
        if not headings[at] and (stray := grid.filled[at, rows]).any():
            place = Place(file, int(rows[stray.argmax()]) + grid.first_row)
            hint = "; a figure or a name that holds the separator needs quotes" if grid.separator else ""
            raise place.error(f"has a cell in column {at + 1}, which has no heading{hint}")
    if grid.cut_short and len(rows) and rows[-1] == grid.height - 1:
        raise Place(file, grid.height).error("the file ends in the middle of this row")
