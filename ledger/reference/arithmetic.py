"""Decimal arithmetic, and the rounding of methodology 1.3.

Index Ledger defines its figures at 34 digits. This calculator works at 50, so it also shows that 34 are enough.
"""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import TypeVar

Key = TypeVar("Key")

ZERO, ONE = Decimal(0), Decimal(1)
CONTEXT = Context(prec=50, rounding=ROUND_HALF_UP)

# The last digits of a result are the noise of its divisions: a third of 3 must round as 1 does.
NOISE = Decimal("1e-40")
_WITHOUT_NOISE = Context(prec=40, rounding=ROUND_HALF_UP)

# A figure this close to halfway between two roundings may fall on either side at the engine's 34 digits.
TIE = Decimal("1e-28")


class IncalculableError(Exception):
    """The facts give no level, for the reason stated."""


def figure(text: str) -> Decimal:
    """A recorded number, or a fraction such as `1/3`."""
    above, _, below = text.partition("/")
    return CONTEXT.divide(Decimal(above), Decimal(below)) if below else Decimal(above)


def rounded(number: Decimal, decimals: int | None) -> Decimal:
    """Half up, or unchanged where the guideline sets no decimals."""
    if decimals is None:
        return number
    return CONTEXT.quantize(_WITHOUT_NOISE.plus(number), ONE.scaleb(-decimals))


def roundings(number: Decimal, decimals: int) -> tuple[Decimal, Decimal]:
    """The lower and the higher figure that the engine may round it to. They differ only at a tie."""
    return rounded(number * (1 - TIE), decimals), rounded(number * (1 + TIE), decimals)


def total(numbers: Iterable[Decimal]) -> Decimal:
    return sum(numbers, ZERO)


def scaled_to_one(parts: dict[Key, Decimal]) -> dict[Key, Decimal]:
    whole = total(parts.values())
    if whole <= 0:
        raise IncalculableError("no stock is left to hold")
    return {stock: part / whole for stock, part in parts.items()}
