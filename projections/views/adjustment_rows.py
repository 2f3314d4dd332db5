"""A night's adjustments as the rows of a table."""

from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import ONE, plain, trimmed
from projections.engine.adjustment_log import Adjustment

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


def adjustment_rows(adjustments: list[Adjustment], *, divisors: bool) -> list[AdjustmentRow]:
    return [row for step, each in enumerate(_shown(adjustments), 1) for row in _rows(step, each, divisors)]


def _shown(adjustments: list[Adjustment]) -> list[Adjustment]:
    """Without a rounding step that changed only digits beyond those shown."""

    def visible(each: Adjustment) -> bool:
        changes = (*each.shares.values(), each.divisor)
        return any(plain(before, SHOWN_DIGITS) != plain(after, SHOWN_DIGITS) for before, after in changes)

    return [each for each in adjustments if each.origin.label != "rounding" or visible(each)]


def _rows(step: int, adjustment: Adjustment, divisors: bool) -> list[AdjustmentRow]:
    origin, price = adjustment.origin, adjustment.price
    inputs = adjustment.inputs
    if adjustment.cash.before != adjustment.cash.after:
        inputs = inputs | {"cash_pocket_before": adjustment.cash.before, "cash_pocket_after": adjustment.cash.after}
    said = ", ".join(f"{key} {_words(value)}" for key, value in inputs.items())
    changed = sorted(adjustment.shares, key=lambda name: name != origin.instrument)
    rows = []
    for name in changed if origin.instrument in changed or not origin.instrument else [origin.instrument, *changed]:
        held = (adjustment.held, adjustment.held)
        before, after = adjustment.shares.get(name, held)
        prices = price if price and name == origin.instrument else (None, None)
        factor = after / before if before and after else None
        if prices[0] and prices[1] and prices[0] != prices[1]:
            factor = prices[0] / prices[1]
        rows.append(_row(step, adjustment, name, said, (factor, *prices, before, after), divisors))
        said = ""
    return rows or [_row(step, adjustment, None, said, (None,) * 5, divisors)]


def _row(
    step: int, adjustment: Adjustment, name: str | None, said: str, figures: tuple[Decimal | None, ...], divisors: bool
) -> AdjustmentRow:
    origin = adjustment.origin
    figures += tuple(adjustment.divisor) if divisors else (None, None)
    shown = (None if each is None else trimmed(each * ONE, SHOWN_DIGITS) for each in figures)
    return AdjustmentRow(step, origin.label, origin.section, origin.event, name, said, *shown)


def _words(value: object) -> str:
    return plain(value, SHOWN_DIGITS) if type(value) is Decimal else str(value)
