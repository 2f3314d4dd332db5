"""Where the return of a period came from.

A stock's contribution is the sum of the index points that it gained or lost on each day, over the level at the
period's start. Points add up from day to day, so the contributions add up to the return with nothing to smooth.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, ZERO, defining_arithmetic, total
from projections.engine.calculation import Calculation
from projections.views.statistics import fraction
from projections.views.statistics.index_points import index_points
from projections.views.statistics.performance import DailyLevels, total_return
from projections.views.statistics.weights import UNCLASSIFIED

ROUNDING, LEFT_STANDING = "(rounding)", "(levels left standing)"


class PeriodContribution(NamedTuple):
    """A stock's part of the return; or, in brackets and without a sector, that of a cause such as `(decrement)`."""

    source: str
    name: str | None
    sector: str | None
    contribution: Decimal


class SectorContribution(NamedTuple):
    sector: str
    contribution: Decimal


def contributions(calculation: Calculation, series: str, levels: DailyLevels) -> list[PeriodContribution]:
    """Replay the days of `levels` after the first, at whose close the calculation stands. The largest come first."""
    start, end, whole = levels[min(levels)], levels[max(levels)], total_return(levels)
    if whole is None:
        return []
    before = calculation.published().get(series, start)
    points = index_points(calculation, series, max(levels))
    with defining_arithmetic():
        # The replay uses today's facts, and a forward correction left levels standing that earlier ones gave.
        points[LEFT_STANDING] = end - start - (calculation.published().get(series, end) - before)
        rows = [_row(calculation, source, gain / start) for source, gain in sorted(points.items())]
        rows = [each for each in rows if each.sector or each.contribution]
        rows.sort(key=lambda each: each.contribution, reverse=True)
        rest = whole - total(each.contribution for each in rows)
    return [*rows, PeriodContribution(ROUNDING, None, None, rest)] if rest else rows


def _row(calculation: Calculation, source: str, contribution: Decimal) -> PeriodContribution:
    stock = calculation.facts.instruments.get(source)
    name, sector = (stock.name, stock.sector or UNCLASSIFIED) if stock else (None, None)
    return PeriodContribution(source, name, sector, fraction(contribution))


def by_sector(rows: Iterable[PeriodContribution]) -> Iterator[SectorContribution]:
    """The sectors, the largest first, and then the causes that belong to no stock."""
    sums: dict[tuple[bool, str], Decimal] = {}
    for each in rows:
        key = (each.sector is not None, each.sector or each.source)
        sums[key] = DEFINING.add(sums.get(key, ZERO), each.contribution)
    for (_, sector), gain in sorted(sums.items(), key=lambda each: (each[0][0], each[1]), reverse=True):
        yield SectorContribution(sector, fraction(gain))
