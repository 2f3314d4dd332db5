"""One dividend that was delivered twice. Two sources may round it differently, or give it in different currencies."""

from datetime import timedelta
from decimal import Decimal

from ledger.domain.actions import Dividend
from ledger.domain.arithmetic import ONE, ZERO, plain
from ledger.domain.errors import CalculationError
from projections.checks.inspection import Inspection

_THE_SAME, _ALIKE = Decimal("0.005"), Decimal("0.05")  # of the larger amount
_CENTS = -2


def check_repeat(found: Inspection, dividend: Dividend, event: int) -> None:
    days, name = found.limits.repeated_dividend_days, dividend.instrument
    recent = found.facts.actions.between(dividend.ex_date - timedelta(days), dividend.ex_date, (name,)) if days else []
    for earlier, earlier_event in recent:
        comes_first = isinstance(earlier, Dividend) and earlier.instrument == name and earlier.key < dividend.key
        if (
            comes_first
            and isinstance(earlier, Dividend)
            and (earlier.reference, earlier.tax_class) == (dividend.reference, dividend.tax_class)
        ):
            _compare(found, dividend, event, earlier, earlier_event)


def _compare(found: Inspection, dividend: Dividend, event: int, earlier: Dividend, earlier_event: int) -> None:
    name, amounts = dividend.instrument, [dividend.amount or ZERO, earlier.amount or ZERO]
    if dividend.currency != earlier.currency:
        try:
            amounts = [found.market.converted(each.amount or ZERO, each.currency, name) for each in (dividend, earlier)]
        except CalculationError:  # the earlier one never reached the index, and its currency has no rate
            return
    larger, gap = max(amounts), max(amounts) - min(amounts)
    # An extra dividend may well be near the ordinary one.
    if gap > (larger * _ALIKE if dividend.type == earlier.type else 0):
        return
    before = _spelled(earlier)
    said = (
        f"{name} pays {_spelled(dividend)} on {dividend.ex_date} (event {event}) and paid "
        f"{'the same' if before == _spelled(dividend) else before} on {earlier.ex_date} (event {earlier_event})"
    )
    if gap <= max(larger * _THE_SAME, *map(_last_place, amounts)):
        mend = f"Void it with `index-ledger load {found.guideline.code} --void {event}`"
        found.hold("repeated dividend", name, f"{said}. It is probably one dividend, delivered twice. {mend}")
    else:
        found.warn("repeated dividend", name, f"{said}. Is it one dividend, delivered twice?")


def _last_place(amount: Decimal) -> Decimal:
    """How far rounding can have moved it. Trailing zeros are not kept, so 2 stands for 2.00."""
    return ONE.scaleb(min(int(amount.normalize().as_tuple().exponent), _CENTS))


def _spelled(dividend: Dividend) -> str:
    return f"{plain(dividend.amount or ZERO)} {dividend.currency or ''}".rstrip()
