"""Numbers as people write them, read digit for digit. Text never passes through a float."""

import re
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np

from ledger.domain.arithmetic import EXACT, trimmed
from ledger.domain.values import LARGEST_EXPONENT
from ledger.intake import limits
from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import SIGNS
from ledger.intake.cells.words import NO_FIGURE
from ledger.intake.options import DecimalMark

SPACERS = " '\u2019\xa0\u2009\u202f"  # these group thousands under either decimal mark
PERCENT = frozenset({"%"})
MULTIPLES = frozenset({"k", "K", "M", "B", "bn", "Bn", "Tsd", "Mio", "Md", "Mrd"})

_POWERS = {"%": -2, "k": 3, "K": 3, "Tsd": 3, "M": 6, "Mio": 6, "B": 9, "bn": 9, "Bn": 9, "Md": 9, "Mrd": 9}
_SIGN = "|".join(map(re.escape, sorted(SIGNS, key=len, reverse=True)))
_DRESSED = re.compile(
    rf"(?P<bracket>\()?(?P<minus>[-+\u2212])?\s*(?P<before>(?!p)(?:{_SIGN}))?\s*(?P<late_minus>-)?"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,{SPACERS}]*[0-9])?(?:[.,](?!-))?)(?:[eE](?P<exponent>[-+]?[0-9]+))?(?P<last_minus>-)?"
    rf"\s*(?:(?P<unit>{'|'.join(_POWERS)})\.?)?\s*(?P<after>{_SIGN})?(?(bracket)\))"
)
PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,15})?")

# The patterns suit both Python and Polars.
GROUPED: dict[DecimalMark, str] = {
    "point": rf"[1-9][0-9]{{0,2}}(?:[,{SPACERS}][0-9]{{3}})+(?:\.[0-9]*)?|[0-9]*\.?[0-9]*",
    "comma": rf"[1-9][0-9]{{0,2}}(?:[.{SPACERS}][0-9]{{3}})+(?:,[0-9]*)?|[0-9]*,?[0-9]*",
}
GROUPING: dict[DecimalMark, str] = {"point": f"[,{SPACERS}]", "comma": f"[.{SPACERS}]"}


class Number(NamedTuple):
    value: Decimal  # with its unit applied, and no trailing zeros
    unit: str = ""  # `%`, or a multiple such as `M`
    currency: str = ""  # the sign or code beside it


def is_number(text: str) -> bool:
    """Under one decimal mark or the other."""
    if PLAIN.fullmatch(text):
        return True
    found = _DRESSED.fullmatch(text) if len(text) <= limits.LONGEST_TEXT else None
    return found is not None and any(re.fullmatch(pattern, found["digits"]) for pattern in GROUPED.values())


def read_number(text: str, mark: DecimalMark, units: frozenset[str] = frozenset()) -> Number:
    if mark == "point" and PLAIN.fullmatch(text):
        return Number(Decimal(text.rstrip("0").rstrip(".") if "." in text else text))
    found = _DRESSED.fullmatch(text) if len(text) <= limits.LONGEST_TEXT else None
    signs = [sign for sign in found.group("bracket", "minus", "late_minus", "last_minus") if sign] if found else []
    if not found or len(signs) > 1 or (found["before"] and found["after"]):
        raise ValueError("is a formula that was never calculated" if text.startswith("=") else "is not a number")
    if not re.fullmatch(GROUPED[mark], found["digits"]):
        raise ValueError(f"is not a number with a decimal {mark}")
    unit = found["unit"] or ""
    if unit and unit not in units:
        raise ValueError(f"can't be given in {unit!r} here")
    digits = re.sub(GROUPING[mark], "", found["digits"]).replace(",", ".")
    size = _within_limits(digits, int(found["exponent"] or 0) + _POWERS.get(unit, 0))
    negative = signs not in ([], ["+"])
    return Number(size.copy_negate() if negative and size else size, unit, found["before"] or found["after"] or "")


def _within_limits(digits: str, exponent: int) -> Decimal:
    if len(digits.replace(".", "").strip("0")) > limits.MOST_NUMBER_DIGITS:
        raise ValueError(f"has more than the limit of {limits.MOST_NUMBER_DIGITS} digits")
    size = Decimal(digits)
    if size and abs(size.adjusted() + exponent) > LARGEST_EXPONENT:
        raise ValueError(f"is beyond the limit: the exponent must lie within ±{LARGEST_EXPONENT}")
    return trimmed(size.scaleb(exponent, EXACT)) if size else Decimal(0)


def read_numbers(cells: Cells, mark: DecimalMark, units: frozenset[str] = frozenset()) -> list[Number | None]:
    """None where the cell is empty, or says that there is no figure."""
    if mark == "point" or not cells.typed.any():
        return cells.optional(partial(read_number, mark=mark, units=units), NO_FIGURE)
    return [number_at(cells, at, text, mark, units) for at, text in enumerate(cells.text.to_list())]


def number_at(cells: Cells, at: int, text: str | None, mark: DecimalMark, units: frozenset[str]) -> Number | None:
    if text is None or text.casefold() in NO_FIGURE:
        return None
    try:
        return read_number(text, "point" if cells.typed[at] else mark, units)
    except ValueError as error:
        raise cells.error(at, str(error)) from None


def read_decimals(cells: Cells, mark: DecimalMark, units: frozenset[str] = frozenset()) -> list[Decimal | None]:
    return [None if number is None else number.value for number in read_numbers(cells, mark, units)]


def as_fraction(number: Number, cells: Cells) -> Decimal:
    """The figure, a hundredth as large if only its column's heading says that it is a percentage."""
    return trimmed(number.value.scaleb(-2, EXACT)) if cells.in_percent and not number.unit else number.value


def refuse_ambiguous_percentages(numbers: list[Number | None], cells: Cells) -> None:
    """A spreadsheet keeps 25% as 0.25, so under a heading with a percent sign small figures may be either."""
    bare = {at: number.value for at, number in enumerate(numbers) if number and number.value and not number.unit}
    if cells.in_percent and bare and all(-1 <= figure <= 1 for figure in bare.values()):
        advice = "write fractions, and take the % out of the heading"
        raise cells.error(min(bare), f"may be a fraction or a percentage; {advice}")


def read_portions(cells: Cells, mark: DecimalMark) -> list[Decimal | None]:
    """Parts of a whole, written `0.25`, `25%`, or `25` under a heading with a percent sign."""
    numbers = read_numbers(cells, mark, PERCENT)
    refuse_ambiguous_percentages(numbers, cells)
    portions = [None if number is None else as_fraction(number, cells) for number in numbers]
    outside = np.array([portion is not None and not 0 <= portion <= 1 for portion in portions])
    cells.refuse(outside, "must lie between 0 and 1; write 25% or 0.25 for a quarter")
    return portions
