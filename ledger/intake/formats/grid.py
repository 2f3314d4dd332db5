"""A file's cells as text, before anything is known of what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_PADDING = " \t\r\n\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """All columns end to end in one series, so that 20,000 of them cost no more than one long one."""

    cells: pl.Series  # trimmed; null where empty
    typed: Mask  # by column and row: the file holds a true number there, so its point is a decimal point
    format: str
    encoding: str = ""
    separator: str = ""
    commaless: bool = False  # known to have no comma in any cell
    first_row: int = 1  # the number that a user knows the top row by
    cut_short: bool = False  # the file stops in the middle of its last row

    @property
    def width(self) -> int:
        return int(self.typed.shape[0])

    @property
    def height(self) -> int:
        return int(self.typed.shape[1])

    @cached_property
    def filled(self) -> Mask:
        """By column and row."""
        return self.cells.is_not_null().to_numpy().reshape(self.width, self.height)

    def row(self, row: int) -> list[str]:
        return [cell or "" for cell in self.cells.gather(np.arange(self.width) * self.height + row)]

    def block(self, columns: Sequence[int], rows: Indices) -> tuple[pl.Series, Mask]:
        """The cells at these ascending rows, one column after another, and which of them are typed."""
        if len(columns) == 1 and len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            column, top = columns[0], int(rows[0])
            return self.cells.slice(column * self.height + top, len(rows)), self.typed[column, top : top + len(rows)]
        at = np.array(columns, np.intp)
        return self.cells.gather((at[:, None] * self.height + rows).ravel()), self.typed[at][:, rows].ravel()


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
