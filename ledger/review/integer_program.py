"""Choose the cheapest set of stocks within bounds on how many come from given groups, with HiGHS."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ledger.domain.arithmetic import ONE, total
from ledger.domain.errors import CalculationError

# Costs are stretched over this range, far above the solver's tolerances. Totals closer than TIE in it are equal.
COST_RANGE = 10**6
TIE = Decimal("0.001")


class Bound(NamedTuple):
    stocks: frozenset[str]
    least: int
    most: int


def cheapest(costs: Mapping[str, Decimal], count: int, bounds: Sequence[Bound]) -> frozenset[str] | None:
    """None if no set meets the bounds. Among equally cheap sets, the one with the earliest identifiers.

    A solver may return any of several optima, and another in its next version, so ties are settled here.
    """
    lowest = min(costs.values())
    stretch = COST_RANGE / (max(costs.values()) - lowest or ONE)
    stretched = {stock: (costs[stock] - lowest) * stretch for stock in sorted(costs)}
    bounds = [Bound(frozenset(costs), count, count), *bounds]
    chosen = _solve(stretched, bounds)
    if chosen is None:
        return None
    optimum = total(stretched[stock] for stock in chosen)

    def as_cheap(extra: Bound) -> frozenset[str] | None:
        other = _solve(stretched, [*bounds, extra])
        return other if other and total(stretched[stock] for stock in other) <= optimum + TIE else None

    contenders = chosen
    while other := as_cheap(Bound(frozenset(costs) - contenders, 1, count)):
        contenders |= other
    settled: frozenset[str] = frozenset()
    for stock in sorted(contenders):
        wanted = settled | {stock}
        if len(settled) < count and stock not in chosen:
            chosen = as_cheap(Bound(wanted, len(wanted), len(wanted))) or chosen
        if stock in chosen:
            settled = wanted
    return chosen


def _solve(costs: Mapping[str, Decimal], bounds: Sequence[Bound]) -> frozenset[str] | None:
    import highspy  # slow to import, and only an optimise step needs it

    if any(bound.least > min(bound.most, len(bound.stocks)) for bound in bounds):
        return None
    stocks = list(costs)
    everyone = np.arange(len(stocks), dtype=np.int32)
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0), ("mip_abs_gap", 0.0)):
        solver.setOptionValue(option, value)
    solver.addVars(len(stocks), np.zeros(len(stocks)), np.ones(len(stocks)))
    solver.changeColsCost(len(stocks), everyone, np.array(list(costs.values()), float))
    solver.changeColsIntegrality(len(stocks), everyone, np.full(len(stocks), highspy.HighsVarType.kInteger))
    for bound in bounds:
        places = everyone[[stock in bound.stocks for stock in stocks]]
        solver.addRow(bound.least, bound.most, len(places), places, np.ones(len(places)))
    # A process has one pool of threads. If an earlier solve made a larger one, HiGHS refuses to run with one thread.
    if solver.run() == highspy.HighsStatus.kError:
        solver.setOptionValue("threads", 0)  # as many as there are
        solver.run()
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise CalculationError(f"the integer program was not solved: {solver.modelStatusToString(status)}")
    return frozenset(stock for stock, taken in zip(stocks, solver.getSolution().col_value, strict=True) if taken > 0.5)
