"""Figures about an index: its returns and risk, its turnover, its weights, and where its return came from.

They describe published levels and decide none. Each is a fraction, rounded to `DECIMALS`.
"""

from decimal import Decimal

from ledger.domain.arithmetic import ZERO, rounded

DECIMALS = 12


def fraction(figure: Decimal | float) -> Decimal:
    """As a statistic is given. A zero has no sign."""
    return rounded(Decimal(figure), DECIMALS) or rounded(ZERO, DECIMALS)
