"""A file as a table whose columns go by our names, and the account of how it was understood."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property, partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.intake import layout
from ledger.intake.cells.column import Cells
from ledger.intake.cells.dates import date_order, read_date, refuse_half_converted
from ledger.intake.cells.decimal_mark import decimal_mark
from ledger.intake.cells.words import NO_FIGURE, snake_case
from ledger.intake.formats.encodings import WESTERN
from ledger.intake.formats.grid import Grid, Mask
from ledger.intake.headings import IGNORE, Form, without_unit
from ledger.intake.options import DateOrder, DecimalMark, ReadOptions
from ledger.intake.reading import Reading
from ledger.intake.source_rows import Place, listed, shown

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


class InputTable:
    def __init__(self, file: str, grid: Grid, form: Form, options: ReadOptions) -> None:
        self.file, self.grid, self.form, self.options = file, grid, form, options
        self.notes: list[str] = []
        self.assumed: dict[str, str] = {}  # the values that stand in for columns which the file lacks
        self._constants = {snake_case(name): value.strip() for name, value in options.constants.items()}
        self._taken: dict[int, str] = {}
        self._decimal: DecimalMark | None = None
        self._header, self.headings = layout.find_headings(grid, file, form, options.columns)
        self.header = Place(file, self._header + grid.first_row)
        self.columns = form.match(self.headings, options.columns, self.header)
        self._rows = self._without_footers(layout.body(grid, self._header, self.headings))
        self.rows = self._rows + grid.first_row
        self._cells: dict[str, Cells] = {}
        self.require(*form.required)
        layout.check_shape(grid, file, self.headings, self._rows)
        if grid.encoding == WESTERN and not options.encoding:
            self.note(f"read as Western European text ({WESTERN}); if its accents look wrong, give --encoding")

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name in self._constants

    def __getitem__(self, name: str) -> Cells:
        """A column by our name: the file's own, or else the value that the user set for it."""
        if name not in self._cells:
            self.require(name)
            self._cells[name] = self.block([self.columns[name]], name) if name in self.columns else self._set(name)
        return self._cells[name]

    def block(self, columns: Sequence[int], meaning: str) -> Cells:
        self._taken |= dict.fromkeys(columns, meaning)
        return Cells(self.file, [self.headings[at] for at in columns], self.rows, *self.grid.block(columns, self._rows))

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self:
                near = [each for each in self.headings[:100] if self.form.nearest(each) == name]
                flag = f"--column {shown(f'{near[0]}={name}')}" if near else f"--column HEADING={name}"
                raise self.header.error(
                    f"no column gives the {name}; the headings are {listed(filter(None, self.headings))}. "
                    f"Name one with {flag}, or give all rows one value with --set {name}=VALUE"
                )

    def others(self, besides: Iterable[str]) -> list[int]:
        """The columns with a heading, but for those with these names and those that the user ignores."""
        taken = {self.columns.get(name) for name in besides}
        chosen = self.options.columns
        return [
            at
            for at, heading in enumerate(self.headings)
            if heading and at not in taken and not (chosen and self.form.meaning(heading, chosen) == (-1, IGNORE))
        ]

    def fields(self) -> dict[str, Cells]:
        """The columns that the form doesn't name, by their names in snake case."""
        renamed = {at: name for name, at in self.columns.items()}
        fields: dict[str, Cells] = {}
        for at in self.others(besides=self.form.spellings):
            name = renamed.get(at) or snake_case(without_unit(self.headings[at]))
            if not name or name in fields:
                advice = "rename it with --column HEADING=NAME"
                raise self.header.error(f"needs a name of its own; {advice}", self.headings[at])
            fields[name] = self.block([at], name)
        return dict(sorted(fields.items()))

    def refuse_misspelt_headings(self) -> None:
        """An optional column that is passed over for a slip of the pen would change figures in silence."""
        unread = [self.headings[at] for at in self.others(besides=self.columns)]
        for heading in unread:
            if (name := self.form.nearest(heading)) and name not in self.columns:
                advice = f"--column {shown(f'{heading}={IGNORE}')}"
                raise self.header.error(f"is unknown; did you mean {name!r}? Rename it, or give {advice}", heading)
        if unread:
            self.note(f"ignored the columns {listed(unread)}")

    def dates(self, name: str) -> list[date]:
        return self[name].required(partial(read_date, order=self._date_order))

    def optional_dates(self, name: str) -> list[date | None]:
        if name not in self:
            return [None] * len(self.rows)
        return self[name].optional(partial(read_date, order=self._date_order), NO_FIGURE)

    def ordinals(self, name: str, needed: Mask) -> NDArray[np.int32]:
        """The dates of a long column, as `date.toordinal` gives them. A row that is not `needed` may have none."""
        days = self[name].read_distinct(lambda text: read_date(text, self._date_order).toordinal(), NO_FIGURE)
        ordinals = np.array([day or 0 for day in days], np.int32).take(self[name].distinct[1])
        if None in days:
            self[name].refuse(needed & (ordinals == 0), "needs a date")
        return ordinals

    def decimal_mark(self, figures: Iterable[Cells], *, below_a_thousand: bool = False) -> DecimalMark:
        """Settle the file's decimal mark, from all the columns that will be read as numbers."""
        known = self.options.decimal or ("point" if self.grid.commaless else None)
        usual = self.grid.separator == ","
        self._decimal = known or decimal_mark(list(figures), point_is_usual=usual, below_a_thousand=below_a_thousand)
        return self._decimal

    def places(self) -> list[Place]:
        return [Place(self.file, row) for row in self.rows.tolist()]

    def titles(self) -> list[str]:
        return [cell for row in range(self._header) for cell in self.grid.row(row) if cell]

    def note(self, remark: str) -> None:
        self.notes.append(f"{self.file}: {remark}")

    def reading(self) -> Reading:
        by_meaning: dict[str, list[str]] = {}
        for at, meaning in sorted(self._taken.items()):
            by_meaning.setdefault(meaning, []).append(self.headings[at])
        columns = [f"{each[0] if len(each) == 1 else listed(each)} -> {name}" for name, each in by_meaning.items()]
        columns += [f"{name} = {value}" for name, value in self.assumed.items()]
        return Reading(
            file=self.file,
            kind=self.form.kind,
            format=self.grid.format,
            encoding=self.grid.encoding,
            separator=_SEPARATORS.get(self.grid.separator, ""),
            decimal=self._decimal or "",
            date_order=self._date_order or "",
            header_row=max(self.header.row, 0),
            columns=", ".join(columns),
            ignored=", ".join(each for at, each in enumerate(self.headings) if each and at not in self._taken),
            rows=len(self.rows),
        )

    @cached_property
    def _date_order(self) -> DateOrder | None:
        columns = [self[name] for name in self.form.dates if name in self]
        for cells in columns if not self.grid.separator else ():
            refuse_half_converted(cells)
        return self.options.date_order or date_order(columns)

    def _set(self, name: str) -> Cells:
        self.assumed[name] = self._constants[name]
        text = pl.repeat(self._constants[name], len(self.rows), dtype=pl.String, eager=True)
        return Cells(self.file, [f"--set {name}"], self.rows, text, np.ones(len(text), bool))

    def _without_footers(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        footers = layout.count_footers(self.grid, rows, self.columns, self.form)
        if footers:
            first = int(rows[-footers])
            words = shown(" ".join(filter(None, self.grid.row(first))))
            self.note(f"skipped the footer from row {first + self.grid.first_row}, {words}")
        return rows[: len(rows) - footers]
