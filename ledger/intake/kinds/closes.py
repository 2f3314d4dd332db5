"""Closes: a row for each day and instrument, a column for each instrument, or a file for each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.domain.columns import Integers
from ledger.intake import headings
from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import read_currency
from ledger.intake.cells.figures import ABSENT, CellFigures, read_figures
from ledger.intake.cells.numbers import MULTIPLES, is_number
from ledger.intake.cells.words import NO_TEXT, by_spelling, folded
from ledger.intake.formats.grid import Indices, Mask
from ledger.intake.kinds.one_stock import name_of_stock
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import Place, shown
from ledger.intake.table import InputTable

FORM = headings.Form(
    "closes",
    {
        "date": headings.DATE,
        "instrument": headings.INSTRUMENT,
        "close": "closing price, close price, closing, unadjusted close, official close, close/last, clôture, clot, "
        "cours de clôture, fermeture, schlusskurs, schluss, last, last price, px last, dernier, dernier cours, "
        "zuletzt, letzter, letzter kurs, price, cours, prix, kurs, preis",
        "adjusted_close": "adj close, close adj, close adjusted, adjusted, adjusted price, adj price, "
        "clôture ajustée, cours ajusté, cours de clôture ajusté, bereinigter schlusskurs, adj schluss",
        "volume": "vol, px volume, number of shares, shares traded, quantité, titres échangés, volumen, stück, stücke",
        "open": "opening price, open price, px open, ouverture, ouv, premier, eröffnung, eröffnungskurs, "
        "eröffn, erster",
        "currency": headings.CURRENCY,
        "dividend": "dividends, dividend amount, ex-dividend, div cash, dividende, dividendes, dividenden",
        "split": "splits, stock splits, split ratio, split coefficient, split factor, aktiensplit",
    },
    required=("date",),
)

_REMARKS = by_spelling({"remarks": "remark, comment, comments, note, notes, weekday, commentaire, remarque, bemerkung"})


class Quotes(NamedTuple):
    """Figures of one sort from one table, an entry for each that is present."""

    days: NDArray[np.int32]  # ordinals
    names: NDArray[np.uint32]  # indices into the table's names
    rows: Indices
    units: Integers
    decimals: NDArray[np.uint8]

    def at(self, which: Mask | Indices) -> "Quotes":
        if which.dtype == bool and which.all():
            return self
        return Quotes(self.days[which], self.names[which], self.rows[which], self.units[which], self.decimals[which])


class Prices(NamedTuple):
    """What one table says."""

    file: str
    names: dict[int, tuple[str, Place]]  # the instruments that have a close, and where each first stands
    quotes: dict[str, Quotes]  # under `close`, `volume` and `open`
    currencies: dict[tuple[int, str], Place]  # what the table says that an instrument is quoted in


def read(table: InputTable) -> tuple[Prices, DecimalMark]:
    if _is_wide(table):
        return _read_wide(table)
    sorts = [sort for sort in ("close", "volume", "open") if sort in table]
    beside = [name for name in ("dividend", "split") if name in table and table.options.with_actions]
    mark = table.decimal_mark(table[name] for name in sorts + beside)
    names, codes = instruments_of(table)
    closes = _closes(table["close"], mark)
    priced = closes.units != ABSENT
    days = table.ordinals("date", needed=priced)
    quotes = {"close": Quotes(days, codes, table.rows, closes.units, closes.decimals).at(priced)}
    for sort in sorts[1:]:
        units, decimals, _ = read_figures(table[sort], mark, MULTIPLES if sort == "volume" else frozenset())
        present = units > 0 if sort == "open" else units != ABSENT
        quotes[sort] = Quotes(days, codes, table.rows, units, decimals).at(priced & present)
    if not priced.all():
        table.note(f"no close in {(~priced).sum():,} of its rows, the first being row {table.rows[priced.argmin()]}")
    currencies = {(int(codes[at]), sign): table["close"].place(at) for at, sign in _signs(table, closes).items()}
    return Prices(table.file, _first_places(table.file, names, quotes["close"]), quotes, currencies), mark


def instruments_of(table: InputTable) -> tuple[list[str], NDArray[np.uint32]]:
    """The names in a table that has a row for each close, and for each row the index of its name."""
    if "instrument" not in table:
        table.assumed["instrument"] = name_of_stock(table)
        return [table.assumed["instrument"]], np.zeros(len(table.rows), np.uint32)
    cells = table["instrument"]
    cells.check_filled()
    return [name for name in cells.read_distinct(str) if name], cells.distinct[1]


def _is_wide(table: InputTable) -> bool:
    if "close" in table:
        return False
    if "adjusted_close" in table.columns:
        heading = table.headings[table.columns["adjusted_close"]]
        advice = f"to take it as the close all the same, give --column {shown(f'{heading}=close')}"
        raise table.header.error(f"is adjusted, and an index needs closes as they were traded; {advice}", heading)
    of_one_stock = {"high", "low"} <= set(map(folded, table.headings)) or table.options.instrument
    if "instrument" in table or of_one_stock:
        table.require("close")
    for title in table.titles():  # such as the upper level of a DataFrame's columns
        if (meaning := FORM.meaning(title, table.options.columns)) and meaning[1] == "adjusted_close":
            raise table.header.error(f"stands under {shown(title)}, and an index needs closes as they were traded")
    return True


def _read_wide(table: InputTable) -> tuple[Prices, DecimalMark]:
    cells = table.block([at for at in table.others(besides=["date"]) if not _is_remarks(table, at)], "close")
    if not cells.headings:
        table.require("close")
    mark = table.decimal_mark([cells])
    closes, shape = _closes(cells, mark), (len(cells.headings), len(table.rows))
    days = table.ordinals("date", needed=np.asarray((closes.units != ABSENT).reshape(shape).any(axis=0)))
    units, decimals = closes.units.reshape(shape).T.ravel(), closes.decimals.reshape(shape).T.ravel()
    codes = np.tile(np.arange(shape[0], dtype=np.uint32), shape[1])
    quotes = Quotes(days.repeat(shape[0]), codes, table.rows.repeat(shape[0]), units, decimals).at(units != ABSENT)
    priced = np.flatnonzero(np.bincount(quotes.names)).tolist()
    names = {code: (cells.headings[code], table.header) for code in priced}
    currencies = {(at // len(days), sign): cells.place(at) for at, sign in closes.currencies.items()}
    return Prices(table.file, names, {"close": quotes}, currencies), mark


def _is_remarks(table: InputTable, column: int) -> bool:
    if folded(table.headings[column]) not in _REMARKS:
        return False
    return not any(table.block([column], headings.IGNORE).read_distinct(is_number))  # NOTE is also a ticker


def _closes(cells: Cells, mark: DecimalMark) -> CellFigures:
    closes = read_figures(cells, mark)
    cells.refuse(closes.units == 0, "is not above zero; leave the cell empty if there is no close")
    return closes


def _signs(table: InputTable, closes: CellFigures) -> dict[int, str]:
    """The currency that a row states: beside its close, in a column, or in the heading, as `Close (EUR)` does."""
    stated: list[str | None] = []
    if "currency" in table.columns:
        stated = table["currency"].optional(read_currency, NO_TEXT)
    elif currency := table["close"].currency:
        stated = [currency] * len(table.rows)
    return {at: sign for at, sign in enumerate(stated) if sign} | closes.currencies


def _first_places(file: str, names: list[str], closes: Quotes) -> dict[int, tuple[str, Place]]:
    nowhere = np.iinfo(np.intp).max
    firsts = np.full(len(names), nowhere)
    np.minimum.at(firsts, closes.names, closes.rows)
    found = sorted((row, code) for code, row in enumerate(firsts.tolist()) if row != nowhere)
    return {code: (names[code], Place(file, row)) for row, code in found}
