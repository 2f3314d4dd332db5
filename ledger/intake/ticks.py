"""Intraday prices, read line by line as they arrive."""

import csv
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import BinaryIO, NamedTuple

from ledger.intake import headings, limits
from ledger.intake.cells.numbers import read_number
from ledger.intake.cells.words import NO_FIGURE
from ledger.intake.formats.delimited import SEPARATORS
from ledger.intake.source_rows import Place, shown

FORM = headings.Form(
    "ticks",
    {
        "time": "timestamp, datetime, heure, zeit, uhrzeit",
        "instrument": headings.INSTRUMENT,
        "price": "last, last price, prix, cours, dernier, kurs, preis",
    },
    required=("time", "instrument", "price"),
)


class Tick(NamedTuple):
    time: str
    instrument: str  # or a pair of currencies, such as `EUR/USD`
    price: Decimal
    row: int


def read_ticks(stream: BinaryIO, name: str) -> Iterator[Tick]:
    """Without a row of headings, the columns are time, instrument and price."""
    separator, order, width = "", [0, 1, 2], 3
    for place, line in _lines(stream, name):
        is_first = not separator
        separator = separator or max(SEPARATORS, key=lambda each: len(_cells(line, each, place)))
        cells = _cells(line, separator, place)
        if is_first and (columns := FORM.match(cells, {}, place)):
            if missing := [column for column in FORM.required if column not in columns]:
                raise place.error(f"no column gives the {missing[0]}; ticks have a time, an instrument and a price")
            order, width = [columns[column] for column in FORM.required], len(cells)
            continue
        if len(cells) < width or any(cells[width:]):
            raise place.error(f"has {len(cells)} cells where {width} are expected")
        time, instrument, price = (cells[at] for at in order)
        if not time or not instrument:
            raise place.error("the cell needs a value", "instrument" if time else "time")
        if price and price.casefold() not in NO_FIGURE:
            yield Tick(time, instrument, _price(price, separator, place), place.row)


def _lines(stream: BinaryIO, name: str) -> Iterator[tuple[Place, str]]:
    for row, line in enumerate(iter(partial(stream.readline, limits.LONGEST_LINE + 1), b""), start=1):
        place = Place(name, row)
        if len(line) > limits.LONGEST_LINE:
            raise place.error(f"the line is longer than the limit of {limits.LONGEST_LINE // limits.MIB} MiB")
        try:
            text = line.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise place.error("ticks must be UTF-8 text") from None
        if text.strip().strip(SEPARATORS):
            yield place, text


def _cells(line: str, separator: str, place: Place) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise place.error(f"is not a row of CSV ({error})") from None


def _price(text: str, separator: str, place: Place) -> Decimal:
    """A feed can't be read ahead to settle its decimal mark, so each price must speak for itself."""
    try:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}" if separator == "," else r"[1-9]\d{0,2}[.,]\d{3}", text):
            raise ValueError("may have decimals or thousands; separate cells by commas, and decimals by a point")
        price = read_number(text, "comma" if text.rfind(",") > text.rfind(".") else "point").value
        if price <= 0:
            raise ValueError("is not above zero")
    except ValueError as error:
        raise place.error(f"{shown(text)} {error}", "price") from None
    return price
