"""Groups such as sectors or countries, weighted as they are in the universe."""

from decimal import Decimal
from typing import cast

from ledger.domain.arithmetic import total
from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import BaseStep, Neutralise
from ledger.review.gaps import some_of
from ledger.review.pool import Numbers, Pool, grouped, percent, scaled, shown
from ledger.review.steps.limits import within_limits


def group_sizes(
    pool: Pool, step: BaseStep, per: str, of: str, after_step: str
) -> tuple[dict[Figure, Decimal], Decimal]:
    """Each group's total of the figure `of` among the stocks that an earlier step left, and the total of all."""
    labels, column = pool.require(step, [per, of], pool.left_after[after_step])
    sizes = cast("Numbers", column)
    whole = total(sizes.values())
    if whole <= 0:
        raise CalculationError(f"{step.name}: {of} must have a total above zero")
    return {label: total(group.values()) for label, group in grouped(sizes, labels).items()}, whole


def neutralise(pool: Pool, step: Neutralise) -> None:
    sizes, _ = group_sizes(pool, step, step.per, step.of, step.after_step)
    (labels,) = pool.require(step, [step.per], pool.stocks)
    groups = grouped({stock: weight for stock, weight in pool.weights.items() if weight}, labels)
    if weightless := [shown(label) for label in groups if sizes.get(label, 0) <= 0]:
        raise CalculationError(f"{step.name}: {step.of} gives the universe no weight in {some_of(weightless)}")
    if empty := [shown(label) for label, size in sizes.items() if size and label not in groups]:
        pool.warnings.append(f"{step.name}: no stock is selected in {some_of(empty)}, so the others share that weight")
    whole, reasons = total(sizes[label] for label in groups), dict[str, str]()
    for label, group in groups.items():
        due = sizes[label] / whole
        parts = within_limits(scaled(group), dict.fromkeys(group, step.stock_cap / due))
        if parts is None:
            said = f"{len(group)} stocks of at most {percent(step.stock_cap)} can't make up"
            raise CalculationError(f"{step.name}: {said} the {percent(due)} of {shown(label)}")
        pool.weights |= {stock: min(due * part, step.stock_cap) for stock, part in parts.items()}
        reasons |= dict.fromkeys(group, f"{shown(label)} is set to {percent(due)}")
    pool.keep(step.name, reasons, reasons, pool.weights)
