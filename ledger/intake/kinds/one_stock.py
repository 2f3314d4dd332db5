"""Files about one stock, which have no column for its name."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.cells.markets import ISIN
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.opening import DATAFRAME
from ledger.intake.instrument_lookup import FileName
from ledger.intake.options import KINDS
from ledger.intake.table import InputTable

_VENDORS_SUFFIX = re.compile(
    r"[-_ ]+(?:(?:stock )?(?:price )?histor(?:y|ical)(?:[-_ ](?:data|prices?))?|donn\w+\W?es historiques"
    r"|historische daten|closes|prices|daily|dividends|splits|actions)(?: ?\(\d+\))?$",
    re.IGNORECASE,
)


def name_of_stock(table: InputTable) -> str:
    """From the option, from an ISIN above the headings, or from the name of the file."""
    if table.options.instrument:
        return table.options.instrument.strip()
    name = FileName(_VENDORS_SUFFIX.sub("", PurePath(table.file).stem))
    isins = {isin for title in table.titles() for isin in ISIN.findall(title)}
    if len(isins) == 1:
        name.isin = isins.pop()
    elif table.grid.format == DATAFRAME or name.casefold() in KINDS:
        raise InputError(
            f"{table.file}: no column gives the instrument; name one with --column HEADING=instrument, "
            "or if all rows are about one stock, name it with --instrument"
        )
    return name


def by_ticker(grid: Grid) -> dict[str, Grid]:
    """Cut up a table of `yfinance.download`, with its row of tickers and its row of fields. Empty for any other."""
    if grid.width < 2:
        return {}
    first_cells = grid.cells.slice(0, min(grid.height, limits.MOST_TITLE_ROWS))
    rows, labels = first_cells.is_not_null().arg_true().to_list(), [each.casefold() for each in first_cells if each]
    top = next((at for at in range(len(labels)) if {*labels[at : at + 2]} == {"price", "ticker"}), None)
    if top is None:
        return {}
    fields, tickers = rows[labels.index("price", top)], rows[labels.index("ticker", top)]
    blanked = [tickers, rows[top + 2]] if labels[top + 2 : top + 3] in (["date"], ["datetime"]) else [tickers]
    columns: dict[str, list[int]] = {}
    if grid.format.startswith("Excel"):
        grid = _unmerged(grid, min(fields, tickers))
    for at, ticker in enumerate(grid.row(tickers)):
        if at and ticker:
            columns.setdefault(ticker, [0]).append(at)
    parts = {}
    for ticker, its in columns.items():
        cells, typed = grid.block(its, np.arange(grid.height))
        cells = cells.scatter([at * grid.height + row for at in range(len(its)) for row in blanked], None)
        parts[ticker] = replace(grid, cells=cells.scatter(fields, "Date"), typed=typed.reshape(len(its), -1))
    return parts


def _unmerged(grid: Grid, row: int) -> Grid:
    """In a workbook pandas merges equal headings of the upper level, so that only the first cell has the text."""
    at = np.arange(1, grid.width) * grid.height + row
    return replace(grid, cells=grid.cells.clone().scatter(at, grid.cells.gather(at).forward_fill()))
