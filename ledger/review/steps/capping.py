"""Caps on the weights of stocks and of groups, on the sum of large ones, and a minimum weight (Candriam 1.5)."""

from collections.abc import Mapping
from decimal import Decimal

from ledger.domain.arithmetic import total
from ledger.domain.errors import CalculationError
from ledger.domain.review_steps import Cap
from ledger.review.pool import Pool, best_first, percent
from ledger.review.steps.group_caps import cap_groups
from ledger.review.steps.limits import too_large


def cap(pool: Pool, step: Cap) -> None:
    before = pool.weights
    if step.groups:
        reasons = cap_groups(pool, step)
    else:
        pool.weights, cut = capped(before, step)
        reasons = {stock: _why_cut(before[stock], weight) for stock, weight in cut.items()}
    pool.keep(step.name, pool.weights, dict.fromkeys(pool.weights, "within the caps") | reasons, pool.weights)
    pool.drop(step.name, before.keys() - pool.weights.keys(), f"under the minimum of {percent(step.minimum)}", before)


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
        if cuts := too_large(current, rule):
            cut |= cuts
            current = _spread(weights, by_size, cut, rule)
        large_enough = [stock for stock in by_size if current[stock] >= rule.minimum]
        if not cuts and large_enough == by_size:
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
