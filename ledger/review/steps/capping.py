"""Caps on single weights and on the sum of large ones, and a minimum weight (Candriam 1.5)."""

from collections.abc import Mapping
from decimal import Decimal

from ledger.domain.arithmetic import ZERO, total
from ledger.domain.errors import CalculationError
from ledger.domain.review_steps import Cap
from ledger.review.pool import Pool, best_first, percent


def cap(pool: Pool, step: Cap) -> None:
    before = pool.weights
    pool.weights, cut = capped(before, step)
    for stock, weight in before.items():
        if stock not in pool.weights:
            pool.decide(step.name, stock, False, f"under the minimum of {percent(step.minimum)}", weight)
        else:
            why = _why_cut(weight, cut[stock]) if stock in cut else "within the caps"
            pool.decide(step.name, stock, True, why, pool.weights[stock])


def _why_cut(before: Decimal, after: Decimal) -> str:
    if before > after:
        return f"cut from {percent(before)} to {percent(after)}"
    return f"the others' excess takes it from {percent(before)} to the cap of {percent(after)}"


def capped(weights: Mapping[str, Decimal], rule: Cap) -> tuple[dict[str, Decimal], dict[str, Decimal]]:
    """The final weights, and those of them that were cut.

    A stock once cut gets no more, and the others share what is left pro rata. Every round cuts or drops one.
    """
    by_size = [stock for stock in best_first(weights) if weights[stock] > 0]
    cut: dict[str, Decimal] = {}
    while True:
        current = _spread(weights, by_size, cut, rule)
        if too_large := _too_large(current, rule):
            cut |= too_large
            current = _spread(weights, by_size, cut, rule)
        large_enough = [stock for stock in by_size if current[stock] >= rule.minimum]
        if not too_large and large_enough == by_size:
            return dict(sorted(current.items())), cut
        by_size = large_enough


def _spread(
    weights: Mapping[str, Decimal], by_size: list[str], cut: dict[str, Decimal], rule: Cap
) -> dict[str, Decimal]:
    room = 1 - total(cut.values())
    uncut = total(weights[stock] for stock in by_size if stock not in cut)
    if room and not uncut:
        raise CalculationError(f"{rule.name}: {len(by_size)} stocks are too few to meet the caps")
    return {stock: cut[stock] if stock in cut else weights[stock] * room / uncut for stock in by_size}


def _too_large(by_size: Mapping[str, Decimal], rule: Cap) -> dict[str, Decimal]:
    """Going down by size, large weights stay while their sum is within its limit, and the rest are cut."""
    cuts, sum_of_large = {}, ZERO
    for stock, weight in by_size.items():
        allowed = min(weight, rule.at)
        if rule.large is not None and rule.large_total is not None and allowed > rule.large:
            sum_of_large += allowed
            if sum_of_large > rule.large_total:
                allowed = rule.large
        if allowed < weight:
            cuts[stock] = allowed
    return cuts
