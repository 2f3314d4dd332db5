"""One procedure for each type of step. It changes the pool, and may return the name of a step to skip to."""

from collections.abc import Callable
from typing import Any

from ledger.review.pool import Pool
from ledger.review.steps.capping import cap
from ledger.review.steps.group_weights import neutralise
from ledger.review.steps.listing import delivered_list
from ledger.review.steps.optimising import optimise
from ledger.review.steps.ranking import rank, sum_up
from ledger.review.steps.screening import screen, threshold
from ledger.review.steps.taking import take
from ledger.review.steps.weighting import floor, tilt, weight

PROCEDURES: dict[str, Callable[[Pool, Any], str | None]] = {
    "list": delivered_list,
    "screen": screen,
    "threshold": threshold,
    "take": take,
    "rank": rank,
    "sum": sum_up,
    "optimise": optimise,
    "weight": weight,
    "floor": floor,
    "tilt": tilt,
    "neutralise": neutralise,
    "cap": cap,
}
