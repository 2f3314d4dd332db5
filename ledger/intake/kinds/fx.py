"""FX rates: a row for each day and pair, or a column for each pair or currency."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ledger.domain.arithmetic import EXACT
from ledger.domain.events import FxRatesRecorded, Source
from ledger.domain.instruments import MINOR_UNITS
from ledger.intake import headings
from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import may_mean, read_currency
from ledger.intake.cells.numbers import Number, read_numbers
from ledger.intake.source_rows import SourceRow
from ledger.intake.table import InputTable
from projections.facts.in_force import inverse_pair

FORM = headings.Form(
    "fx",
    {
        "date": headings.DATE + ", time period",
        "base": "base currency, from, from currency, devise de base, basis, basiswährung, von",
        "quote": "quote currency, to, to currency, counter currency, devise de cotation, devise cotée, contre-devise, "
        "kurswährung, gegenwährung, nach",
        "pair": "currency pair, symbol, ticker, paire, paire de devises, währungspaar",
        "rate": "fx rate, exchange rate, fx, taux, taux de change, cours, kurs, wechselkurs, devisenkurs, mid, close, "
        "clôture, schlusskurs, dernier, price, value",
        "units": "unit, quantity, nominal, unité, einheit",
    },
    required=("date",),
    dated_by_name=True,
)

_PAIR = re.compile(r"([A-Za-z]{3})[-/_. ]?([A-Za-z]{3})(?:=X)?")
_ECB_COLUMNS = ["USD", "JPY", "CZK", "DKK", "GBP", "HUF", "PLN", "RON", "SEK", "CHF"]  # in its order, among others


class Rate(NamedTuple):
    day: date
    pair: str
    rate: Decimal


def read(table: InputTable) -> list[SourceRow[Rate]]:
    if "rate" in table or "pair" in table or ("base" in table and "quote" in table):
        table.refuse_misspelt_headings()
        cells, pairs = table["rate"], _pairs_by_row(table)
        if "units" in table:
            per_many = np.array([units not in (None, "1") for units in table["units"].optional(str)])
            table["units"].refuse(per_many, "is not 1; give the rate for one unit of the base currency")
    else:
        cells = table.block(table.others(besides=["date", "base", "quote"]), "rate")
        if not cells.headings:
            table.require("rate")
        pairs = [pair for heading in cells.headings for pair in _pairs_of_column(table, cells, heading)]
    numbers = read_numbers(cells, table.decimal_mark([cells]))
    _check_signs(cells, numbers, pairs, cells.currency if "rate" in table else None)
    rates = [None if number is None else number.value for number in numbers]
    cells.refuse(np.array([rate is not None and rate <= 0 for rate in rates]), "is not above zero")
    rows = list(zip(table.places(), table.dates("date"), strict=True)) * len(cells.headings)
    lines = []
    for at, ((place, day), pair, rate) in enumerate(zip(rows, pairs, rates, strict=True)):
        if rate and pair[:3] != pair[4:]:
            lines.append(SourceRow(place, Rate(day, pair, rate)))
        elif rate and rate != 1:
            raise cells.error(at, f"can't be the rate of {pair[:3]} against itself")
    return lines


def _check_signs(cells: Cells, numbers: list[Number | None], pairs: list[str], in_heading: str | None) -> None:
    for at, (number, pair) in enumerate(zip(numbers, pairs, strict=True)):
        if number and (sign := number.currency or in_heading) and not may_mean(sign, pair[4:]):
            raise cells.error(at, f"is in {sign}, but the rate of {pair} is what one {pair[:3]} costs in {pair[4:]}")


def _pairs_by_row(table: InputTable) -> list[str]:
    if "pair" in table and "base" not in table:
        return table["pair"].required(_pair)
    bases, quotes = table["base"].required(_currency), table["quote"].required(_currency)
    return [f"{base}/{quote}" for base, quote in zip(bases, quotes, strict=True)]


def _pairs_of_column(table: InputTable, cells: Cells, heading: str) -> list[str]:
    try:
        if _PAIR.fullmatch(heading):
            return [_pair(heading)] * len(table.rows)
        currency = _currency(heading)
    except ValueError:
        advice = "name the column of rates with --column HEADING=rate"
        raise table.header.error(f"is neither a currency nor a pair such as EUR/USD; {advice}", heading) from None
    if "base" in table:
        return [f"{base}/{currency}" for base in table["base"].required(_currency)]
    if "quote" in table:
        return [f"{currency}/{quote}" for quote in table["quote"].required(_currency)]
    codes = [each.upper() for each in cells.headings]
    if [code for code in codes if code in (*_ECB_COLUMNS, "EUR")] != _ECB_COLUMNS:
        raise table.header.error(
            f"names only one currency; give --set base=EUR if its figures are {currency} for one euro, "
            f"or --set quote=EUR if they are euros for one {currency}",
            heading,
        )
    table.note("read as the ECB's reference rates, each the price of one euro")
    return [f"EUR/{currency}"] * len(table.rows)


def _currency(text: str) -> str:
    code = read_currency(text.upper() if text.islower() else text)
    if code in MINOR_UNITS:
        raise ValueError(f"is a hundredth of {MINOR_UNITS[code]}; give the rate of that currency instead")
    return code


def _pair(text: str) -> str:
    if not (found := _PAIR.fullmatch(text)):
        raise ValueError("is not a pair of currencies such as EUR/USD")
    return f"{_currency(found[1])}/{_currency(found[2])}"


def facts(lines: Iterable[SourceRow[Rate]], source: Source | None) -> list[FxRatesRecorded]:
    days: dict[date, dict[str, SourceRow[Rate]]] = {}
    for line in lines:
        day, pair, rate = line.says
        first = days.setdefault(day, {}).setdefault(pair, line)
        if first.says.rate != rate:
            raise first.place.clash(line.place, f"{pair} has two rates on {day}, {first.says.rate:f} and {rate:f}")
    return [FxRatesRecorded(day=day, rates=_one_way(days[day]), source=source) for day in sorted(days)]


def _one_way(lines: dict[str, SourceRow[Rate]]) -> dict[str, Decimal]:
    """Of a pair and its inverse, the one that is given with more digits."""
    rates = {pair: lines[pair].says.rate for pair in sorted(lines)}
    for pair, inverse in [(pair, inverse_pair(pair)) for pair in rates]:
        if pair in rates and inverse in rates:
            if not _are_inverses(rates[pair], rates[inverse]):
                both = f"{pair} at {rates[pair]:f} and {inverse} at {rates[inverse]:f}"
                raise lines[pair].place.clash(lines[inverse].place, f"{both} disagree on {lines[pair].says.day}")
            del rates[min(inverse, pair, key=lambda each: len(rates[each].as_tuple().digits))]
    return rates


def _are_inverses(one: Decimal, other: Decimal) -> bool:
    def bound(rate: Decimal, side: int) -> Decimal:
        decimals = max(2, len(f"{rate:f}".partition(".")[2]))  # 2 stands for 2.00, not for anything from 1.5
        return EXACT.add(rate, Decimal(f"{5 * side}E-{decimals + 1}"))

    return EXACT.multiply(bound(one, -1), bound(other, -1)) <= 1 <= EXACT.multiply(bound(one, 1), bound(other, 1))
