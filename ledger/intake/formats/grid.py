"""A file's cells as text, before anything is known of what they mean."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.intake import memory

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """All columns end to end in one series, so that 20,000 of them cost no more than one long one.

    Of a large file, a grid holds one *batch* of rows. The first batch leads to the others.
    """

    cells: pl.Series  # trimmed; null where empty
    typed: Mask  # by column and row: the file holds a true number there, so its point is a decimal point
    format: str
    encoding: str = ""
    separator: str = ""
    commaless: bool = False  # known to have no comma in any cell
    first_row: int = 1  # the number that a user knows the top row by
    cut_short: bool = False  # the file stops in the middle of its last row
    is_last: bool = True  # no batch follows
    later: "Callable[[], Iterator[Grid]] | None" = None  # of a first batch: reads the others, anew at each call

    @property
    def width(self) -> int:
        return int(self.typed.shape[0])

    @property
    def height(self) -> int:
        return int(self.typed.shape[1])

    @cached_property
    def filled(self) -> Mask:
        """By column and row."""
        if not self.cells.has_nulls():
            return np.ones((self.width, self.height), np.bool_)
        return self.cells.is_not_null().to_numpy().reshape(self.width, self.height)

    def column(self, column: int) -> pl.Series:
        """Its cells from top to bottom."""
        return self.cells.slice(column * self.height, self.height)

    def part(self, columns: Sequence[int], rows: range) -> "Grid":
        """These columns and rows, with the rows numbered as before."""
        cells, typed = self.block(columns, np.arange(rows.start, rows.stop))
        cut_short = self.cut_short and rows.stop == self.height
        typed, first_row = typed.reshape(len(columns), -1), self.first_row + rows.start
        return replace(self, cells=cells, typed=typed, first_row=first_row, cut_short=cut_short)

    def whole(self, file: str) -> "Grid":
        """All batches as one grid, if there is memory for it."""
        if self.later is None:
            return self
        batches, cells, size = [self], 0, 0
        for batch in self.later():
            batches.append(batch)
            cells, size = cells + len(batch.cells), size + int(batch.cells.estimated_size())
            memory.require_for_table(file, cells, size)
        width, height = max(each.width for each in batches), sum(each.height for each in batches)
        joined = end_to_end([*(each.cells for each in batches), pl.Series([None], dtype=pl.String)])
        at, typed = np.full((width, height), len(joined) - 1, np.uint32), np.zeros((width, height), bool)
        top = start = 0
        for each in batches:
            area = np.s_[: each.width, top : top + each.height]
            at[area], typed[area] = np.arange(start, start + len(each.cells)).reshape(each.typed.shape), each.typed
            top, start = top + each.height, start + len(each.cells)
        ending = batches[-1].cut_short
        return replace(self, cells=joined.gather(at.ravel()), typed=typed, cut_short=ending, is_last=True, later=None)

    def row(self, row: int) -> list[str]:
        """Its cells from left to right, an empty one as the empty text."""
        return [cell or "" for cell in self.cells.gather(np.arange(self.width) * self.height + row)]

    def block(self, columns: Sequence[int], rows: Indices) -> tuple[pl.Series, Mask]:
        """The cells at these ascending rows, one column after another, and which of them are typed."""
        if len(columns) == 1 and len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            column, top = columns[0], int(rows[0])
            return self.cells.slice(column * self.height + top, len(rows)), self.typed[column, top : top + len(rows)]
        at = np.array(columns, np.intp)
        return self.cells.gather((at[:, None] * self.height + rows).ravel()), self.typed[at][:, rows].ravel()


class TypedColumn(NamedTuple):
    """A column of a format that knows numbers from text. It may have several headings, one above another."""

    headings: Sequence[object]
    text: pl.Series
    typed: Mask | bool


def grid_of(columns: Sequence[TypedColumn], format: str, encoding: str = "") -> Grid:
    """The columns under their headings, with the first row of data as row 1."""
    depth, rows = (len(columns[0].headings), len(columns[0].text)) if columns else (1, 0)
    typed = np.zeros((len(columns), depth + rows), bool)
    labels = [None if label is None else str(label) for column in columns for label in column.headings]
    headings, pieces = tidied(pl.Series(labels, dtype=pl.String)), []
    for at, column in enumerate(columns):
        typed[at, depth:] = column.typed
        pieces += [headings.slice(at * depth, depth), column.text]
    return Grid(end_to_end(pieces), typed, format, encoding, first_row=1 - depth)


def in_batches(first: Grid, later: Callable[[], Iterator[Grid]]) -> Grid:
    """The first batch, leading to the later ones. Each of those is parsed while the one before it is in use."""

    def ahead() -> Iterator[Grid]:
        batches = later()
        with ThreadPoolExecutor(1) as beside:
            coming = beside.submit(lambda: next(batches, None))
            while (batch := coming.result()) is not None:
                coming = beside.submit(lambda: next(batches, None))
                yield batch

    return first if first.is_last else replace(first, later=ahead)


def untyped(width: int, height: int) -> Mask:
    return np.broadcast_to(np.False_, (width, height))


def end_to_end(columns: Sequence[pl.Series]) -> pl.Series:
    # Joining the pieces copies them, which pays only when they are many.
    return pl.concat(columns, rechunk=len(columns) > 16) if columns else pl.Series(dtype=pl.String)


def tidied(cells: pl.Series) -> pl.Series:
    """Without padding or no-break spaces, and without the `="0700"` that keeps a spreadsheet from dropping a zero."""
    cells = cells.str.strip_chars(_PADDING).str.replace_all("\xa0", " ", literal=True)
    if cells.str.starts_with('="').any():
        cells = cells.str.replace(r'^="(.*)"$', "$1")
    return cells.set(cells == "", None)
