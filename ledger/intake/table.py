"""A file as a table whose columns go by our names, and the account of how it was understood."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.intake import layout, row_choice
from ledger.intake.cells import by_options
from ledger.intake.cells.column import Cells, first_of_each_text
from ledger.intake.cells.dates import date_order, plain_ordinal, read_date, refuse_half_converted
from ledger.intake.cells.decimal_mark import decimal_mark
from ledger.intake.cells.words import NO_FIGURE, snake_case
from ledger.intake.formats.grid import Grid, Mask
from ledger.intake.formats.text import WESTERN
from ledger.intake.headings import IGNORE, Form, without_unit
from ledger.intake.layout import Head
from ledger.intake.options import DateOrder, DecimalMark, ReadOptions
from ledger.intake.reading import Reading
from ledger.intake.source_rows import Place, listed, shown

IsWanted = Callable[[str, Place], bool]  # of an instrument, by a file's name for it and where that first stands

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SCALE = re.compile(r"\b(?:thousands?|millions?|billions?|milliers|tausend|mn|mio|bn|cents|pence)\b|000", re.IGNORECASE)


@dataclass
class Settled:
    """What holds for the whole file, in whichever batch it was found."""

    taken: dict[int, str] = field(default_factory=dict)  # the meaning of each column that was read
    assumed: dict[str, str] = field(default_factory=dict)  # the values that stand in for columns which the file lacks
    notes: list[str] = field(default_factory=list)
    rows: dict[int, int] = field(default_factory=dict)  # how many each batch has, by the number of its first
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    has_read_all_dates: bool = False


class InputTable:
    """Of a large file, its cells are those of the first batch, and `batches` gives each in turn."""

    def __init__(
        self,
        file: str,
        grid: Grid,
        form: Form,
        options: ReadOptions,
        head: Head | None = None,
        is_wanted: IsWanted | None = None,
    ) -> None:
        self.file, self.form, self.options, self.is_wanted = file, form, options, is_wanted
        self.settled, self._first_grid, self.grid = Settled(), grid, grid
        self.head = head or layout.find_head(grid, file, form, options)
        self.headings = self.head.headings
        self.header = Place(file, max(self.head.row, 0) + grid.first_row)
        self.columns = form.match(self.headings, options.columns, self.header)
        self.overruled = form.overruled(self.headings, options.columns, self.columns)
        self.filters = row_choice.filters(self.headings, self.columns, options.where)
        self._constants = {
            snake_case(name): (f"--set {name}", each.strip()) for name, each in options.constants.items()
        }
        if form.dated_by_name and "date" not in self and (day := layout.date_in_name(file, grid, self.head, options)):
            self._constants["date"] = ("the date in the file's name", day)
        layout.require_headings(grid, self.head, self.header, [name for name in form.required if name not in self])
        self.require(*form.required)
        self._enter(grid)
        if grid.encoding == WESTERN and not options.encoding:
            self.note(f"read as Western European text ({WESTERN}); if its accents look wrong, give --encoding")
        for at, name in self.overruled.items():
            other = f"for the other, give --column {shown(f'{self.headings[at]}={name}')}"
            taken = shown(self.headings[self.columns[name]])
            self.note(f"took {taken} as the {name}, and not {shown(self.headings[at])}; {other}")

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name in self._constants

    def __getitem__(self, name: str) -> Cells:
        """A column by our name: the file's own, or else the value that stands in for it."""
        if name not in self._cells:
            self.require(name)
            cells = self.block([self.columns[name]], name) if name in self.columns else self._constant(name)
            if name in self.form.dates and self.options.time_zone:
                cells = by_options.in_time_zone(cells, self.options.time_zone, self.note)
            self._cells[name] = cells
        return self._cells[name]

    def batches(self) -> Iterator["InputTable"]:
        """The table over each batch of the file's rows, from the first. The file is read anew at each call."""
        first = self._first_grid
        yield self if self.grid is first else self._over(first)
        yield from map(self._over, first.later() if first.later else ())

    def block(self, columns: Sequence[int], meaning: str) -> Cells:
        """These columns end to end. The account of the reading will say that they were read as `meaning`."""
        self.settled.taken |= dict.fromkeys(columns, meaning)
        headings, units = ([each[at] for at in columns] for each in (self.headings, self.head.units))
        for heading, unit in zip(headings, units, strict=True) if not self.form.open_ended else ():
            if unit and _SCALE.search(unit):
                advice = f"give the figures in full, or leave them out with --column {shown(f'{heading}={IGNORE}')}"
                raise self.header.error(f"has the unit {shown(unit)}; {advice}", heading)
        cells = Cells(self.file, headings, self.rows, *self.grid.block(columns, self._rows), units)
        if self.options.missing and meaning != "instrument":
            return by_options.without_missing(cells, self.options.missing, meaning, self.note)
        return cells

    def leave_out_all_rows(self) -> None:
        """For a table about one instrument that is not wanted."""
        self._first_grid = self.grid = replace(self.grid, later=None)
        self._keep(self._rows[:0])

    def require(self, *names: str) -> None:
        """Refuse a table that lacks one of these columns."""
        for name in names:
            if name not in self:
                near = [each for each in self.headings[:100] if self.form.nearest(each) == name]
                flag = f"--column {shown(f'{near[0]}={name}')}" if near else f"--column HEADING={name}"
                none = "" if self.form.count(self.headings, {}) else ". If the file has no headings, give --headings"
                raise self.header.error(
                    f"no column gives the {name}; the headings are {listed(filter(None, self.headings))}. "
                    f"Name one with {flag}, or give all rows one value with --set {name}=VALUE{none}"
                )

    def others(self, besides: Iterable[str]) -> list[int]:
        """The columns with a heading, but for those with these names and those that are left out on purpose."""
        taken = {*map(self.columns.get, besides), *self.overruled, *(() if self.form.open_ended else self.filters)}
        ignored = layout.ignored_columns(self.head, self.options.columns)
        return [at for at, heading in enumerate(self.headings) if heading and at not in taken and at not in ignored]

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
        """The date in each row."""
        return self[name].required(partial(read_date, order=self._order_of(name)))

    def optional_dates(self, name: str) -> list[date | None]:
        """The date in each row that has one."""
        if name not in self:
            return [None] * len(self.rows)
        return self[name].optional(partial(read_date, order=self._order_of(name)), NO_FIGURE)

    def ordinals(self, name: str, needed: Mask) -> NDArray[np.int32]:
        """The dates of a long column, as `date.toordinal` gives them. A row that is not `needed` may have none."""
        cells = self[name]
        days = list(map(plain_ordinal, cells.distinct[0]))
        if None in days:
            order = self._order_of(name)
            days = cells.read_distinct(lambda text: read_date(text, order).toordinal(), NO_FIGURE)
        ordinals = np.array([day or 0 for day in days], np.int32).take(cells.distinct[1])
        if None in days:
            cells.refuse(needed & (ordinals == 0), "needs a date")
        return ordinals

    def decimal_mark(self, figures: Iterable[Cells], *, below_a_thousand: bool = False) -> DecimalMark:
        """Settle the file's decimal mark, from all the columns that will be read as numbers."""
        known = self.options.decimal or ("point" if self.grid.commaless else None)
        usual = self.grid.separator == ","
        self.settled.decimal = known or decimal_mark(figures, point_is_usual=usual, below_a_thousand=below_a_thousand)
        return self.settled.decimal

    def places(self) -> list[Place]:
        """Where each row stands."""
        return [Place(self.file, row) for row in self.rows.tolist()]

    def titles(self) -> list[list[str]]:
        """The filled cells of each row above the headings."""
        return [list(filter(None, self._first_grid.row(row))) for row in range(self.head.row)]

    def note(self, remark: str) -> None:
        """Tell the user this about the file."""
        self.settled.notes.append(remark)

    def reading(self) -> Reading:
        """How the file was understood, once it has been read."""
        settled, by_meaning = self.settled, dict[str, list[str]]()
        for at, meaning in sorted(settled.taken.items()):
            by_meaning.setdefault(meaning, []).append(self.headings[at])
        columns = [f"{each[0] if len(each) == 1 else listed(each)} -> {name}" for name, each in by_meaning.items()]
        columns += [f"{name} = {value}" for name, value in settled.assumed.items()]
        columns += [f"only rows where {self.headings[at]} is {listed(each)}" for at, each in self.filters.items()]
        unread = (each for at, each in enumerate(self.headings) if at not in settled.taken and at not in self.filters)
        return Reading(
            file=self.file,
            kind=self.form.kind,
            format=self.grid.format,
            encoding=self.grid.encoding,
            separator=_SEPARATORS.get(self.grid.separator, ""),
            decimal=settled.decimal or "",
            date_order=self.options.date_order or settled.date_order or "",
            header_row=max(self.head.row + self._first_grid.first_row, 0),
            columns=", ".join(columns),
            ignored=", ".join(filter(None, unread)),
            rows=sum(settled.rows.values()),
        )

    def _over(self, grid: Grid) -> "InputTable":
        batch = copy(self)
        batch._enter(grid)
        return batch

    def _enter(self, grid: Grid) -> None:
        self.grid, is_first = grid, grid is self._first_grid
        rows, self.head = row_choice.data_rows(grid, self.head, self.form, self.columns, self.note, is_first=is_first)
        layout.check_ending(grid, self.file, rows)
        self._keep(row_choice.where(grid, rows, self.filters))
        if self.is_wanted and "instrument" in self:
            self._keep(self._rows[row_choice.wanted(self["instrument"], self.is_wanted)])
        layout.check_shape(grid, self.file, self.headings, self._rows)

    def _keep(self, rows: NDArray[np.intp]) -> None:
        self._rows, self.rows, self._cells = rows, rows + self.grid.first_row, dict[str, Cells]()
        self.settled.rows[self.grid.first_row] = len(rows)

    def _order_of(self, name: str) -> DateOrder | None:
        """All the file's dates are gone through only if this column has one whose meaning may depend on them."""
        settled, is_known = self.settled, self.options.date_order and self.grid.separator
        texts = (text for text in self[name].distinct[0] if text and text.casefold() not in NO_FIGURE)
        if not is_known and not settled.has_read_all_dates and not all(map(plain_ordinal, texts)):
            names = [each for each in self.form.dates if each in self]
            columns = first_of_each_text([batch[each] for each in names] for batch in self.batches())
            for cells in columns if not self.grid.separator else ():
                refuse_half_converted(cells)
            settled.date_order, settled.has_read_all_dates = self.options.date_order or date_order(columns), True
        return self.options.date_order or settled.date_order

    def _constant(self, name: str) -> Cells:
        origin, self.settled.assumed[name] = self._constants[name]
        text = pl.repeat(self.settled.assumed[name], len(self.rows), dtype=pl.String, eager=True)
        return Cells(self.file, [origin], self.rows, text, np.ones(len(text), bool))
