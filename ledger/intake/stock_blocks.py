"""Closes whose headings name the stocks, cut into a table for each stock.

Terminals and `yfinance.download` put stocks side by side, with a row of stocks above or below a row of fields. The
stocks share a column of dates, or each has its own. Other exports put a titled table for each stock below the last.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ledger.intake import limits
from ledger.intake.cells.dates import is_date
from ledger.intake.cells.numbers import is_number
from ledger.intake.cells.words import NO_FIGURE, folded
from ledger.intake.formats.grid import Grid
from ledger.intake.headings import IGNORE, Form
from ledger.intake.layout import NO_ROW, Head, repeats_of
from ledger.intake.remarks import CODE_LABELS, UNIT_LABELS

_STOCK_AND_DATATYPE = re.compile(r"(.+?) ?\((P|UP|PO|UPO|PH|PL|VO|UVO|MV|RI|NOSH|DY)\)(?:~\S+)?")
_DATATYPES = {"P": "Price (P)", "UP": "Unadjusted close", "UPO": "Open"}
DATASTREAM_PRICE = _DATATYPES["P"]

Row = list[str]


class StockBlock(NamedTuple):
    """The cells about one stock, and their headings."""

    stock: str
    grid: Grid
    head: Head


class _Way(NamedTuple):
    """One way to read the rows above the data, as a field and a stock for each column."""

    field_row: int
    last_row: int  # of the two
    fields: Row
    stocks: Row
    is_labelled: bool  # as by `Price` and `Ticker` in the column of dates


def blocks_in(grid: Grid, head: Head, file: str, form: Form, chosen: Mapping[str, str]) -> list[StockBlock]:
    """Empty for any other layout. `head` is the one that the file has if it is a single table."""
    names = {meaning[1] for each in head.headings if (meaning := form.meaning(each, chosen))}
    if head.row == NO_ROW or {"date", "instrument", "close"} <= names:
        return []
    return _side_by_side(grid, file, form, chosen) or _one_below_another(grid, head, file)


def _side_by_side(grid: Grid, file: str, form: Form, chosen: Mapping[str, str]) -> list[StockBlock]:
    """Empty unless the headings say which stock and which field each column is."""
    top = _top(grid)
    if top is None or grid.width < 2:
        return []
    rows, start, dated = top

    def meaning(cell: str) -> str | None:
        found = form.meaning(cell, chosen)
        return found[1] if found else None

    for way in _ways_to_read(rows, dated, form, chosen):
        closes = [at for at, cell in enumerate(way.fields) if at not in dated and meaning(cell) == "close"]
        if _names_each_close(way, closes, dated):
            units = next((row for row in rows.values() if folded(row[dated[0]]) in UNIT_LABELS), [""] * grid.width)
            # A row of figures whose date is damaged must be read, so that it is refused.
            start = next((at for at, row in rows.items() if at > way.last_row and _has_figures(row, dated)), start)
            names = enumerate(zip(way.fields, way.stocks, strict=True))
            ignored = {at: each for at, pair in names for each in pair if meaning(each) == IGNORE}
            head = Head(way.field_row, [ignored.get(at, each) for at, each in enumerate(way.fields)], start, units)
            if blocks := _cut(grid.whole(file), head, way.stocks, dated, ignored):
                return blocks
    return []


def _names_each_close(way: _Way, closes: list[int], dated: list[int]) -> bool:
    """A title above `Last` and `Close` names no two stocks: theirs would have the same field, or their own dates."""
    named = {(way.stocks[at], way.fields[at]) for at in closes if way.stocks[at]}
    if len(named) < len(closes) or min(closes, default=dated[0]) < dated[0]:
        return False
    repeats_a_field = len({field for _, field in named}) < len(named)
    has_own_dates = len({stock for stock, _ in named}) > 1 and any(closes[0] < at < closes[-1] for at in dated)
    return way.is_labelled or repeats_a_field or has_own_dates


def _has_figures(row: Row, dated: list[int]) -> bool:
    return folded(row[dated[0]]) not in (*CODE_LABELS, *UNIT_LABELS) and any(map(is_number, row))


def _one_below_another(grid: Grid, head: Head, file: str) -> list[StockBlock]:
    """Empty unless the headings are repeated, each time under the name of another stock."""
    if head.row < 1 or _title_above(grid, head.row) is None or not repeats_of(grid, head):
        return []
    grid = grid.whole(file)
    heads = [head.row, *(row for row in repeats_of(grid, head) if row > head.row)]
    titles = [title for row in heads if (title := _title_above(grid, row))]
    if len(titles) < len(heads) or len({stock for _, stock in titles}) < 2:
        return []
    ends = [*(row for row, _ in titles[1:]), grid.height]
    return [
        StockBlock(stock, grid.part(range(grid.width), range(row, end)), head._replace(row=0, start=1))
        for (_, stock), row, end in zip(titles, heads, ends, strict=True)
    ]


def _title_above(grid: Grid, row: int) -> tuple[int, str] | None:
    """The row and the text of `AAA`, or of `Ticker,AAA`."""
    above = next((each for each in range(row - 1, max(row - 4, -1), -1) if grid.filled[:, each].any()), None)
    cells = [] if above is None else list(filter(None, grid.row(above)))
    if above is None or len(cells) > 1 + (folded(cells[0]) in CODE_LABELS) or is_date(cells[0]):
        return None
    return above, cells[-1]


def _top(grid: Grid) -> tuple[dict[int, Row], int, list[int]] | None:
    """The rows above the data, the first row of data, and the columns of dates."""
    rows: dict[int, Row] = {}
    for at in np.flatnonzero(grid.filled[:, : limits.MOST_TITLE_ROWS + 1].any(axis=0)).tolist():
        cells = grid.row(at)
        first, *others = filter(None, cells)
        if is_date(first) and any(is_number(each) or each.casefold() in NO_FIGURE for each in others or ["-"]) and rows:
            # A figure such as 20240315 reads as a date too, so only the first date may be written so.
            left = cells.index(first)
            dated = {left, *(column for column, cell in enumerate(cells) if is_date(cell) and not is_number(cell))}
            for row in list(rows.values())[-2:]:
                dated |= {column for column, cell in enumerate(row) if folded(cell) in ("date", "dates")}
            return rows, at, sorted(dated)
        rows[at] = ["" if cell.startswith("Unnamed: ") else cell for cell in cells]
    return None


def _ways_to_read(rows: dict[int, Row], dated: list[int], form: Form, chosen: Mapping[str, str]) -> list[_Way]:
    """The likeliest first."""

    def count_fields(row: Row) -> int:
        meanings = (form.meaning(cell, chosen) for column, cell in enumerate(row) if column not in dated)
        return sum(1 for each in meanings if each and each[1] not in ("date", "instrument"))

    def label(at: int) -> int:
        said = folded(rows[at][dated[0]])
        return CODE_LABELS.index(said) if said in CODE_LABELS else len(CODE_LABELS)

    for at in sorted(rows, key=label):
        if found := _with_datatypes(rows[at], dated):
            return [_Way(at, at, *found, is_labelled=True)]
    field_rows = [at for at, row in rows.items() if count_fields(row)]
    stock_rows = [at for at, row in rows.items() if 2 * count_fields(row) < sum(map(bool, row))]
    stock_rows = [at for at in stock_rows if folded(rows[at][dated[0]]) not in UNIT_LABELS]
    ways = []
    for at in sorted(field_rows, key=lambda each: (count_fields(rows[each]), each), reverse=True):
        for other in sorted(stock_rows, key=lambda each: (label(each), each > at, abs(each - at))):
            # Of two rows, the upper one names a group of columns once, as a spreadsheet's merged cell does.
            fields, stocks = (_spread(rows[at]), rows[other]) if at < other else (rows[at], _spread(rows[other]))
            is_labelled = label(other) < len(CODE_LABELS) and folded(rows[at][dated[0]]) in ("price", "field")
            if at != other:
                ways.append(_Way(at, max(at, other), fields, stocks, is_labelled))
    best = min(rows, key=label)
    if not field_rows and label(best) < len(CODE_LABELS) and not any(_names_dates(row, form) for row in rows.values()):
        ways.append(_Way(best, best, ["Close" if cell else "" for cell in rows[best]], rows[best], is_labelled=True))
    return ways


def _names_dates(row: Row, form: Form) -> bool:
    return any((found := form.meaning(cell, {})) and found[1] == "date" for cell in row[:5]) and all(row[1:3])


def _with_datatypes(row: Row, dated: Sequence[int]) -> tuple[Row, Row] | None:
    """The fields and the stocks of Datastream's headings, such as `AAA(UP)`."""
    found = {at: _STOCK_AND_DATATYPE.fullmatch(cell) for at, cell in enumerate(row) if cell and at not in dated}
    if not found or not all(found.values()):
        return None
    fields, stocks = [""] * len(row), [""] * len(row)
    for at, each in found.items():
        assert each is not None
        stocks[at], fields[at] = each[1], _DATATYPES.get(each[2], each[2])
    return fields, stocks


def _spread(row: Row) -> Row:
    last = ""
    return [last := cell or last for cell in row]


def _cut(grid: Grid, head: Head, stocks: Row, dated: list[int], ignored: Collection[int]) -> list[StockBlock]:
    """A column without a stock or a field stays with the one before it, so that figures in it are refused."""
    columns: dict[tuple[str, int], list[int]] = {}
    fields, dates, stock = list(head.headings), dated[0], ""
    for at in range(dated[0], len(fields)):
        if at in dated:
            dates, fields[at] = at, "Date"
        elif (stock := stocks[at] or stock) and at not in ignored:
            columns.setdefault((stock, dates), [dates]).append(at)
            fields[at] = fields[at] if stocks[at] else ""
    if columns:
        next(iter(columns.values())).extend(ignored)  # so that the account of the reading names them
    return [
        StockBlock(
            stock,
            grid.part(its, range(grid.height)),
            head._replace(headings=[fields[at] for at in its], units=["", *(head.units[at] for at in its[1:])]),
        )
        for (stock, _), its in columns.items()
    ]
