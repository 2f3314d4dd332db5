"""Corporate actions that come twice, are unusually large, or were announced late."""

from datetime import timedelta

from ledger.domain.actions import Action, Dividend, DividendConfirmation
from ledger.domain.arithmetic import ZERO, plain
from projections.calendars import each_day
from projections.checks.inspection import Inspection

# An action announced earlier than this had notice enough on any calendar.
_AMPLE_NOTICE = timedelta(60)


def check_actions(found: Inspection) -> None:
    if found.night is None:
        return
    for action in sorted(found.night.applied, key=lambda each: each.key):
        if isinstance(action, Dividend) and action.amount:
            _check_repeat(found, action)
            _check_size(found, action)
        _check_notice(found, action)
    for name in (name for rebalance in found.night.rebalances for name in rebalance.added):
        if name in found.state.departed and name in found.state.components and name not in found.state.lingering:
            cause = f"though its {found.state.departed[name]} is on record. Load a selection without it"
            found.hold("departed", name, f"{name} enters the index on {found.day}, {cause}")


def _check_repeat(found: Inspection, dividend: Dividend) -> None:
    days, agenda = found.limits.repeated_dividend_days, found.facts.agenda
    for day in each_day(dividend.ex_date - timedelta(days), dividend.ex_date) if days else ():
        for key, (earlier, event) in agenda.get(day, {}).items():
            if key[1] != dividend.instrument or key >= dividend.key or not isinstance(earlier, Dividend):
                continue
            told_apart = earlier.reference != dividend.reference or earlier.tax_class != dividend.tax_class
            if (earlier.amount, earlier.currency) == (dividend.amount, dividend.currency) and not told_apart:
                _hold_repeat(found, dividend, earlier, event)


def _hold_repeat(found: Inspection, dividend: Dividend, earlier: Dividend, earlier_event: int) -> None:
    event = found.facts.actions[dividend.key].event
    found.hold(
        "repeated dividend",
        dividend.instrument,
        f"{dividend.instrument} pays {plain(dividend.amount or ZERO)} on {dividend.ex_date} (event {event}) "
        f"and paid the same on {earlier.ex_date} (event {earlier_event}). It is probably one dividend, "
        f"delivered twice. Void it with `index-ledger load {found.guideline.code} --void {event}`",
    )


def _check_size(found: Inspection, dividend: Dividend) -> None:
    market, name = found.market, dividend.instrument
    if not market.is_priced(name) or not market.price(name):
        return
    part = market.converted(dividend.amount or ZERO, dividend.currency, name) / market.price(name)
    if part > found.limits.large_dividend:
        found.warn(
            "large dividend",
            name,
            f"the {dividend.type} of {name} on {dividend.ex_date} is {part:.1%} of its price. "
            "Is it in pence beside prices in pounds, or in another currency?",
        )


def _check_notice(found: Inspection, action: Action) -> None:
    """Two business days' notice means effect at the open of the third (methodology 2.1.11)."""
    announced, notice = action.announced, found.limits.notice_days
    if announced is None or isinstance(action, DividendConfirmation) or action.ex_date - announced > _AMPLE_NOTICE:
        return
    if notice and found.day < found.facts.business_days.shifted(announced, notice + 1):
        found.warn(
            "short notice",
            action.instrument,
            f"the {action.type} of {action.instrument} on {action.ex_date} was announced on {announced}, "
            f"with less than {notice} business days' notice",
        )
