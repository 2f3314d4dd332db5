"""Traces the difference between our level and another calculator's to each stock's shares, price, rate or absence.

Their basket is changed into ours one figure at a time: first the shares, then the price, then the FX rate. Each change
moves the level, so the effects add up to the whole difference.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from statistics import median_high, median_low
from typing import NamedTuple

from ledger.domain.arithmetic import ONE, ZERO, defining_arithmetic, rounded, total, trimmed
from ledger.domain.errors import InputError
from projections.views.composition import Component

OUR_ROUNDING = "rounding of our level"

_SHOWN_DIGITS, _BP_DECIMALS = 12, 4
_PENCE = Decimal(100)


class OutsideComponent(NamedTuple):
    """A row of a constituent file. It has shares or a weight."""

    instrument: str
    shares: Decimal | None
    weight: Decimal | None
    price: Decimal
    fx: Decimal | None
    free_float: Decimal | None
    cap_factor: Decimal | None
    divisor: Decimal | None
    level: Decimal | None


class TracedDifference(NamedTuple):
    """How many basis points our level is higher for this cause. Shares are after the factors, and on our scale."""

    instrument: str | None
    cause: str
    ours: Decimal | None
    theirs: Decimal | None
    bp: Decimal


class _Position(NamedTuple):
    shares: Decimal
    price: Decimal
    fx: Decimal

    @property
    def value(self) -> Decimal:
        return self.shares * self.price * self.fx


def traced(
    components: Sequence[Component], level: Decimal, outside: Sequence[OutsideComponent], their_level: Decimal | None
) -> tuple[list[TracedDifference], list[str]]:
    """The causes, the largest first, and notes on how the file was understood. `level` is ours as published."""
    with defining_arithmetic():
        ours = {c.instrument: _Position(c.shares * c.free_float * c.cap_factor, c.price, c.fx) for c in components}
        theirs, notes = _positions(outside, ours)
        scale = _scale(ours, theirs)
        theirs = {name: each._replace(shares=each.shares * scale) for name, each in theirs.items()}
        divisor, cash = components[0].divisor or ONE, components[0].cash_pocket or ZERO
        value, their_value = (total(each.value for each in side.values()) for side in (ours, theirs))

        stated, their_level = (
            outside[0].divisor if outside[0].shares is not None else None,
            outside[0].level or their_level,
        )
        their_divisor = stated * scale if stated else (their_value + cash) / their_level if their_level else divisor
        if not (stated or their_level):
            notes.append("Without their divisor or level, a difference that is common to all shares goes unseen.")
        theirs_by_file = (their_value + cash) / their_divisor
        their_level = their_level or theirs_by_file

        points = [(*each[:4], each[4] / divisor) for each in _by_stock(ours, theirs)]
        points.append((None, "divisor", divisor, their_divisor, (their_value + cash) / divisor - theirs_by_file))
        points.append((None, "their level against their file", None, their_level, theirs_by_file - their_level))
        points.append((None, OUR_ROUNDING, level, None, level - (value + cash) / divisor))
        rows = [
            TracedDifference(
                name, cause, _shown(own), _shown(other), rounded(10_000 * gain / their_level, _BP_DECIMALS)
            )
            for name, cause, own, other, gain in points
        ]
        return sorted((each for each in rows if each.bp), key=lambda each: abs(each.bp), reverse=True), notes


def _shown(figure: Decimal | None) -> Decimal | None:
    return figure and trimmed(figure, _SHOWN_DIGITS)


def _by_stock(
    ours: Mapping[str, _Position], theirs: Mapping[str, _Position]
) -> Iterator[tuple[str | None, str, Decimal | None, Decimal | None, Decimal]]:
    for name in sorted({*ours, *theirs}):
        if name not in theirs:
            yield name, "absent from theirs", ours[name].shares, None, ours[name].value
        elif name not in ours:
            yield name, "absent from ours", None, theirs[name].shares, -theirs[name].value
        else:
            own, other = ours[name], theirs[name]
            yield name, "shares", own.shares, other.shares, (own.shares - other.shares) * other.price * other.fx
            yield name, "price", own.price, other.price, own.shares * (own.price - other.price) * other.fx
            yield name, "fx", own.fx, other.fx, own.shares * own.price * (own.fx - other.fx)


def _positions(
    outside: Sequence[OutsideComponent], ours: Mapping[str, _Position]
) -> tuple[dict[str, _Position], list[str]]:
    """Theirs, in our conventions for rates and for pence."""
    both = [(each.fx, ours[each.instrument].fx) for each in outside if each.fx and each.instrument in ours]
    foreign = [(other, own) for other, own in both if own != ONE]
    inverted = bool(foreign) and all(_is_near(other * own, ONE) and not _is_near(other, own) for other, own in foreign)
    notes = ["Their FX rates are the inverses of ours, and are read as such."] * inverted
    if any(each.fx is None for each in outside) and any(each.fx != ONE for each in ours.values()):
        notes.append("Where the file has no FX rate, ours is taken, or 1 for a stock that we do not hold.")
    if outside[0].shares is None:
        notes.append("Their shares are worked out from their weights, whose rounding shows as small differences.")
    positions = {}
    for each in outside:
        own = ours.get(each.instrument)
        price, fx = each.price, each.fx and (1 / each.fx if inverted else each.fx)
        if own and fx:
            unit = next(
                (u for u in (_PENCE, 1 / _PENCE) if _is_near(own.fx * u, fx) and _is_near(price * u, own.price)), 1
            )
            price, fx = price * unit, fx / unit
        fx = fx or (own.fx if own else ONE)
        positions[each.instrument] = _Position(_shares(each, price * fx), price, fx)
    return positions, notes


def _is_near(one: Decimal, other: Decimal) -> bool:
    return abs(one - other) <= abs(other) / 20


def _shares(component: OutsideComponent, share_value: Decimal) -> Decimal:
    if component.shares is None:
        return (component.weight or ZERO) / share_value if share_value else ZERO
    free_float, cap_factor = (ONE if each is None else each for each in (component.free_float, component.cap_factor))
    return component.shares * free_float * cap_factor


def _scale(ours: Mapping[str, _Position], theirs: Mapping[str, _Position]) -> Decimal:
    """Calculators hold baskets of different sizes. The usual ratio of shares is that size, and no difference."""
    ratios = [ours[name].shares / each.shares for name, each in theirs.items() if name in ours and each.value]
    if not any(ratios):
        raise InputError("the constituent file has none of the index's components; name its column of identifiers")
    ratios = list(filter(None, ratios))
    return min(median_low(ratios), median_high(ratios), key=lambda ratio: abs(ratio.ln()))
