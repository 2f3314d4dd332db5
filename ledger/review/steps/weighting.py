"""Steps that give and reshape weights. After each, the weights sum to 1."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from itertools import accumulate
from typing import cast

from ledger.domain.arithmetic import plain
from ledger.domain.errors import CalculationError
from ledger.domain.review_steps import Floor, Tilt, Weight
from ledger.review.gaps import some_of
from ledger.review.pool import Pool, best_first, one_line, percent, scaled
from ledger.review.yearly import mean


def weight(pool: Pool, step: Weight) -> None:
    """The mean of a stock's shares of each figure that it has (Candriam 1.5)."""
    expressions = step.by or ("1",)
    columns = cast("list[dict[str, Decimal]]", pool.read(step, expressions))
    shares = defaultdict(list)
    for expression, column in zip(expressions, columns, strict=True):
        if negative := [stock for stock, figure in column.items() if figure < 0]:
            raise CalculationError(f"{step.name}: {expression} is negative for {some_of(negative)}")
        if column and not any(column.values()):
            raise CalculationError(f"{step.name}: {expression} is zero for every stock")
        for stock, share in scaled(column).items():
            shares[stock].append(share)
    pool.weights = scaled({stock: mean(shares[stock]) for stock in pool.stocks if stock in shares})
    basis = f"by {', '.join(map(one_line, step.by))}" if step.by else f"equally among {len(shares)}"
    for stock in pool.stocks:
        if stock in shares:
            pool.decide(step.name, stock, True, f"weighted {basis}", pool.weights[stock])
        else:
            pool.decide(step.name, stock, False, "it has none of the figures to weight by")


def floor(pool: Pool, step: Floor) -> None:
    before = pool.weights
    descending = sorted(before.values(), reverse=True)
    least = _balancing_floor(descending) if step.at == "balance" else _floor_before_scaling(step, step.at, descending)
    pool.weights = scaled({stock: max(weight, least) for stock, weight in before.items()})
    raised = sum(weight < least for weight in descending)
    pool.notes.append(f"{step.name}: {raised} weights are raised to {percent(min(pool.weights.values()))}")
    for stock, after in pool.weights.items():
        why = f"raised from {percent(before[stock])} to the floor" if before[stock] < least else "above the floor"
        pool.decide(step.name, stock, True, why, after)


def _balancing_floor(descending: list[Decimal]) -> Decimal:
    """Weight n + 1, for the last n whose top n sum to less than (N - n) times that weight (Candriam 1.5)."""
    count, top = len(descending), list(accumulate(descending))
    outweighed = [n for n in range(1, count) if top[n - 1] < (count - n) * descending[n]]
    return descending[max(outweighed, default=-1)]


def _floor_before_scaling(step: Floor, wanted: Decimal, descending: list[Decimal]) -> Decimal:
    """The floor that comes to `wanted` once the weights are scaled back to 100%."""
    count = len(descending)
    if wanted * count > 1:
        raise CalculationError(f"{step.name}: {count} stocks can't each have {percent(wanted)}")
    tops = enumerate(accumulate(descending), 1)
    return max(wanted * top / (1 - wanted * (count - n)) for n, top in tops) if wanted else wanted


def tilt(pool: Pool, step: Tilt) -> None:
    """Tier 1 is the best. A weight that falls to zero or below is dropped (Candriam 1.5)."""
    tier_of = tiers(best_first(pool.numbers(step, step.by), step.best), len(step.basis_points))
    tilted = {stock: pool.weights[stock] + step.basis_points[tier_of[stock] - 1] / 10_000 for stock in pool.stocks}
    pool.weights = scaled({stock: weight for stock, weight in tilted.items() if weight > 0})
    for stock, weight in tilted.items():
        tier = tier_of[stock]
        why = f"tier {tier} of {len(step.basis_points)} by {one_line(step.by)}: {plain(step.basis_points[tier - 1])} bp"
        pool.decide(
            step.name,
            stock,
            weight > 0,
            why if weight > 0 else f"{why} leaves no weight",
            pool.weights.get(stock, weight),
        )


def tiers(order: list[str], count: int) -> Mapping[str, int]:
    return {stock: place * count // len(order) + 1 for place, stock in enumerate(order)}
