"""A table as lines of text. Rich takes seconds to draw twenty years of levels, and this takes milliseconds."""

import textwrap
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from ledger.cli.group import printable

if TYPE_CHECKING:
    from ledger.output.table import Table

_SHOWN_DIGITS = 16
_NARROWEST_TEXT = 24
_GAP = "   "


@dataclass
class _Column:
    cells: list[str]  # the heading first
    numeric: bool
    width: int
    narrowest: int

    def lines(self, cell: str) -> list[str]:
        lines = cell.split("\n")
        if max(map(_width, lines)) > self.width:
            lines = [part for line in lines for part in textwrap.wrap(line, self.width, break_on_hyphens=False) or [""]]
        return [self._padded(line) for line in lines]

    def _padded(self, line: str) -> str:
        padding = " " * (self.width - _width(line))
        return padding + line if self.numeric else line + padding


def table_lines(table: "Table[Any]", hide: Collection[str], width: int) -> Iterator[str]:
    """Without empty columns. Text wraps to fit `width`, and a figure never does."""
    values = {name: [row[at] for row in table.rows] for at, name in enumerate(table.columns) if name not in hide}
    columns = [_column(*each) for each in values.items() if not table or any(v not in (None, "", ()) for v in each[1])]
    while _total_width(columns) > width and (roomy := [each for each in columns if each.width > each.narrowest]):
        widest = max(roomy, key=lambda each: each.width)
        widest.width = min(widest.width - 1, max(width, widest.narrowest))
    for number, cells in enumerate(zip(*(map(each.lines, each.cells) for each in columns), strict=True)):
        for line in zip_longest(*cells):
            yield _GAP.join(part or " " * each.width for part, each in zip(line, columns, strict=True)).rstrip()
        if not number:
            yield "─" * _total_width(columns)


def _total_width(columns: Sequence[_Column]) -> int:
    return sum(each.width for each in columns) + len(_GAP) * (len(columns) - 1)


def _column(name: str, values: Sequence[object]) -> _Column:
    cells = [printable(name), *_cells(name, values)]
    numeric = any(isinstance(each, Decimal | int) and not isinstance(each, bool) for each in values)
    width = max(_width(line) for cell in cells for line in cell.split("\n"))
    wraps = any(" " in cell for cell in cells[1:])
    return _Column(cells, numeric, width, max(_width(name), _NARROWEST_TEXT) if wraps else width)


def _cells(column: str, values: Sequence[object]) -> Iterator[str]:
    from ledger.output.formats import to_text

    shortened = column.startswith(("shares", "price", "fx", "cash"))
    for value in values:
        text = f"{value:%Y-%m-%dT%H:%M:%SZ}" if isinstance(value, datetime) else printable(to_text(value))
        if shortened and isinstance(value, Decimal):
            spare = min(len(value.as_tuple().digits) - _SHOWN_DIGITS, len(text.partition(".")[2]) - 1)
            text = f"{text[:-spare]}…" if spare > 0 else text
        yield text[:12] if column == "hash" else text


def _width(text: str) -> int:
    """On a terminal, where a Chinese character takes two places and a combining accent none."""
    if text.isascii():
        return len(text)
    spacing = (each for each in text if not unicodedata.combining(each))
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in spacing)
