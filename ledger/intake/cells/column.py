"""The cells of a table's column, or of several columns end to end."""

import re
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.cells.currencies import sign_in, sign_of_unit
from ledger.intake.formats.grid import Indices, Mask
from ledger.intake.source_rows import Place, shown

T = TypeVar("T")

_FEW = 2000  # cells, below which Python is quicker than Polars
_LONG_RUN = 8  # equal cells in a row, from which it pays to look at each run once


@dataclass(frozen=True)
class Cells:
    file: str
    headings: Sequence[str]
    rows: Indices  # as the user numbers them
    text: pl.Series
    typed: Mask
    units: Sequence[str] = ()  # of each column, where a row under the headings gives them

    def place(self, at: int) -> Place:
        return Place(self.file, int(self.rows[at % len(self.rows)]))

    def heading(self, at: int) -> str:
        return self.headings[at // len(self.rows)]

    def error(self, at: int, cause: str) -> InputError:
        """`cause` goes on from the cell's text: "is not a date"."""
        text = self.text[int(at)]
        return self.place(at).error(f"{'the cell' if text is None else shown(text)} {cause}", self.heading(at))

    def refuse(self, wrong: Mask, cause: str) -> None:
        if wrong.any():
            raise self.error(int(wrong.argmax()), cause)

    @property
    def in_percent(self) -> bool:
        """The heading gives the unit, as `Weight (%)` does and `VaR 95%` doesn't."""
        said = " ".join([*self.headings[:1], *self.units[:1]])
        return len(self.headings) == 1 and re.search(r"(?<!\d)(?<!\d )%", said) is not None

    @property
    def currency(self) -> str | None:
        """The sign or code that the first column's heading or unit names."""
        return sign_in(self.headings[0]) or (sign_of_unit(self.units[0]) if self.units else None)

    def only(self, kept: Mask) -> "Cells":
        """The same cells, with the others empty."""
        return self if kept.all() else replace(self, text=self.text.set(pl.Series(~kept), None))

    def first_of_each(self, besides: Container[str | None] = ()) -> "Cells":
        """Of one column, the first cell with each text. It keeps none of the others in memory."""
        texts, codes = self.distinct
        found, firsts = np.unique(codes, return_index=True)
        firsts = np.sort(firsts[[texts[code] not in besides for code in found.tolist()]]) if len(found) else firsts
        text = pl.Series([texts[code] for code in codes[firsts].tolist()], dtype=pl.String)
        return replace(self, rows=self.rows[firsts], text=text, typed=self.typed[firsts])

    @cached_property
    def distinct(self) -> tuple[list[str | None], NDArray[np.uint32]]:
        """Each text once, and for each cell the index of its text."""
        if len(self.text) < _FEW:
            return _encoded(self.text)
        if sum(1 for _ in groupby(self.text.head(_FEW).to_list())) > _FEW // _LONG_RUN:
            texts, codes = _encoded(self.text.head(_period_of(self.text)))
            return texts, np.resize(codes, len(self.text))
        runs = self.text.rle().struct  # such as the dates of a file in date order
        texts, codes = _encoded(runs.field("value"))
        return texts, codes.repeat(runs.field("len").to_numpy())

    def first(self, code: int) -> int:
        """Where the distinct text with this index first stands."""
        return int((self.distinct[1] == code).argmax())

    def read_distinct(self, read: Callable[[str], T], empty: Container[str] = ()) -> list[T | None]:
        """`read` raises ValueError with a cause. Texts in `empty` count as no value."""
        values: list[T | None] = []
        for code, text in enumerate(self.distinct[0]):
            try:
                if text and len(text) > limits.LONGEST_TEXT:
                    raise ValueError(f"is longer than the limit of {limits.LONGEST_TEXT:,} characters")
                values.append(None if text is None or text.casefold() in empty else read(text))
            except ValueError as error:
                raise self.error(self.first(code), str(error)) from None
        return values

    def optional(self, read: Callable[[str], T], empty: Container[str] = ()) -> list[T | None]:
        values = self.read_distinct(read, empty)
        return [values[code] for code in self.distinct[1].tolist()]

    def required(self, read: Callable[[str], T]) -> list[T]:
        return self.complete(self.optional(read))

    def complete(self, values: Sequence[T | None]) -> list[T]:
        """These values of the cells, none of which may be missing."""
        present = [value for value in values if value is not None]
        if len(present) < len(values):
            self.refuse(np.array([value is None for value in values]), "needs a value")
        return present

    def check_filled(self) -> None:
        if self.text.has_nulls():
            self.refuse(self.text.is_null().to_numpy(), "needs a value")


def first_of_each_text(batches: Iterable[Sequence[Cells]]) -> list[Cells]:
    """Of columns that come in batches, the first cell with each text. It holds no batch."""
    columns: dict[int, Cells] = {}
    for batch in batches:
        for at, cells in enumerate(batch):
            known = columns.get(at)
            new = cells.first_of_each(besides=set(known.text) if known else ())
            if known:
                rows, typed = np.r_[known.rows, new.rows], np.r_[known.typed, new.typed]
                new = replace(new, rows=rows, text=pl.concat([known.text, new.text]), typed=typed)
            columns[at] = new
    return list(columns.values())


def _period_of(text: pl.Series) -> int:
    """After how many cells all repeat, as the stocks of a file in date order mostly do. Its length if they don't."""
    again = text.slice(1).index_of(text[0])
    return again + 1 if again is not None and text.slice(again + 1).equals(text.head(-again - 1)) else len(text)


def _encoded(text: pl.Series) -> tuple[list[str | None], NDArray[np.uint32]]:
    if len(text) < _FEW:
        seen: dict[str | None, int] = {}
        codes = np.array([seen.setdefault(each, len(seen)) for each in text.to_list()], np.uint32)
        return list(seen), codes
    categories = pl.Categories.random()
    categorical = text.cast(pl.Categorical(categories))  # its categories live only as long as it does
    texts, coded = categories.to_series().to_list(), categorical.to_physical()
    return texts + [None] * coded.has_nulls(), coded.fill_null(len(texts)).to_numpy()
