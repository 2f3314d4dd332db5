"""Which knowledge a published day stands on.

After a `forward` correction the days that it covers keep their levels, and so rest on the facts as they were
before its approval, until a later correction restates them. After a `rebalance` they do so for good.
"""

from collections.abc import Iterable
from datetime import date

from ledger.domain.events import CorrectionApproved, Recorded


def basis_of(day: date, approvals: Iterable[Recorded[CorrectionApproved]], upto: int) -> int:
    """The number of the event up to which the facts give the day's standing levels."""
    basis = upto
    for recorded in approvals:
        approval = recorded.event
        if approval.through is not None and approval.day <= day <= approval.through:
            basis = upto if approval.restates(day) else min(basis, recorded.number - 1)
    return basis
