"""Columns of the user's own choosing, such as a score or a rating, whose type only their cells tell."""

import re
from collections.abc import Mapping

import numpy as np

from ledger.intake.cells.column import Cells
from ledger.intake.cells.numbers import (
    MULTIPLES,
    PERCENT,
    as_fraction,
    is_number,
    read_numbers,
    refuse_doubtful_percentages,
)
from ledger.intake.cells.words import NO_FIGURE, NO_TEXT, is_truth, truth
from ledger.intake.options import DecimalMark

_CODES = {"name", "isin", "sedol", "cusip", "wkn", "valor", "ticker", "symbol", "ric", "figi", "lei"}


def numeric_fields(columns: Mapping[str, Cells], *, strict: bool) -> dict[str, Cells]:
    """Those that hold numbers. If `strict`, stray text among numbers is an error; otherwise it makes them text."""
    return {name: cells for name, cells in columns.items() if name not in _CODES and _is_numeric(cells, strict)}


def _is_numeric(cells: Cells, strict: bool) -> bool:
    texts, codes = cells.distinct
    if any(text and re.fullmatch("0[0-9]+", text) for text in texts):  # codes, whose zeros matter
        return False
    verdicts = cells.read_distinct(is_number, NO_FIGURE)
    numbers, others = (np.array([each is wanted for each in verdicts], bool)[codes] for wanted in (True, False))
    if strict and numbers.sum() >= others.sum():
        cells.refuse(others, "is not a number, as the rest of its column is")
    return bool(numbers.any() and not others.any())


def number_field(cells: Cells, mark: DecimalMark) -> list[str | None]:
    numbers = read_numbers(cells, mark, PERCENT | MULTIPLES)
    if cells.typed.any():
        refuse_doubtful_percentages(numbers, cells)
    return [None if number is None else f"{as_fraction(number, cells):f}" for number in numbers]


def text_field(cells: Cells) -> list[str | None]:
    """A column of yes and no becomes 1 and 0."""
    words = [text for text in cells.distinct[0] if text and text.casefold() not in NO_FIGURE]
    is_norway = words == ["NO"] and re.search("country|domicile|pays|land", cells.headings[0].casefold())
    if words and all(map(is_truth, words)) and not is_norway:
        return cells.optional(lambda text: str(int(truth(text))), NO_FIGURE)
    return cells.optional(str, NO_TEXT if words else NO_FIGURE - {"na"})
