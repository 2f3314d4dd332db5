"""How one day's level came from the level before."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import ONE, ZERO, defining_arithmetic, plain, rounded, total, trimmed
from projections.engine import decrement
from projections.engine.adjustment_log import Adjustment
from projections.engine.calculation import Calculation
from projections.views import composition
from projections.views.composition import Component

POINT_DECIMALS = 12
SHOWN_DIGITS = 15


class AdjustmentRow(NamedTuple):
    """An adjustment has a row for each instrument whose shares it changed, or one if it changed none."""

    step: int
    adjustment: str
    section: str
    event: int | None
    instrument: str | None
    inputs: str
    factor: Decimal | None  # the price adjustment factor, or else that of the shares
    price_before: Decimal | None
    price_after: Decimal | None
    shares_before: Decimal | None
    shares_after: Decimal | None
    divisor_before: Decimal | None
    divisor_after: Decimal | None


class Contribution(NamedTuple):
    """Index points from the open to the close for a stock, or overnight for an adjustment."""

    source: str
    points: Decimal
    opening_price: Decimal | None = None
    closing_price: Decimal | None = None
    opening_fx: Decimal | None = None
    closing_fx: Decimal | None = None


@dataclass(frozen=True)
class Account:
    """Levels are unrounded. The contributions add up to `level` less `previous_level`, to 12 decimals."""

    previous_day: date | None
    previous_level: Decimal | None
    level: Decimal
    previous_underlying: Decimal | None
    adjustments: list[AdjustmentRow]
    contributions: list[Contribution]
    components: list[Component]


def account_for(calculation: Calculation, day: date, series: str) -> Account:
    """Close `day`, which must be the calculation's next."""
    state, guideline = calculation.state, calculation.facts.guideline_on(day)
    name, previous_day = guideline.basket_of(series), state.day
    if previous_day is None:
        calculation.close(day)
        return Account(None, None, guideline.start_level, None, [], [], composition.at_close(calculation, name))
    basket, previous_decrement = state.baskets[name], state.decrements.get(series)
    previous = basket.level
    trail = calculation.open_explained(day, name).trail
    assert trail is not None
    opening = composition.at_open(trail.book)
    calculation.close(day)
    closing = composition.at_close(calculation, name)
    with defining_arithmetic():
        points = [
            Contribution(_title(each), each.level.after - each.level.before)
            for each in trail.adjustments
            if each.cause.label != "rounding"
        ]
        points = [each for each in points if rounded(each.points, POINT_DECIMALS)]
        points += [_contribution(*both, basket.divisor) for both in zip(opening, closing, strict=True)]
        start, end = previous, basket.level
        if previous_decrement is not None:
            start, end = previous_decrement, state.decrements[series]
            reduced = decrement.opening_level(start, guideline.series[series], (day - previous_day).days)
            points = [each._replace(points=each.points * reduced / previous if previous else ZERO) for each in points]
            points.insert(0, Contribution("(decrement)", reduced - start))
            if not end:
                points.append(Contribution("(termination at zero)", -start - total(each.points for each in points)))
        divisors = guideline.formula == "divisor"
        rows = [row for step, each in enumerate(_shown(trail.adjustments), 1) for row in _rows(step, each, divisors)]
        return Account(previous_day, start, end, previous, rows, _adding_up(points, start, end), closing)


def _title(adjustment: Adjustment) -> str:
    cause = adjustment.cause
    return f"({cause.label} of {cause.instrument})" if cause.instrument else f"({cause.label})"


def _contribution(opening: Component, closing: Component, divisor: Decimal) -> Contribution:
    units = closing.shares * closing.free_float * closing.cap_factor
    gain = units * (closing.price * closing.fx - opening.price * opening.fx)
    figures = (opening.price, closing.price, opening.fx, closing.fx)
    return Contribution(closing.instrument, gain / divisor, *(trimmed(each, SHOWN_DIGITS) for each in figures))


def _adding_up(points: list[Contribution], start: Decimal, end: Decimal) -> list[Contribution]:
    """What the guideline's rounding of shares, divisor and underlying moved is a line of its own."""
    shown = [each._replace(points=rounded(each.points, POINT_DECIMALS) + ZERO) for each in points]
    rest = rounded(end, POINT_DECIMALS) - rounded(start, POINT_DECIMALS) - total(each.points for each in shown)
    return [*shown, Contribution("(rounding)", rest)] if rest else shown


def _shown(adjustments: list[Adjustment]) -> list[Adjustment]:
    """Without a rounding step that changed only digits beyond those shown."""

    def visible(each: Adjustment) -> bool:
        changes = (*each.shares.values(), each.divisor)
        return any(plain(before, SHOWN_DIGITS) != plain(after, SHOWN_DIGITS) for before, after in changes)

    return [each for each in adjustments if each.cause.label != "rounding" or visible(each)]


def _rows(step: int, adjustment: Adjustment, divisors: bool) -> list[AdjustmentRow]:
    cause, price = adjustment.cause, adjustment.price
    inputs = adjustment.inputs
    if adjustment.cash.before != adjustment.cash.after:
        inputs = inputs | {"cash_pocket_before": adjustment.cash.before, "cash_pocket_after": adjustment.cash.after}
    said = ", ".join(f"{key} {_words(value)}" for key, value in inputs.items())
    changed = sorted(adjustment.shares, key=lambda name: name != cause.instrument)
    rows = []
    for name in changed if cause.instrument in changed or not cause.instrument else [cause.instrument, *changed]:
        held = (adjustment.held, adjustment.held)
        before, after = adjustment.shares.get(name, held)
        prices = price if price and name == cause.instrument else (None, None)
        factor = after / before if before and after else None
        if prices[0] and prices[1] and prices[0] != prices[1]:
            factor = prices[0] / prices[1]
        rows.append(_row(step, adjustment, name, said, (factor, *prices, before, after), divisors))
        said = ""
    return rows or [_row(step, adjustment, None, said, (None,) * 5, divisors)]


def _row(
    step: int, adjustment: Adjustment, name: str | None, said: str, figures: tuple[Decimal | None, ...], divisors: bool
) -> AdjustmentRow:
    cause = adjustment.cause
    figures += tuple(adjustment.divisor) if divisors else (None, None)
    shown = (None if each is None else trimmed(each * ONE, SHOWN_DIGITS) for each in figures)
    return AdjustmentRow(step, cause.label, cause.section, cause.event, name, said, *shown)


def _words(value: object) -> str:
    return plain(value, SHOWN_DIGITS) if type(value) is Decimal else str(value)
