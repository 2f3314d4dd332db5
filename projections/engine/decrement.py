"""Adjusted return (methodology 1.2.3)."""

from decimal import Decimal

from ledger.domain.arithmetic import ZERO, rounded
from ledger.domain.guideline import Series


def opening_level(close: Decimal, series: Series, calendar_days: int) -> Decimal:
    """The previous close, less the decrement for the days since."""
    a_year = series.points if series.points is not None else close * (series.rate or ZERO)
    return close - a_year * calendar_days / series.day_count


def closing_level(opening: Decimal, series: Series, before: Decimal, now: Decimal, decimals: int) -> Decimal:
    """The underlying's return from `before` to `now` applies. Zero ends the series."""
    if series.rounded_underlying:
        before, now = rounded(before, decimals), rounded(now, decimals)
    return max(opening * now / before, ZERO) if before else ZERO
