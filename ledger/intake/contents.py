"""What a set of files says, row by row, before any index is thought of."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ledger.domain.events import Source, TaxRateRecorded
from ledger.domain.instruments import Instrument
from ledger.intake import layout, stock_blocks
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.opening import Opened
from ledger.intake.headings import Form
from ledger.intake.kinds import actions, calendar, closes, fx, instruments, review_data, selections, tax
from ledger.intake.kinds.action_rows import ActionRows
from ledger.intake.kinds.prices import Prices
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Reading
from ledger.intake.source_rows import SourceRow
from ledger.intake.table import InputTable, IsWanted
from ledger.intake.used_options import used_by

FORMS = {
    each.FORM.kind: each.FORM for each in (instruments, closes, fx, tax, actions, selections, review_data, calendar)
}


_FEW = 3  # files with the same note, up to which each is named


class DeliveredFile(NamedTuple):
    """A file, its kind, and the options that it is read with."""

    kind: str
    opened: Opened
    options: ReadOptions


@dataclass
class Contents:
    """It grows with each file that is read."""

    instrument_rows: list[SourceRow[Instrument]] = field(default_factory=list)
    prices: Prices = field(default_factory=Prices)
    fx_rows: list[SourceRow[fx.Rate]] = field(default_factory=list)
    tax_rows: list[SourceRow[TaxRateRecorded]] = field(default_factory=list)
    action_tables: list[ActionRows] = field(default_factory=list)
    selection_rows: list[SourceRow[selections.SelectionRow]] = field(default_factory=list)
    review_tables: list[review_data.ReviewDataRows] = field(default_factory=list)
    calendar_rows: list[SourceRow[calendar.Day]] = field(default_factory=list)
    sources: dict[str, dict[Source, None]] = field(default_factory=dict)  # by kind, in the order of reading
    readings: list[Reading] = field(default_factory=list)
    used: list[tuple[str, str, ReadOptions]] = field(default_factory=list)  # of each file: its name, kind and options
    meanings: dict[str, str] = field(default_factory=dict)  # by heading, of the columns that were read
    has_actions_beside_closes: bool = False
    _remarks: dict[str, dict[str, None]] = field(default_factory=dict)  # each with the files that it is about

    def read(self, delivered: DeliveredFile, is_wanted: IsWanted | None = None) -> None:
        """Add what a file says. With `is_wanted`, the rows of other instruments are left out unread."""
        (kind, opened, options), form = delivered, FORMS[delivered.kind]
        if kind == "actions" and "instruments" in self.sources:  # `--set currency=EUR` is then about those
            constants = {name: each for name, each in options.constants.items() if name not in Instrument.model_fields}
            options = replace(options, constants=constants)
        used, remarks, tables_of_actions = ReadOptions(), list[str](), len(self.action_tables)
        with opened.file.reading():
            for name, grid in opened.grids(form, options, remarks):
                for table in _tables(name, grid, form, options, is_wanted if "instrument" in form.spellings else None):
                    self._take(table)
                    self._account_for(table)
                    used = used_by(table, options).over(used)
        self._remark(opened.file.name, remarks)
        self.used.append((opened.file.name, kind, used))
        self.sources.setdefault(kind, {})[opened.file.source] = None
        if kind == "closes" and len(self.action_tables) > tables_of_actions:
            self.has_actions_beside_closes = True
            self.sources.setdefault("actions", {})[opened.file.source] = None

    def notes(self) -> list[str]:
        """What the user should know of the files. The same remark on many of them is made once."""
        notes = []
        for remark, (first, *others) in self._remarks.items():
            files = [first, *others] if len(others) < _FEW else [f"{first} and {len(others):,} more files"]
            notes += [f"{file}: {remark}" for file in files]
        return notes

    def _take(self, table: InputTable) -> None:
        match table.form.kind:
            case "instruments":
                self.instrument_rows += instruments.read(table)
            case "closes":
                self.action_tables += closes.read(table, self.prices)
            case "fx":
                self.fx_rows += fx.read(table)
            case "tax":
                self.tax_rows += tax.read(table)
            case "actions":
                self.action_tables.append(actions.read(table))
            case "selections":
                self.selection_rows += selections.read(table)
            case "review_data":
                self.review_tables.append(review_data.read(table))
            case "calendar":
                self.calendar_rows += calendar.read(table)

    def _account_for(self, table: InputTable) -> None:
        self.readings.append(table.reading())
        if not self.readings[-1].rows and not table.is_wanted:
            table.note("none of its rows matches --where" if table.filters else "has headings and no rows")
        self.meanings |= {table.headings[at]: meaning for at, meaning in table.settled.taken.items()}
        self._remark(table.file, table.settled.notes)

    def _remark(self, file: str, remarks: list[str]) -> None:
        for remark in remarks:
            self._remarks.setdefault(remark, {})[file] = None


def _tables(
    file: str, grid: Grid, form: Form, options: ReadOptions, is_wanted: IsWanted | None
) -> Iterator[InputTable]:
    """Closes stay in their batches, and may come as a table for each stock."""
    if form.kind != "closes":
        yield InputTable(file, grid.whole(file), form, options, is_wanted=is_wanted)
        return
    head = layout.find_head(grid, file, form, options)
    blocks = stock_blocks.blocks_in(grid, head, file, form, options.columns)
    renamed = options.instrument if len(blocks) == 1 else None
    for stock, part, its_head in blocks:
        yield InputTable(file, part, form, replace(options, instrument=renamed or stock), its_head, is_wanted)
    if not blocks:
        yield InputTable(file, grid, form, options, head, is_wanted)
