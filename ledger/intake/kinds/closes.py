"""Closes: a row for each day and instrument, a column for each instrument, or a file for each."""

import numpy as np
from numpy.typing import NDArray

from ledger.intake import headings
from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import read_currency, sign_of_unit
from ledger.intake.cells.figures import ABSENT, CellFigures, read_figures
from ledger.intake.cells.numbers import MULTIPLES, is_number
from ledger.intake.cells.words import NO_TEXT, by_spelling, folded
from ledger.intake.formats.grid import Mask
from ledger.intake.kinds import actions_beside_closes, adjusted_closes
from ledger.intake.kinds.action_rows import ActionRows
from ledger.intake.kinds.one_stock import instruments_of, settle_stock
from ledger.intake.kinds.prices import SORTS, Prices
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import Place, listed
from ledger.intake.table import InputTable

FORM = headings.Form(
    "closes",
    {
        "date": headings.DATE,
        "instrument": headings.INSTRUMENT,
        "close": "closing price, close price, closing, official close, close/last, clôture, clot, "
        "cours de clôture, fermeture, schlusskurs, schluss, last, last price, px last, dernier, dernier cours, "
        "zuletzt, letzter, letzter kurs, price, cours, prix, kurs, preis, price (P)",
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
    preferred={
        "date": "trade date, trading day, handelstag, price date",
        "close": "unadjusted close, close unadjusted, unadj close, close unadj, raw close, close raw, "
        "unadjusted price, price unadjusted",
    },
    unread=("adjusted_close",),
    dated_by_name=True,
)

_REMARKS = by_spelling({"remarks": "remark, comment, comments, note, notes, weekday, commentaire, remarque, bemerkung"})


def read(table: InputTable, prices: Prices) -> list[ActionRows]:
    """Add the table's closes to `prices`, a batch at a time. Returns the actions that stand beside them."""
    if _is_wide(table):
        _read_wide(table, prices)
        if table.options.with_actions:
            table.note("--with-actions found nothing, as each of its columns holds the closes of a stock")
        return []
    settle_stock(table)
    sorts, beside = _sorts(table), actions_beside_closes.columns_to_read(table)
    mark = table.decimal_mark(batch[name] for batch in table.batches() for name in sorts + beside)
    actions, unpriced, decimals = [], [], 0
    for batch in table.batches():
        closes = _closes(batch["close"], mark)
        priced = closes.units != ABSENT
        _read_long(batch, closes, priced, sorts, mark, prices)
        actions += [actions_beside_closes.read(batch, name, mark) for name in beside]
        unpriced += [(int((~priced).sum()), batch.rows[priced.argmin()])] if not priced.all() else []
        decimals = max(decimals, int(closes.decimals.max(initial=0, where=priced)))
    if unpriced:
        count = sum(count for count, _ in unpriced)
        table.note(f"no close in {count:,} of its rows, the first being row {unpriced[0][1]}")
    has_dividends = any(terms.action.type == "dividend" for rows in actions for terms in rows.terms)
    adjusted_closes.remark_if_probably_adjusted(table, decimals, with_dividends=has_dividends)
    return [rows for rows in actions if rows.terms]


def _sorts(table: InputTable) -> list[str]:
    """Where `Close` is adjusted and another column is not, the plain volume and open are adjusted too."""
    sorts = [sort for sort in SORTS if sort in table]
    if "close" not in table.overruled.values():
        return sorts
    said = {sort: table.headings[table.columns[sort]] for sort in sorts[1:] if sort in table.columns}
    unsure = {sort: each for sort, each in said.items() if not FORM.is_chosen(each, table.options.columns)}
    if unsure:
        advice = "name one that is as traded with --column, as in --column Volume=volume"
        table.note(f"left out {listed(unsure.values())}, as probably adjusted like the other close; {advice}")
    return [sort for sort in sorts if sort not in unsure]


def _read_long(
    batch: InputTable, closes: CellFigures, priced: Mask, sorts: list[str], mark: DecimalMark, prices: Prices
) -> None:
    names, codes = instruments_of(batch)
    days, kept = batch.ordinals("date", needed=priced), slice(None) if priced.all() else priced
    figures = {"close": (closes.units[kept], closes.decimals[kept])}
    for sort in sorts[1:]:
        units, decimals, _ = read_figures(
            batch[sort].only(priced), mark, MULTIPLES if sort == "volume" else frozenset()
        )
        if sort == "open":
            units[units == 0] = ABSENT
        figures[sort] = (units[kept], decimals[kept])
    currencies: dict[tuple[int, str], Place] = {}
    for at, sign in _stated_currencies(batch, closes, priced, codes).items():
        currencies.setdefault((int(codes[at]), sign), batch["close"].place(at))
    prices.add(batch.file, names, (days[kept], codes[kept], batch.rows[kept]), figures, currencies)


def _is_wide(table: InputTable) -> bool:
    if "close" in table:
        return False
    adjusted_closes.refuse_adjusted_column(table)
    of_one_stock = {"high", "low"} <= set(map(folded, table.headings)) or table.options.instrument
    if "instrument" in table or of_one_stock:
        table.require("close")
    adjusted_closes.refuse_adjusted_title(table)
    return True


def _read_wide(table: InputTable, prices: Prices) -> None:
    columns = [at for at in table.others(besides=["date"]) if not _is_remarks(table, at)]
    if not columns:
        table.require("close")
    if table.is_wanted:
        columns = [at for at in columns if table.is_wanted(table.headings[at], table.header)]
    mark = table.decimal_mark(batch.block(columns, "close") for batch in table.batches())
    for batch in table.batches() if columns else ():
        cells = batch.block(columns, "close")
        closes, shape = _closes(cells, mark), (len(columns), len(batch.rows))
        present = (closes.units != ABSENT).reshape(shape)
        days = batch.ordinals("date", needed=np.asarray(present.any(axis=0)))
        rows, codes = np.nonzero(present.T)
        figures = {"close": (closes.units.reshape(shape).T[present.T], closes.decimals.reshape(shape).T[present.T])}
        signs = {code: sign_of_unit(unit) for code, unit in enumerate(cells.units) if unit and present[code].any()}
        currencies = {(code, sign): table.header for code, sign in signs.items() if sign}
        currencies |= {(at // len(days), sign): cells.place(at) for at, sign in closes.currencies.items()}
        entries = (days[rows], codes.astype(np.uint32), batch.rows[rows])
        prices.add(table.file, cells.headings, entries, figures, currencies, table.header)
    adjusted_closes.remark_if_probably_adjusted(table)


def _is_remarks(table: InputTable, column: int) -> bool:
    if folded(table.headings[column]) not in _REMARKS:
        return False
    cells = (batch.block([column], headings.IGNORE) for batch in table.batches())
    return not any(any(each.read_distinct(is_number)) for each in cells)  # NOTE is also a ticker


def _closes(cells: Cells, mark: DecimalMark) -> CellFigures:
    closes = read_figures(cells, mark)
    cells.refuse(closes.units == 0, "is not above zero; leave the cell empty if there is no close, or give --missing 0")
    return closes


def _stated_currencies(
    batch: InputTable, closes: CellFigures, priced: Mask, codes: NDArray[np.uint32]
) -> dict[int, str]:
    """By row: beside its close, in a column, or in the heading, as `Close (EUR)`. A stock's repeats are left out."""
    signs, sign_codes = [batch["close"].currency], np.zeros(len(codes), np.uint32)
    if "currency" in batch.columns:
        cells = batch["currency"].only(priced)
        signs, sign_codes = cells.read_distinct(read_currency, NO_TEXT), cells.distinct[1]
    if not any(signs):
        return closes.currencies
    unsigned = priced.copy()
    unsigned[list(closes.currencies)] = False
    rows = np.flatnonzero(unsigned)
    firsts = rows[np.unique(codes[rows].astype(np.int64) * len(signs) + sign_codes[rows], return_index=True)[1]]
    return {at: sign for at in sorted(firsts.tolist()) if (sign := signs[sign_codes[at]])} | closes.currencies
