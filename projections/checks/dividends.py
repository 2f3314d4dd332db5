"""Dividends that come twice, or that don't fit the stock's fall, its unit or its other dividends."""

from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.actions import Dividend
from ledger.domain.arithmetic import ONE, ZERO, plain
from ledger.domain.errors import CalculationError
from ledger.domain.guideline import Checks
from ledger.domain.instruments import MINOR_UNITS
from projections.checks.figures import closes_of
from projections.checks.inspection import Inspection, Odds
from projections.checks.moves import ORDINARY, Move, fits, move_of, size
from projections.facts.calendars import ONE_DAY

_THE_SAME, _ALIKE = Decimal("0.005"), Decimal("0.05")  # of the larger amount
_CENTS = -2
_SMALL, _VISIBLE = Decimal("0.001"), Decimal("0.03")  # of the price; between them no dividend is remarkable
_PENCE = 100
_IN_LINE, _OUT_OF_LINE = 3, 8  # times the stock's other dividends; a misplaced point makes it about ten
_A_YEAR, _A_WEEK = timedelta(400), timedelta(7)  # with room for a dividend that comes later than last year's


class _Paid(NamedTuple):
    dividend: Dividend
    event: int
    part: Decimal  # of the price

    @property
    def words(self) -> str:
        return f"the {self.dividend.type} of {self.dividend.instrument} on {self.dividend.ex_date}"


def ordinary_parts(limits: Checks) -> tuple[float, float]:
    """A dividend between these parts of its price is not looked at for its size."""
    return float(_SMALL) * 1.001, float(min(_VISIBLE, limits.large_dividend)) * 0.999


def check_dividends(found: Inspection) -> None:
    tonight = [(each, event) for each, event in found.applied if isinstance(each, Dividend) and each.amount]
    if not tonight:
        return
    payers, days, market = {each.instrument for each, _ in tonight}, found.limits.repeated_dividend_days, found.market
    first = min(each.ex_date for each, _ in tonight) - timedelta(days)
    recent = found.facts.actions.between(first, found.day - ONE_DAY, payers) if days else []
    if len(payers) < len(tonight):
        recent = [*(each for each in recent if each.fact.ex_date <= market.day), *found.applied]
    visible, remarkable = min(_VISIBLE, found.limits.large_dividend), list[_Paid]()
    low, high = ordinary_parts(found.limits)
    for dividend, event in tonight:
        name = dividend.instrument
        if not recent and _is_ordinary(found, dividend, low, high):
            continue
        price = found.previous_price(name) if market.is_priced(name) else ZERO
        part = market.converted(dividend.amount or ZERO, dividend.currency, name) / price if price else ZERO
        for earlier, earlier_event in recent:
            if earlier.instrument == name and isinstance(earlier, Dividend) and earlier.key < dividend.key:
                _check_repeat(found, _Paid(dividend, event, part), earlier, earlier_event)
        if not _SMALL <= part <= visible and ZERO < part < ONE:
            remarkable.append(_Paid(dividend, event, part))
    for paid in remarkable:
        if paid.dividend.instrument not in found.explained:
            (_check_large if paid.part > visible else _check_small)(found, paid)


def _is_ordinary(found: Inspection, dividend: Dividend, low: float, high: float) -> bool:
    """The sieve: it is the stock's only action, in its own currency, and between these parts of its price."""
    name, amount = dividend.instrument, float(dividend.amount or ZERO)
    if dividend.currency or name not in found.watched or len(found.market.adjustments.get(name, ())) != 1:
        return False
    return bool(low < amount / (amount + found.expected.item(found.watched[name])) < high)


def _check_repeat(found: Inspection, paid: _Paid, earlier: Dividend, earlier_event: int) -> None:
    """Two sources may round one dividend differently, or give it in different currencies."""
    dividend, name, apart = paid.dividend, earlier.instrument, (paid.dividend.ex_date - earlier.ex_date).days
    told_apart = (earlier.reference, earlier.tax_class) != (dividend.reference, dividend.tax_class)
    if apart > found.limits.repeated_dividend_days or (apart and told_apart):
        return
    try:
        amounts = [found.market.converted(each.amount or ZERO, each.currency, name) for each in (dividend, earlier)]
    except CalculationError:  # the earlier one never reached the index, and its currency has no rate
        return
    larger, gap = max(amounts), max(amounts) - min(amounts)
    if gap > (larger * _ALIKE if dividend.type == earlier.type else 0):  # an extra one may well be near the ordinary
        return
    before = "the same" if _spelled(earlier) == _spelled(dividend) else _spelled(earlier)
    said = f"{name} pays {_spelled(dividend)} on {dividend.ex_date} (event {paid.event})"
    said += f" and paid {before} on {earlier.ex_date} (event {earlier_event})"
    effect, events = _effect(found, dividend, paid.part), (paid.event, earlier_event)
    mend = f"If the company paid only once, void the second with {found.voiding(paid.event)}"
    if not apart:  # a regular and an extra dividend are often equal, so only the fall can tell
        if not (move := _without_fall(found, paid)):
            return
        if paid.part > ORDINARY - 1:
            found.explained.add(name)
            said += f". The close of {plain(move.close)} shows only one of them"
            found.hold_or_warn(Odds.LIKELY, "repeated dividend", name, f"{said}. {mend}", effect, events)
        elif not told_apart:
            found.warn("repeated dividend", name, f"{said}. Is it one dividend, delivered twice?")
    elif gap <= max(larger * _THE_SAME, *map(_last_place, amounts)):
        found.hold("repeated dividend", name, f"{said}. It is probably one dividend. {mend}", effect, events)
    else:
        found.warn("repeated dividend", name, f"{said}. Is it one dividend, delivered twice?")


def _check_large(found: Inspection, paid: _Paid) -> None:
    """The fall alone is weak evidence, so it takes the stock's other dividends too, or a large move, to hold."""
    name, is_large = paid.dividend.instrument, paid.part > found.limits.large_dividend
    check, said = (
        "large dividend" if is_large else "dividend not shown",
        f"{paid.words} is {paid.part:.1%} of its price",
    )
    hint = "Is it in pence beside prices in pounds, or in another currency?"
    if not (move := _without_fall(found, paid)):
        if is_large:
            found.warn(check, name, f"{said}. {hint}")
        return
    found.explained.add(name)
    said, usual = f"{said}, and the close shows no such fall", max(_other_parts(found, paid.dividend), default=None)
    mend = "Check its amount, currency and ex-date, and whether the closes are adjusted"
    effect = _effect(found, paid.dividend, paid.part)
    if usual and paid.part >= usual * _OUT_OF_LINE:
        said += f". Its dividends of the last year were at most {usual:.2%}"
        found.hold_or_warn(Odds.LIKELY, check, name, f"{said}. {mend}", effect, [paid.event])
    elif abs(move.own - 1) > found.limits.large_move and not (usual and paid.part <= usual * _IN_LINE):
        found.hold_or_warn(Odds.POSSIBLE, check, name, f"{said}. {mend}", effect, [paid.event])
    elif is_large or paid.part > ORDINARY - 1:
        found.warn(check, name, f"{said}. {hint if is_large else mend}")


def _check_small(found: Inspection, paid: _Paid) -> None:
    """An amount in pounds beside prices in pence is a hundredth of what it should be."""
    dividend, name, meant = paid.dividend, paid.dividend.instrument, paid.part * _PENCE
    others, move = _other_parts(found, dividend), move_of(found, name)
    if any(each < paid.part * _OUT_OF_LINE for each in others):
        return
    fell = move is not None and meant >= _VISIBLE / 3 and fits(move.own, 1 - meant)
    said = f"{paid.words} is {_spelled(dividend)}, only {paid.part:.4%} of its price"
    hint = "Is it in pounds beside prices in pence?"
    if (fell or meant < _VISIBLE) and any(size(meant / each) <= _IN_LINE for each in others):
        cause = f"A hundred times as much would fit its other dividends{' and its fall' * fell}"
        effect = -_effect(found, dividend, meant - paid.part)
        message = f"{said}. {cause}. Check its unit, and load the right amount"
        found.hold_or_warn(
            Odds.LIKELY if fell else Odds.POSSIBLE, "small dividend", name, message, effect, [paid.event]
        )
    elif fell:
        found.warn("small dividend", name, f"{said}, and the close fell by about a hundred times that. {hint}")
    elif others or (found.market.instrument(name).currency in MINOR_UNITS and dividend.currency is None):
        found.warn("small dividend", name, f"{said}. {hint}")


def _without_fall(found: Inspection, paid: _Paid) -> Move | None:
    """The stock's move, if its close is what it would be without this dividend."""
    move = move_of(found, paid.dividend.instrument)
    if move is None or not ZERO < paid.part < ONE:
        return None
    factor = 1 / (1 - paid.part)
    return move if fits(move.own, factor) or factor <= move.own <= factor * ORDINARY**2 else None


def _effect(found: Inspection, dividend: Dividend, part: Decimal) -> Decimal:
    """Of paying this part of the price, on the series that reinvests most of it."""
    basket = min(found.state.baskets.values(), key=lambda each: ("gross", "net", "price").index(each.returns))
    if part >= ONE or (basket.returns == "price" and not dividend.special):
        return ZERO
    return found.weight(dividend.instrument, basket=basket) * part / (1 - part)


def _other_parts(found: Inspection, dividend: Dividend) -> list[Decimal]:
    """The stock's ordinary dividends of the last year, each as a part of its price then, which no split distorts."""
    name, parts = dividend.instrument, []
    for other, _ in found.facts.actions.dividends(dividend.ex_date - _A_YEAR, dividend.ex_date - ONE_DAY, (name,)):
        closes = closes_of(found.facts, name, other.ex_date - _A_WEEK, other.ex_date - ONE_DAY)
        if isinstance(other, Dividend) and other.amount and closes:
            try:
                parts.append(found.market.converted(other.amount, other.currency, name) / closes[max(closes)])
            except CalculationError:  # its currency has no rate
                continue
    return parts


def _last_place(amount: Decimal) -> Decimal:
    """How far rounding can have moved it. Trailing zeros are not kept, so 2 stands for 2.00."""
    return ONE.scaleb(min(int(amount.normalize().as_tuple().exponent), _CENTS))


def _spelled(dividend: Dividend) -> str:
    return f"{plain(dividend.amount or ZERO)} {dividend.currency or ''}".rstrip()
