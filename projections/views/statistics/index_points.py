"""The index points that each stock, and each cause that is no stock's, gave a series over many days.

They are the sums of the contributions that an explanation lists for each day, found without writing those out.
"""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from ledger.domain.actions import LineChange
from ledger.domain.arithmetic import ONE, ZERO, defining_arithmetic
from projections.engine.calculation import Calculation, Levels
from projections.engine.positions import Cause
from projections.engine.series import follower
from projections.engine.state import Following
from projections.facts.calendars import ONE_DAY


def index_points(
    calculation: Calculation, series: str, last: date, so_far: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """Close each day through `last`, and add its points to those `so_far`.

    The keys are stocks, and causes in brackets; rounding is left out.
    """
    state, points = calculation.state, defaultdict(Decimal, so_far)
    name = calculation.facts.guideline_on(last).basket_of(series)
    with defining_arithmetic():
        closing = _values(calculation, name)
        for day in calculation.plan_days(last):
            eve, previous, night = state.day or day, state.levels[series], calculation.open(day)
            book = next((each for each in night.books if each.series == name), None) if night else None
            opening, before, followers = book.values() if book else closing, state.levels, state.followers
            calculation.close(day)
            closing = _values(calculation, name)

            scale, causes = _following(calculation, series, before, followers)
            causes[Cause.RESCALED] = before[series] - previous
            for cause, moved in causes.items():
                points[f"({cause})"] += moved
            for cause, stock, moved in book.gains if book else ():
                if cause not in (Cause.ROUNDING, Cause.RESCALED):
                    points[stock or f"({cause})"] += moved * scale
            scale /= state.baskets[name].divisor
            for stock, value in closing.items():
                points[stock] += (value - opening[stock]) * scale
            if night:
                _follow_identifiers(points, calculation, eve, day)
    return dict(points)


def _values(calculation: Calculation, series: str) -> dict[str, Decimal]:
    basket = calculation.state.baskets[series]
    names = list(basket.shares)
    return {n: basket.units(n) * value for n, value in zip(names, calculation.market.share_values(names), strict=True)}


def _following(
    calculation: Calculation, series: str, before: Levels, followers: dict[str, Following]
) -> tuple[Decimal, dict[str, Decimal]]:
    """What a point of the basket was worth in the series today, and the points of its decrement or currency."""
    guideline, scale, causes = calculation.market.guideline, ONE, dict[str, Decimal]()
    for name in guideline.chain(series)[:-1]:
        kind = follower(guideline, name)
        carried, underlying = (
            kind.carried(followers[name], calculation.state.followers[name].reading),
            before[kind.underlying],
        )
        causes[kind.label] = causes.get(kind.label, ZERO) + (carried - before[name]) * scale
        scale = scale * carried / underlying if underlying else ZERO
    return scale, causes


def _follow_identifiers(points: dict[str, Decimal], calculation: Calculation, eve: date, day: date) -> None:
    for action, _ in calculation.facts.actions.between(eve + ONE_DAY, day, ()):
        if isinstance(action, LineChange) and action.instrument in points.keys() - calculation.state.components.keys():
            points[action.other] += points.pop(action.instrument)
