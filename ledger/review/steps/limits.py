"""Weights held within limits. They may be the weights of stocks or of groups."""

from collections.abc import Mapping
from decimal import Decimal

from ledger.domain.arithmetic import ZERO, total
from ledger.domain.review_steps import CapLimits
from ledger.review.pool import Numbers

ROUNDING = Decimal("1e-28")  # limits that add up to 100% on paper may fall short by this much


def within_limits(weights: Mapping[str, Decimal], limits: Mapping[str, Decimal]) -> Numbers | None:
    """Weights that sum to 1: those above their limits are cut, and the others share the excess pro rata.

    None if the limits leave no room for 100%.
    """
    cut: Numbers = {}
    while free := {name: weight for name, weight in weights.items() if name not in cut}:
        scale = (1 - total(cut.values())) / total(free.values())
        over = {name: limits[name] for name, weight in free.items() if weight * scale > limits[name]}
        if not over:
            return {name: cut.get(name, weight * scale) for name, weight in weights.items()}
        cut |= over
    return cut if total(cut.values()) >= 1 - ROUNDING else None


def too_large(by_size: Mapping[str, Decimal], rule: CapLimits) -> dict[str, Decimal]:
    """Going down by size, large weights stay while their sum is within its limit, and the rest are cut."""
    cuts, sum_of_large = {}, ZERO
    for name, weight in by_size.items():
        allowed = min(weight, rule.at)
        if rule.large is not None and rule.large_total is not None and allowed > rule.large:
            sum_of_large += allowed
            if sum_of_large > rule.large_total:
                allowed = rule.large
        if allowed < weight:
            cuts[name] = allowed
    return cuts
