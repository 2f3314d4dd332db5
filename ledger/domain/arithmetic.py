"""The arithmetic that defines every figure: 34 decimal digits, rounded half up.

A market value is the exact sum of exact products, rounded once to 34 digits, so the order of its terms never
matters. No figure depends on the caller's decimal context.
"""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_UP, Context, Decimal, localcontext
from functools import cache, reduce

ZERO = Decimal(0)
ONE = Decimal(1)

DEFINING = Context(prec=34, rounding=ROUND_HALF_UP)
EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, rounding=ROUND_HALF_UP)


def defining_arithmetic() -> AbstractContextManager[Context]:
    return localcontext(DEFINING)


def rounded(figure: Decimal, decimals: int | None) -> Decimal:
    """Half up to `decimals`; unchanged where the guideline sets none."""
    return figure if decimals is None else EXACT.quantize(figure, _last_place(decimals))


def total(terms: Iterable[Decimal]) -> Decimal:
    """The exact sum, rounded once."""
    return DEFINING.plus(reduce(EXACT.add, terms, ZERO))


def basis_points(old: Decimal, new: Decimal) -> Decimal:
    """The move from `old` to `new`, to a ten-thousandth of a basis point."""
    if not old:
        return Decimal(10_000 if new else 0)
    return rounded(DEFINING.divide(EXACT.subtract(new, old).scaleb(4, EXACT), old), 4) or ZERO


def trimmed(figure: Decimal, digits: int | None = None) -> Decimal:
    """Without trailing zeros, and cut to so many significant digits if given."""
    context = EXACT if digits is None else Context(prec=digits, rounding=ROUND_HALF_UP)
    return Decimal(f"{context.normalize(figure):f}")


def plain(figure: Decimal, digits: int | None = None) -> str:
    """A figure for a sentence: no exponent and no trailing zeros."""
    return f"{trimmed(figure, digits):f}"


@cache
def _last_place(decimals: int) -> Decimal:
    return Decimal(f"1E{-decimals}")
