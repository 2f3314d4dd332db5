"""Rows of a table that are not data: remarks and units under its headings, and its footer.

A row that could be damaged data is never one of them, so it is read, and refused.
"""

import re
from collections.abc import Mapping

from ledger.intake import limits
from ledger.intake.cells.dates import is_date
from ledger.intake.cells.numbers import is_number
from ledger.intake.cells.words import NO_FIGURE, folded
from ledger.intake.formats.grid import Grid, Indices
from ledger.intake.headings import Form

# In the column of dates, these name a row that describes the other columns.
CODE_LABELS = ("ticker", "security", "symbol", "code", "mnemonic", "ric", "instrument", "isin", "name")
UNIT_LABELS = ("currency", "ccy", "unit", "units", "devise", "wahrung", "einheit")
_ROW_LABELS = (*CODE_LABELS, *UNIT_LABELS, "sedol", "cusip", "field", "datatype", "exchange", "date", "dates")

_LABEL = re.compile(
    r"(?:grand |sub)?(?:totals?|totaux|sum|summe|gesamt|average|count|sources?|quelle|notes?|hinweis|disclaimer"
    r"|copyright|generated|exported|downloaded|created|printed|page|seite|end of|fin d[eu])\b"
    r"|[*©]|#(?![a-z/0-9]+[!?]?$)|\(c\)|[-=_]{3}|\(?\d+ (?:rows?|records?|lignes?|zeilen)\b",
    re.IGNORECASE,
)
_DATE_AND_FIGURE = re.compile(r"\d+[-/.]\d+[-/.]\d+\W+(?:\S+\W+)?\d+(?:[.,]\d+)?(?![\d:])")
_WORDS_IN_PROSE = 4


class Remarks:
    """Tells remarks from data in one grid. `columns` has the index of each of the form's columns."""

    def __init__(self, grid: Grid, form: Form, columns: Mapping[str, int]) -> None:
        self._grid, self._form = grid, form
        self._dated = [columns[name] for name in form.dates if name in columns]
        self._instrument = columns.get("instrument")

    def leading(self, rows: Indices) -> dict[int, bool]:
        """Those of these rows that stand before the data, each with whether it gives the columns' units."""
        top = rows[: limits.MOST_TITLE_ROWS].tolist()
        found: dict[int, bool] = {}
        for row in top:
            cells = self._grid.row(row)
            if self._could_be_data(cells, range(row + 1, self._grid.height)) and not self._are_headings(cells):
                break
            describes = self._describes_columns(cells, top[len(found) + 1 :])
            if not describes and not self._is_remark(cells, row):
                break
            is_other_row = self._label(cells) in set(_ROW_LABELS) - set(UNIT_LABELS) or self._are_headings(cells)
            found[row] = describes and not is_other_row
        return found

    def count_footer(self, rows: Indices) -> int:
        """How many of these rows end the table as its footer. Below a remark, any single cell of text is one too."""
        count = 0
        for seen, row in enumerate(rows[::-1][: limits.MOST_TITLE_ROWS].tolist(), start=1):
            cells = self._grid.row(row)
            if self._could_be_data(cells, range(row)):
                break
            first, *others = filter(None, cells)
            if self._is_remark(cells, row):
                count = seen
            elif others or is_number(first) or not re.search(r"[^\W\d].*[ .@:].*\w|\d \d+ \d", first):
                break
        return count

    def _could_be_data(self, cells: list[str], other_rows: range) -> bool:
        first, *others = filter(None, cells)
        if any(is_date(cells[at]) for at in self._dated):
            return True
        if _DATE_AND_FIGURE.search(first) and (_words(first) < _WORDS_IN_PROSE or re.search(r"\d[;|\t]\S", first)):
            return True  # a row with another separator
        if self._instrument is None or not (name := cells[self._instrument]):
            return False
        if (self._grid.column(self._instrument).slice(other_rows.start, len(other_rows)) == name).any():
            return True
        is_sentence = _words(name) >= _WORDS_IN_PROSE and name == first and len(others) < len(cells) - 1
        may_be_new = others and (name.isupper() or not (self._dated or is_sentence))  # Total is also a company
        return bool(may_be_new and not (_LABEL.match(first) and re.search("[:©*]", first)))

    def _is_remark(self, cells: list[str], row: int) -> bool:
        first, *others = filter(None, cells)
        is_lone_text = not others and cells.index(first) in self._dated and not re.search(r"\d|^[#=]", first)
        if _LABEL.match(first) or is_lone_text:
            return True
        set_apart, words = row > 0 and not self._grid.filled[:, row - 1].any(), _words(first)
        if first[0].isdigit() or words < (2 if set_apart or ":" in first else _WORDS_IN_PROSE):
            return False
        if not any(map(is_number, others)):
            return True
        takes_no_prose = cells.index(first) in (*self._dated, self._instrument)
        return ":" in first or (set_apart and words >= _WORDS_IN_PROSE and takes_no_prose)

    def _are_headings(self, cells: list[str]) -> bool:
        """A second row of them, as `Dates,TICKER,PX_LAST` is under `Date,Stock,Last Price`."""
        named = self._form.count(cells, {})
        return named > max(1, sum(map(bool, cells)) / 2) and not any(is_number(each) or is_date(each) for each in cells)

    def _label(self, cells: list[str]) -> str:
        return folded(cells[self._dated[0]]) if self._dated else ""

    def _describes_columns(self, cells: list[str], below: list[int]) -> bool:
        """A row that is labelled so, more headings, or words that stand only above figures, as units do."""
        if self._label(cells) in _ROW_LABELS or self._are_headings(cells):
            return True
        said = {at: cell for at, cell in enumerate(cells) if cell and at not in self._dated}
        if not said or any(re.search(r"\d", cells[at]) for at in self._dated):
            return False
        if any(is_number(each) or each.casefold() in NO_FIGURE or each[0] in "#=" for each in said.values()):
            return False
        return any(all(is_number(data[at]) for at in said) for data in map(self._grid.row, below[:5]))


def _words(text: str) -> int:
    return len(re.findall(r"[^\W\d]{2,}", text))
