"""How one day's level came from the level before."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from ledger.domain.arithmetic import ZERO, defining_arithmetic, rounded, total, trimmed
from projections.engine.adjustment_log import Adjustment
from projections.engine.calculation import Calculation
from projections.engine.positions import Cause
from projections.engine.series import follower
from projections.engine.series.follower import Workings
from projections.views import composition
from projections.views.adjustment_rows import SHOWN_DIGITS, AdjustmentRow, adjustment_rows
from projections.views.causes import GainOrLoss, Opening
from projections.views.composition import Component

POINT_DECIMALS = 12


class Contribution(NamedTuple):
    """Index points from the open to the close for a stock, or overnight for an adjustment."""

    source: str
    points: Decimal
    opening_price: Decimal | None = None
    closing_price: Decimal | None = None
    opening_fx: Decimal | None = None
    closing_fx: Decimal | None = None
    instrument: str | None = None


class FollowingStep(NamedTuple):
    """How one series follows from its underlying on this day."""

    series: str
    label: str
    previous_level: Decimal
    previous_underlying: Decimal
    rounded_underlying: bool
    workings: Workings


@dataclass(frozen=True)
class Account:
    """Levels are unrounded. The contributions add up to `level` less `previous_level`, and so do the causes."""

    previous_day: date | None
    previous_level: Decimal | None
    level: Decimal
    components: list[Component]
    adjustments: list[AdjustmentRow] = field(default_factory=list)
    contributions: list[Contribution] = field(default_factory=list)
    causes: list[GainOrLoss] = field(default_factory=list)
    steps: list[FollowingStep] = field(default_factory=list)  # from the basket outwards


Line = TypeVar("Line", Contribution, GainOrLoss)


def account_for(calculation: Calculation, day: date, series: str) -> Account:
    """Close `day`, which must be the calculation's next."""
    state, guideline = calculation.state, calculation.facts.guideline_on(day)
    name, previous_day, previous = guideline.basket_of(series), state.day, state.levels.get(series)
    if previous is None:
        calculation.close(day)
        return Account(None, None, guideline.start_level_of(series), composition.at_close(calculation, name))
    night = calculation.open_explained(day, name)
    log = night.log
    assert log is not None
    before, followers = state.levels, state.followers  # after any extraordinary rebalance
    with defining_arithmetic():
        opening = Opening(log.book)
        calculation.close(day)
        closing, level = composition.at_close(calculation, name), state.levels[series]
        points = [
            _overnight(each) for each in log.adjustments if each.origin.label not in (Cause.ROUNDING, Cause.RESCALED)
        ]
        points = [each for each in points if rounded(each.points, POINT_DECIMALS)]
        divisor = state.baskets[name].divisor
        points += [_contribution(*both, divisor) for both in zip(opening.components, closing, strict=True)]
        causes, steps = opening.causes(), []

        def add(label: str, moved: Decimal, at: int) -> None:
            points.insert(at, Contribution(f"({label})", moved))
            causes.insert(at, GainOrLoss(label, None, moved))

        for each in reversed(guideline.chain(series)[:-1]):
            kind, reading = follower(guideline, each), state.followers[each].reading
            carried, underlying = kind.carried(followers[each], reading), before[kind.underlying]
            points, causes = _scaled(points, carried, underlying), _scaled(causes, carried, underlying)
            add(kind.label, carried - before[each], 0)
            workings = kind.workings(followers[each], reading)
            steps.append(
                FollowingStep(each, kind.label, before[each], underlying, kind.rules.rounded_underlying, workings)
            )
        if before[series] != previous:
            add(Cause.RESCALED, before[series] - previous, 0)
        if steps and not level:
            add("termination at zero", -previous - total(each.points for each in points), len(points) + len(causes))
        points = _adding_up(points, previous, level, Contribution("(rounding)", ZERO))
        causes = _adding_up(causes, previous, level, GainOrLoss(Cause.ROUNDING.value, None, ZERO))
        rows = adjustment_rows(log.adjustments, divisors=guideline.has_divisor)
    return Account(previous_day, previous, level, closing, rows, points, causes, steps)


def _overnight(adjustment: Adjustment) -> Contribution:
    label, name = adjustment.origin.label, adjustment.origin.instrument
    points = adjustment.level.after - adjustment.level.before
    return Contribution(f"({label} of {name})" if name else f"({label})", points, instrument=name)


def _contribution(opening: Component, closing: Component, divisor: Decimal) -> Contribution:
    units = closing.shares * closing.free_float * closing.cap_factor
    gain = units * (closing.price * closing.fx - opening.price * opening.fx)
    figures = (opening.price, closing.price, opening.fx, closing.fx)
    first, last, first_fx, last_fx = (trimmed(each, SHOWN_DIGITS) for each in figures)
    return Contribution(closing.instrument, gain / divisor, first, last, first_fx, last_fx, closing.instrument)


def _scaled(rows: list[Line], level: Decimal, underlying: Decimal) -> list[Line]:
    return [each._replace(points=each.points * level / underlying if underlying else ZERO) for each in rows]


def _adding_up(rows: list[Line], start: Decimal, end: Decimal, rounding: Line) -> list[Line]:
    """What the guideline's rounding of shares, divisor and underlying moved is a line of its own."""
    shown: list[Line] = [each._replace(points=rounded(each.points, POINT_DECIMALS) + ZERO) for each in rows]
    rest = rounded(end, POINT_DECIMALS) - rounded(start, POINT_DECIMALS) - total(each.points for each in shown)
    if rest:
        shown.append(rounding._replace(points=rest))
    return shown
