"""Columns of the user's own choosing, such as a score or a rating, whose type only their cells tell."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from ledger.domain.selection import PERIOD
from ledger.intake.cells.column import Cells
from ledger.intake.cells.numbers import (
    MULTIPLES,
    PERCENT,
    PLAIN,
    as_fraction,
    is_number,
    read_numbers,
    refuse_ambiguous_percentages,
)
from ledger.intake.cells.words import NO_FIGURE, NO_TEXT, is_truth, truth
from ledger.intake.formats.grid import Mask
from ledger.intake.options import DecimalMark

_CODES = {"name", "isin", "sedol", "cusip", "wkn", "valor", "ticker", "symbol", "ric", "figi", "lei"}


def numeric_fields(columns: Mapping[str, Cells], *, strict: bool) -> dict[str, Cells]:
    """Those that hold numbers. If `strict`, stray text among numbers is an error; otherwise it makes them text."""
    return {name: cells for name, cells in columns.items() if name not in _CODES and _is_numeric(cells, strict)}


def _is_numeric(cells: Cells, strict: bool) -> bool:
    if cells.text.str.contains("^0[0-9]+$").any():  # codes, whose zeros matter
        return False
    plain = _are_plain(cells)
    rest = cells.only(~plain)
    verdicts, codes = rest.read_distinct(is_number, NO_FIGURE), rest.distinct[1]
    numbers, others = (np.array([each is wanted for each in verdicts], bool)[codes] for wanted in (True, False))
    numbers |= plain
    if strict and others.any() and numbers.sum() >= others.sum() and not _are_periods(cells.only(numbers | others)):
        cells.refuse(others, "is not a number, as the rest of its column is")
    return bool(numbers.any() and not others.any())


def _are_periods(cells: Cells) -> bool:
    """A year alone looks like a number, and may stand beside a period such as 2023-06."""
    return cells.text.str.contains(f"^(?:{PERIOD})$").all()


def _are_plain(cells: Cells) -> Mask:
    return cells.text.str.contains(f"^-?{PLAIN.pattern}$").fill_null(False).to_numpy()


def number_field(cells: Cells, mark: DecimalMark) -> pl.Series:
    """Each number as plain decimal text. Those that are written plainly are only trimmed, all at once."""
    plain = _are_plain(cells) & (cells.typed | (mark == "point")) & (not cells.in_percent)
    trimmed = cells.text.str.replace(r"^(-?)0+([0-9])", "${1}${2}").str.replace(r"\.0*$|(\.[0-9]*[1-9])0+$", "${1}")
    trimmed = trimmed.set(trimmed == "-0", "0")
    if plain.sum() == cells.text.count():
        return trimmed
    numbers = read_numbers(cells.only(~plain), mark, PERCENT | MULTIPLES)
    if cells.typed.any():
        refuse_ambiguous_percentages(numbers, cells)
    others = [None if number is None else f"{as_fraction(number, cells):f}" for number in numbers]
    return trimmed.zip_with(pl.Series(plain), pl.Series(others, dtype=pl.String))


def text_field(cells: Cells) -> pl.Series:
    """A column of yes and no becomes 1 and 0."""
    words = [text for text in cells.distinct[0] if text and text.casefold() not in NO_FIGURE]
    is_norway = words == ["NO"] and re.search("country|domicile|pays|land", cells.headings[0].casefold())
    if words and all(map(is_truth, words)) and not is_norway:
        values = cells.read_distinct(lambda text: str(int(truth(text))), NO_FIGURE)
    else:
        values = cells.read_distinct(str, NO_TEXT if words else NO_FIGURE - {"na"})
    return pl.Series(values, dtype=pl.String).gather(cells.distinct[1])
