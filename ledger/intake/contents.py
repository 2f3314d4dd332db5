"""What a set of files says, row by row, before any index is thought of."""

from dataclasses import dataclass, field, replace
from functools import partial

from ledger.domain.errors import InputError, near_matches
from ledger.domain.events import Source, TaxRateRecorded
from ledger.domain.instruments import Instrument
from ledger.intake.cells.words import snake_case
from ledger.intake.formats.opening import open_input
from ledger.intake.headings import same_heading
from ledger.intake.kinds import (
    actions,
    actions_beside_closes,
    calendar,
    closes,
    fx,
    instruments,
    review_data,
    selections,
    tax,
)
from ledger.intake.kinds.one_stock import by_ticker
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input, Reading
from ledger.intake.source_rows import SourceRow, shown
from ledger.intake.table import InputTable

FORMS = {
    each.FORM.kind: each.FORM for each in (instruments, closes, fx, tax, actions, selections, review_data, calendar)
}


@dataclass
class Contents:
    instrument_lines: list[SourceRow[Instrument]] = field(default_factory=list)
    prices: list[closes.Prices] = field(default_factory=list)
    fx_lines: list[SourceRow[fx.Rate]] = field(default_factory=list)
    tax_lines: list[SourceRow[TaxRateRecorded]] = field(default_factory=list)
    action_lines: list[SourceRow[actions.Announced]] = field(default_factory=list)
    selection_lines: list[SourceRow[selections.SelectionRow]] = field(default_factory=list)
    review_lines: list[SourceRow[review_data.ReviewDataRow]] = field(default_factory=list)
    calendar_lines: list[SourceRow[calendar.Day]] = field(default_factory=list)
    sources: dict[str, list[Source]] = field(default_factory=dict)  # by kind
    readings: list[Reading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _headings_mapped: set[str] = field(default_factory=set)
    _assumed: set[str] = field(default_factory=set)

    def read(self, kind: str, given: Input, options: ReadOptions) -> None:
        form = FORMS[kind]
        source, grid = open_input(given, kind, options, partial(form.count, chosen=options.columns))
        self.sources.setdefault(kind, []).append(source)
        if kind == "actions" and "instruments" in self.sources:  # `--set currency=EUR` is then about those
            constants = {
                name: value for name, value in options.constants.items() if name not in Instrument.model_fields
            }
            options = replace(options, constants=constants)
        tickers = by_ticker(grid) if kind == "closes" else {}
        renamed = options.instrument if len(tickers) == 1 else None
        parts = [(part, replace(options, instrument=renamed or ticker)) for ticker, part in tickers.items()]
        for part, its_options in parts or [(grid, options)]:
            table = InputTable(source.name, part, form, its_options)
            self._take(table, source)
            self._account_for(table)

    def _take(self, table: InputTable, source: Source) -> None:
        match table.form.kind:
            case "instruments":
                self.instrument_lines += instruments.read(table)
            case "closes":
                prices, mark = closes.read(table)
                self.prices.append(prices)
                if beside := actions_beside_closes.read(table, mark):
                    self.action_lines += beside
                    self.sources.setdefault("actions", []).append(source)
            case "fx":
                self.fx_lines += fx.read(table)
            case "tax":
                self.tax_lines += tax.read(table)
            case "actions":
                self.action_lines += actions.read(table)
            case "selections":
                self.selection_lines += selections.read(table)
            case "review_data":
                self.review_lines += review_data.read(table)
            case "calendar":
                self.calendar_lines += calendar.read(table)

    def _account_for(self, table: InputTable) -> None:
        if not len(table.rows):
            table.note("has headings and no rows")
        self.readings.append(table.reading())
        self.notes += dict.fromkeys(table.notes)
        self._assumed |= table.assumed.keys()
        for theirs, ours in table.options.columns.items():
            found = (heading for heading in table.headings if same_heading(theirs, heading))
            if any(table.form.meaning(heading, {theirs: ours}) == (-1, snake_case(ours)) for heading in found):
                self._headings_mapped.add(theirs)

    def check_used(self, options: ReadOptions) -> None:
        """An option that does nothing is a slip, and the user believes that it did something."""
        names = [name for kind in self.sources for name in FORMS[kind].spellings]
        for theirs, ours in options.columns.items():
            if theirs not in self._headings_mapped:
                if snake_case(ours) in (*names, "ignore"):
                    raise InputError(f"--column: no file that takes a {ours} has the heading {shown(theirs)}")
                raise InputError(f"--column: {shown(ours)} is not a column of these files{near_matches(ours, names)}")
        if options.instrument and "instrument" not in self._assumed:
            self.notes.append("--instrument had no effect, as no file is about one unnamed stock")
        for name in options.constants:
            if snake_case(name) not in self._assumed:
                hint = "" if snake_case(name) in names else near_matches(name, names)
                raise InputError(f"--set: none of these files lacks and can take a column {shown(name)}{hint}")
