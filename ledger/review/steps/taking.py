"""The step that keeps the best stocks, overall or in each group, with a buffer for members if one is asked for."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from decimal import Decimal
from itertools import accumulate
from math import ceil, floor
from typing import cast

from ledger.domain.errors import CalculationError
from ledger.domain.expressions import Figure
from ledger.domain.review_steps import Take
from ledger.review.pool import Numbers, Pool, best_first, grouped, one_line, shown


def take(pool: Pool, step: Take) -> None:
    columns = pool.read(step, [step.by, *step.then_by, *filter(None, [step.per])])
    figures, *then_by = cast("list[Numbers]", columns[: 1 + len(step.then_by)])
    groups: dict[Figure, Numbers] = grouped(figures, columns[-1]) if step.per else {True: figures}
    if step.per is None and len(figures) < (step.count or 0):
        pool.warnings.append(f"{step.name}: only {len(figures)} stocks are eligible for {step.count} places")
    kept, reasons = set[str](), dict[str, str]()
    for label, group in groups.items():
        order = best_first(group, step.best, then_by)
        places = _places(step, list(map(group.__getitem__, order))) if order else 0
        among = f"of {len(order)}{f' in {shown(label)}' if step.per else ''} by {one_line(step.by)}; {places} kept"
        reasons |= {stock: f"number {place} {among}" for place, stock in enumerate(order, 1)}
        best = set(order[:places])
        taken = _buffered(step, order, places, pool.figures.members) if step.members_stay_to else best
        for stock in taken - best:
            reasons[stock] += f"; a member stays down to number {step.members_stay_to}"
        for stock in best - taken:
            reasons[stock] += "; its place goes to a member that stays"
        kept |= taken
    pool.keep(step.name, kept, reasons, figures)
    pool.drop(step.name, figures.keys() - kept, reasons, figures)


def _buffered(step: Take, order: list[str], places: int, members: Collection[str]) -> set[str]:
    """First the stocks good enough to enter, then the members good enough to stay, and then the best of the rest."""
    staying = (stock for stock in order[: step.members_stay_to] if stock in members)
    by_claim = dict.fromkeys([*order[: step.others_enter_from or 0], *staying, *order])
    return set(list(by_claim)[:places])


def _places(step: Take, ordered: list[Decimal]) -> int:
    if step.coverage is not None:
        if min(ordered) < 0:
            raise CalculationError(f"{step.name}: coverage can't be measured, as {step.by} is negative for a stock")
        covered = list(accumulate(ordered))
        target = step.coverage * covered[-1]
        places = bisect_left(covered, target) + 1 if step.round == "up" else bisect_right(covered, target)
    elif step.fraction is not None:
        places = (ceil if step.round == "up" else floor)(step.fraction.of(Decimal(len(ordered))))
    else:
        places = min(step.count or 0, len(ordered))
    while step.keep_ties and 0 < places < len(ordered) and ordered[places] == ordered[places - 1]:
        places += 1
    return places
