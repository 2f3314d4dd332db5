"""Millions of prices at once, as the units and decimals of `ledger.domain.columns`."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.domain.columns import MOST_DECIMALS, MOST_DIGITS, Integers
from ledger.intake.cells.column import Cells
from ledger.intake.cells.numbers import GROUPED, GROUPING, number_at
from ledger.intake.cells.words import NO_FIGURE
from ledger.intake.options import DecimalMark

ABSENT = -1

_SAMPLE = 100
_DIGITS_OF_A_FLOAT = 15  # no two numbers with up to so many digits round to the same float


class CellFigures(NamedTuple):
    units: Integers  # ABSENT where the cell has no figure
    decimals: NDArray[np.uint8]
    currencies: dict[int, str]  # for the cells that have a sign beside the figure


def read_figures(cells: Cells, mark: DecimalMark, allowed_units: frozenset[str] = frozenset()) -> CellFigures:
    """Plain figures are read in bulk, then those with separators, and only what is left one by one."""
    plain = cells.text if mark == "point" else cells.text.set(pl.Series(~cells.typed), None)
    units, decimals = _split(plain)
    left = np.flatnonzero(units == ABSENT)
    currencies = {}
    if len(left) > cells.text.null_count():
        text = cells.text.gather(left)
        written = ~text.str.to_lowercase().is_in(list(NO_FIGURE)).fill_null(True)
        left, text = left[written.to_numpy()], text.filter(written)
        units[left], decimals[left] = _split(_ungrouped(text, mark).set(pl.Series(cells.typed[left]), None))
        left = left[units[left] == ABSENT]
        for at, each in zip(left.tolist(), cells.text.gather(left).to_list(), strict=True):
            if number := number_at(cells, at, each, mark, allowed_units):
                units[at], decimals[at] = _split_one(cells, at, f"{number.value:f}")
                if number.currency:
                    currencies[at] = number.currency
    _drop_trailing_zeros(units, decimals)
    return CellFigures(units, decimals, currencies)


def _split(text: pl.Series) -> tuple[Integers, NDArray[np.uint8]]:
    """Units and decimals, perhaps with trailing zeros. What is not a plain figure is ABSENT."""
    sample = (each for each in text.head(_SAMPLE) if each and len(each) <= _DIGITS_OF_A_FLOAT)
    places = max((len(each.partition(".")[2]) for each in sample), default=0)
    units, decimals = _split_short(text, places) if places else _split_whole(text)
    if len(left := np.flatnonzero(units == ABSENT)) > text.null_count():
        units[left], decimals[left] = _split_at_point(text.gather(left))
    return units, decimals


def _split_whole(text: pl.Series) -> tuple[Integers, NDArray[np.uint8]]:
    """Whole numbers, such as volumes."""
    units = text.cast(pl.UInt64, strict=False).fill_null(10**MOST_DIGITS).to_numpy(writable=True)
    too_large, signed = units >= 10**MOST_DIGITS, units.view(np.int64)
    signed[too_large] = ABSENT
    return signed, np.zeros(len(text), np.uint8)


def _split_short(text: pl.Series, places: int) -> tuple[Integers, NDArray[np.uint8]]:
    """Short figures above zero, with no more than so many decimals. Polars reads floats fastest.

    Nothing is lost: the text and the result each have at most 15 digits and give the same float, so they are equal.
    """
    floats, scale = text.cast(pl.Float64, strict=False).to_numpy(), float(10**places)
    with np.errstate(over="ignore"):
        units = np.rint(floats * scale)
    exact = (units / scale == floats) & (units > 0) & (units < 10**_DIGITS_OF_A_FLOAT)
    exact &= text.str.len_bytes().fill_null(0).to_numpy() <= _DIGITS_OF_A_FLOAT
    units[~exact] = ABSENT
    return units.astype(np.int64), exact * np.uint8(places)


def _split_at_point(text: pl.Series) -> tuple[Integers, NDArray[np.uint8]]:
    """`12.50` as 1250 and 2. Anything but digits around a point is ABSENT."""
    cell, units, point = pl.col("cell"), pl.col("units"), pl.col("point")
    decimals = (cell.str.len_bytes() - point - 1).fill_null(0)
    fits = (units < 10**MOST_DIGITS) & (decimals <= MOST_DECIMALS) & point.ne_missing(0)
    split = (
        text.to_frame("cell")
        .lazy()
        .with_columns(
            units=cell.str.replace(".", "", literal=True).cast(pl.UInt64, strict=False),
            point=cell.str.find(".", literal=True),
        )
        .select(
            units=pl.when(fits).then(units.reinterpret(signed=True)).otherwise(ABSENT),
            decimals=decimals.cast(pl.UInt8, wrap_numerical=True),
        )
        .collect(engine="streaming")
    )
    return split["units"].to_numpy(writable=True), split["decimals"].to_numpy(writable=True)


def _ungrouped(text: pl.Series, mark: DecimalMark) -> pl.Series:
    plain = text.str.replace_all(GROUPING[mark], "").str.replace(",", ".", literal=True)
    return plain.set(~text.str.contains(f"^(?:{GROUPED[mark]})$"), None)


def _split_one(cells: Cells, at: int, plain: str) -> tuple[int, int]:
    whole, _, fraction = plain.partition(".")
    if whole.startswith("-"):
        raise cells.error(at, "is below zero")
    if int(whole + fraction) >= 10**MOST_DIGITS or len(fraction) > MOST_DECIMALS:
        raise cells.error(at, f"is beyond the limit of {MOST_DIGITS} digits and {MOST_DECIMALS} decimals")
    return int(whole + fraction), len(fraction)


def _drop_trailing_zeros(units: Integers, decimals: NDArray[np.uint8]) -> None:
    if not decimals.any():
        return
    at = np.flatnonzero((units // 10 * 10 == units) & (decimals > 0))  # several times as fast as `%`
    while len(at):
        units[at] //= 10
        decimals[at] -= 1
        at = at[(units[at] % 10 == 0) & (decimals[at] > 0)]
