"""Corporate actions. The columns are the fields of `ledger.domain.actions`."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np
import polars as pl

from ledger.domain.actions import TERMS_BY_TYPE, Dividend
from ledger.intake import headings
from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import read_currency
from ledger.intake.cells.markets import read_country, read_exchange
from ledger.intake.cells.numbers import read_numbers, read_portions
from ledger.intake.cells.tax_classes import read_class
from ledger.intake.cells.words import NO_FIGURE, NO_TEXT, snake_case, truth
from ledger.intake.formats.grid import Indices
from ledger.intake.kinds.action_rows import ActionRows, SharedTerms, validated
from ledger.intake.kinds.action_terms import REVERSE_SPLIT, read_ratio, read_type
from ledger.intake.kinds.one_stock import instruments_of, settle_stock
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import Place, shown
from ledger.intake.table import InputTable

_FIELDS = {name: field for terms in TERMS_BY_TYPE.values() for name, field in terms.model_fields.items()}
_DATES = ("ex_date", "announced", "last_trading_day")
_DIVIDENDS = {type for type, terms in TERMS_BY_TYPE.items() if terms is Dividend}
_PORTIONS = ("tax_rate", "franking")
_AMOUNTS = [name for name in _FIELDS if "Decimal" in str(_FIELDS[name].annotation) and name not in _PORTIONS]
_WORDS: dict[str, Callable[[str], object]] = {
    "currency": read_currency,
    "country": read_country,
    "exchange": read_exchange,
    "tax_class": read_class,
    **dict.fromkeys(("treatment", "reinvestment"), snake_case),
    **{name: truth for name, field in _FIELDS.items() if field.annotation is bool},
}

FORM = headings.Form(
    "actions",
    dict.fromkeys(_FIELDS, "")
    | {
        "ex_date": "ex-dividend date, ex-div date, ex-dividend, ex-div, ex day, "
        "date de détachement, détachement, date ex, ex-tag, ex-datum, "
        "effective date, date, datum",
        "instrument": headings.INSTRUMENT,
        "type": "action type, action, event, event type, corporate action, opération, type d'opération, typ, art",
        "amount": "gross amount, cash amount, dividend, dividends, montant, dividende, betrag",
        "currency": "ccy, devise, währung, waehrung",
        "ratio": "split ratio, stock splits, parité, verhältnis, bezugsverhältnis",
        "price": "subscription price, prix, preis, bezugspreis",
        "other": "acquirer, counterpart, new instrument, autre, contrepartie",
        "tax_rate": "withholding tax, withholding rate, taux de retenue, steuersatz, quellensteuer",
        "announced": "announcement date, declaration date, date d'annonce, ankündigung",
    },
    required=("ex_date", "type"),
    dates=_DATES,
    preferred={"amount": "gross amount, unadjusted amount, unadjusted dividend"},
)


def read(table: InputTable) -> ActionRows:
    """Every row is validated. Dividends that differ only in their stock and day are validated once."""
    table.refuse_misspelt_headings()
    _refuse_unread_ex_date(table)
    settle_stock(table)
    mark = table.decimal_mark(table[name] for name in (*_AMOUNTS, *_PORTIONS, "ratio") if name in table)
    (names, codes), types = instruments_of(table), table["type"].required(read_type)
    table["ex_date"].check_filled()
    days = table.ordinals("ex_date", needed=np.ones(len(types), bool))
    signs: dict[int, tuple[str, ...]] = {}
    columns: dict[str, Sequence[object]] = {"type": ["split" if type == REVERSE_SPLIT else type for type in types]}
    for name in _FIELDS:
        if name in table and name not in ("ex_date", "instrument", "type"):
            cells = table[name]
            if cells.in_percent and name not in _PORTIONS:
                raise table.header.error(f"the {name} can't be given in percent by its heading", cells.headings[0])
            columns[name] = _amounts(cells, mark, signs) if name in _AMOUNTS else _terms(table, name, types, mark)
            _refuse_meaningless(name, columns[name], columns["type"], cells)
    firsts, term_indices = _alike(columns["type"], [table[name] for name in columns])
    terms = []
    for at in firsts.tolist():
        stated = {name: values[at] for name, values in columns.items() if values[at] is not None}
        stated |= {"ex_date": date.fromordinal(days[at]), "instrument": names[codes[at]]}
        terms.append(SharedTerms(validated(Place(table.file, int(table.rows[at])), stated), signs.get(at, ())))
    return ActionRows(table.file, names, terms, table.rows, days, codes, term_indices.astype(np.uint32))


def _alike(types: Sequence[object], columns: list[Cells]) -> tuple[Indices, Indices]:
    """The first row with each set of terms, and for each row which of those it is like. Only dividends are alike."""
    is_dividend = np.fromiter(map(_DIVIDENDS.__contains__, types), bool, len(types))
    parts = [np.where(is_dividend, -1, np.arange(len(types)))]
    parts += [cells.distinct[1].astype(np.int64) * 2 + cells.typed for cells in columns]
    rows = pl.DataFrame({str(at): part for at, part in enumerate(parts)}).with_row_index("row")
    first = rows.select(pl.col("row").first().over(rows.columns[1:])).to_series().to_numpy()
    is_first = first == np.arange(len(types))
    return np.flatnonzero(is_first), (is_first.cumsum() - 1)[first]


def _refuse_unread_ex_date(table: InputTable) -> None:
    """Beside a column of ex-dates, a plain `Date` is that of the payment or the announcement."""
    if snake_case(table["ex_date"].headings[0]) not in ("date", "datum"):
        return
    for heading in (table.headings[at] for at in table.others(besides=table.columns)):
        if re.match("ex(_|d[ait])", snake_case(heading)):
            advice = f"give --column {shown(f'{heading}=ex_date')}, or else --column {shown(f'{heading}=ignore')}"
            raise table.header.error(f"may be the ex-date; {advice}", heading)


def _amounts(cells: Cells, mark: DecimalMark, signs: dict[int, tuple[str, ...]]) -> Sequence[object]:
    numbers, in_heading = read_numbers(cells, mark), cells.currency
    for at, number in enumerate(numbers):
        if number and (sign := number.currency or in_heading):
            signs[at] = (*signs.get(at, ()), sign)
    return [None if number is None else number.value for number in numbers]


def _terms(table: InputTable, name: str, types: list[str], mark: DecimalMark) -> Sequence[object]:
    if name in _DATES:
        return table.optional_dates(name)
    if name in _PORTIONS:
        return read_portions(table[name], mark)
    if name == "ratio":
        return _ratios(table[name], types, mark)
    return table[name].optional(_WORDS.get(name, str), NO_TEXT)


def _ratios(cells: Cells, types: list[str], mark: DecimalMark) -> Sequence[object]:
    ratios, read_once = [], lru_cache(read_ratio)
    for at, text in enumerate(cells.optional(str, NO_FIGURE)):
        try:
            ratios.append(text and read_once(text, types[at], "point" if cells.typed[at] else mark))
        except ValueError as error:
            raise cells.error(at, str(error)) from None
    return ratios


def _refuse_meaningless(name: str, values: Sequence[object], types: Sequence[object], cells: Cells) -> None:
    takers = {type for type, terms in TERMS_BY_TYPE.items() if name in terms.model_fields}
    for at, (type, value) in enumerate(() if takers.issuperset(types) else zip(types, values, strict=True)):
        if value is not None and type not in takers:
            raise cells.error(at, f"has no meaning in a {type}, which takes no {name}; leave the cell empty")
