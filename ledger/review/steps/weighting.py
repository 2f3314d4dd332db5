"""Steps that give and reshape weights. After each, the weights sum to 1."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from itertools import accumulate

from ledger.domain.arithmetic import plain
from ledger.domain.errors import CalculationError
from ledger.domain.review_steps import Floor, Tilt, Weight
from ledger.review.gaps import some_of
from ledger.review.pool import Pool, best_first, one_line, percent, scaled
from ledger.review.yearly import mean


def weight(pool: Pool, step: Weight) -> None:
    """The mean of a stock's shares of each figure that it has (Candriam 1.5)."""
    expressions = step.by or ("1",)
    columns = pool.numbers(step, *expressions)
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
    pool.keep(step.name, shares, f"weighted {basis}", pool.weights)
    pool.drop(step.name, set(pool.stocks) - shares.keys(), "it has none of the figures to weight by")


def floor(pool: Pool, step: Floor) -> None:
    before = pool.weights
    descending = sorted(before.values(), reverse=True)
    least = _balancing_floor(descending) if step.at == "balance" else _floor_before_scaling(step, step.at, descending)
    pool.weights = scaled({stock: max(weight, least) for stock, weight in before.items()})
    raised = {stock: f"raised from {percent(each)} to the floor" for stock, each in before.items() if each < least}
    pool.notes.append(f"{step.name}: {len(raised)} weights are raised to {percent(min(pool.weights.values()))}")
    pool.keep(step.name, before, dict.fromkeys(before, "above the floor") | raised, pool.weights)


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
    figures, *then_by = pool.numbers(step, step.by, *step.then_by)
    tier_of = tiers(best_first(figures, step.best, then_by), len(step.basis_points))
    tilted = {stock: pool.weights[stock] + step.basis_points[tier_of[stock] - 1] / 10_000 for stock in pool.stocks}
    pool.weights = scaled({stock: weight for stock, weight in tilted.items() if weight > 0})
    of_all = f"of {len(step.basis_points)} by {one_line(step.by)}"
    reasons = {stock: f"tier {n} {of_all}: {plain(step.basis_points[n - 1])} bp" for stock, n in tier_of.items()}
    gone = {stock: f"{reasons[stock]} leaves no weight" for stock in tilted if stock not in pool.weights}
    pool.keep(step.name, pool.weights, reasons, pool.weights)
    pool.drop(step.name, gone, gone, tilted)


def tiers(order: list[str], count: int) -> Mapping[str, int]:
    return {stock: place * count // len(order) + 1 for place, stock in enumerate(order)}
