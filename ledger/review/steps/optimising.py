"""The best set of stocks within limits, which are given up in turn until there is one (Ecofi 2.5)."""

from collections.abc import Mapping
from decimal import Decimal
from math import ceil, floor
from string import ascii_uppercase
from typing import cast

from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import CountLimit, Limit, Optimise, ShareLimit, TurnoverLimit
from ledger.review.integer_program import Bound, cheapest
from ledger.review.pool import Pool, best_first, grouped, one_line, shown
from ledger.review.steps.group_weights import group_sizes

Bounds = dict[str, Bound]  # by a name for people, such as `sector Utilities`


def optimise(pool: Pool, step: Optimise) -> None:
    groupings = [limit.per for limit in step.limits if not isinstance(limit, TurnoverLimit)]
    figures = cast("dict[str, Decimal]", pool.read(step, [step.by, *groupings])[0])
    if len(figures) < step.count:
        pool.warnings.append(f"{step.name}: only {len(figures)} stocks are eligible for {step.count} places")
        chosen, bounds = frozenset(figures), Bounds()
    else:
        chosen, bounds = _first_feasible(pool, step, figures)
    taken = {name: len(bound.stocks & chosen) for name, bound in bounds.items()}
    full = [name for name, bound in bounds.items() if taken[name] == bound.most]
    short = [name for name, bound in bounds.items() if taken[name] == bound.least > 0]
    for extreme, names in (("most", full), ("fewest", short)):
        if names:
            counts = ", ".join(f"{name} ({taken[name]})" for name in names)
            pool.notes.append(f"{step.name}: the {extreme} stocks allowed in {counts}")
    reasons = {}
    for place, stock in enumerate(best_first(figures, step.best), 1):
        why = f"number {place} of {len(figures)} by {one_line(step.by)}; "
        why += f"{'in' if stock in chosen else 'not in'} the best {len(chosen)} that the limits allow"
        if stock not in chosen and (blocking := [name for name in full if stock in bounds[name].stocks]):
            why += f"; full: {', '.join(blocking)}"
        reasons[stock] = why
    pool.keep(step.name, chosen, reasons, figures)
    pool.drop(step.name, figures.keys() - chosen, reasons, figures)


def _first_feasible(pool: Pool, step: Optimise, figures: Mapping[str, Decimal]) -> tuple[frozenset[str], Bounds]:
    costs = {stock: figure if step.best == "lowest" else -figure for stock, figure in figures.items()}
    by_limit = {limit.name: _bounds(pool, step, limit) for limit in step.limits}
    for attempt in range(len(step.give_up) + 1):
        given_up = step.give_up[:attempt]
        bounds = {name: each[name] for limit, each in by_limit.items() if limit not in given_up for name in each}
        if chosen := cheapest(costs, step.count, list(bounds.values())):
            outcome = f"without the limits on {', '.join(given_up)}" if given_up else "within all limits"
            pool.notes.append(f"{step.name}: attempt ({ascii_uppercase[attempt]}) held, {outcome}")
            if given_up:
                said = f"no {step.count} stocks meet all the limits, so those on {', '.join(given_up)} are given up"
                pool.warnings.append(f"{step.name}: {said}")
            return chosen, bounds
    raise CalculationError(f"{step.name}: no {step.count} of the {len(figures)} stocks meet the limits")


def _bounds(pool: Pool, step: Optimise, limit: Limit) -> Bounds:
    members = pool.figures.members
    if isinstance(limit, TurnoverLimit):  # the first review has nothing to turn over
        return {limit.name: Bound(frozenset(pool.stocks) - members, 0, limit.at_most)} if members else {}
    (labels,) = pool.require(step, [limit.per], pool.stocks)
    groups = grouped(labels, labels)
    if isinstance(limit, CountLimit):
        counts = dict.fromkeys(groups, (0, limit.at_most))
    else:
        counts = _proportional_counts(pool, step, limit)
    return {f"{limit.name} {shown(label)}": Bound(frozenset(groups[label]), *counts[label]) for label in counts}


def _proportional_counts(pool: Pool, step: Optimise, limit: ShareLimit) -> dict[Figure, tuple[int, int]]:
    """The fewest and most stocks of each group."""
    sizes, whole = group_sizes(pool, step, limit.per, limit.of, limit.after_step)
    most = ceil if limit.round == "up" else floor
    places = {label: step.count * size for label, size in sizes.items()}
    return {
        label: (ceil(limit.at_least * due / whole), most(limit.at_most * due / whole)) for label, due in places.items()
    }
