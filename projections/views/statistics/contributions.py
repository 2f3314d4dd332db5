"""Where the return of a period came from.

A stock's contribution is the sum of the index points that it gained or lost on each day, over the level at the
period's start. Points add up from day to day, so the contributions add up to the return with nothing to smooth.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, ZERO, defining_arithmetic, rounded, total
from projections.engine.calculation import Calculation
from projections.engine.positions import Cause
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


class StandingDays(NamedTuple):
    """Days whose levels stand on the same facts. The calculation has those facts, and is at the close of `eve`."""

    calculation: Calculation
    eve: date
    last_day: date


def contributions(stretches: Iterable[StandingDays], series: str, levels: DailyLevels) -> list[PeriodContribution]:
    """Replay the stretches, which are the days of `levels` after the first. The largest come first."""
    start, whole = levels[min(levels)], total_return(levels)
    if whole is None:
        return []
    points: dict[str, Decimal] = {}
    with defining_arithmetic():
        for calculation, eve, last_day in stretches:
            before = calculation.state.levels.get(series, levels[eve])
            points = index_points(calculation, series, last_day, points)
            # An extraordinary rebalance goes on from the published level, and a forward correction from another.
            before += points.pop(f"({Cause.RESCALED})", ZERO)
            before = rounded(before, calculation.facts.guideline_on(eve).rounding.level)
            after = calculation.published().get(series, levels[last_day])
            points[LEFT_STANDING] = points.get(LEFT_STANDING, ZERO) + levels[last_day] - levels[eve] - (after - before)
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
