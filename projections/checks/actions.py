"""Corporate actions that are unusually large or were announced late, and doubtful rebalances."""

from collections.abc import Collection
from datetime import timedelta

from ledger.domain.actions import Action, Dividend, DividendConfirmation
from ledger.domain.arithmetic import ZERO
from ledger.domain.events import RebalanceCarriedOut, SelectionRecorded
from projections.checks.inspection import Inspection
from projections.checks.repeats import check_repeat

# An action announced earlier than this had notice enough on any calendar.
_AMPLE_NOTICE = timedelta(60)


def check_actions(found: Inspection) -> None:
    if found.market.day == found.facts.start_date:
        _check_departed(found, found.state.components)
    if found.night is None:
        return
    for action, event in found.applied:
        if isinstance(action, Dividend) and action.amount:
            check_repeat(found, action, event)
            _check_size(found, action)
        _check_notice(found, action, event)
    for idle in found.night.idle:
        said = f"the {idle.type} of {idle.instrument} on {idle.ex_date} changes nothing, as it is no component then"
        found.warn("idle substitution", idle.instrument, said)
    for rebalance in found.night.rebalances:
        _check_rebalance(found, rebalance)


def _check_rebalance(found: Inspection, rebalance: RebalanceCarriedOut) -> None:
    state, day = found.state, rebalance.rebalance_date
    # Until the last step, a stock that is on its way out is still a component.
    chosen = state.components if rebalance.step == rebalance.steps else rebalance.added
    _check_departed(found, chosen)
    recorded = found.facts.selections.get(day)
    delivered = recorded is not None and isinstance(recorded.fact, SelectionRecorded)
    if delivered and rebalance.step == 1 and found.facts.guideline_on(day).selection:
        found.warn("delivered selection", "", f"the selection for {day} was loaded in place of a review by the rules")


def _check_departed(found: Inspection, chosen: Collection[str]) -> None:
    state = found.state
    for name in sorted(state.departed.keys() & chosen):
        if name in state.components and name not in state.lingering:
            cause = f"though its {state.departed[name]} is on record. Load a selection without it"
            found.hold("departed", name, f"{name} is in the new composition of {found.day}, {cause}")


def _check_size(found: Inspection, dividend: Dividend) -> None:
    market, name = found.market, dividend.instrument
    if not market.is_priced(name) or not found.previous_price(name):
        return
    part = market.converted(dividend.amount or ZERO, dividend.currency, name) / found.previous_price(name)
    if part > found.limits.large_dividend:
        found.warn(
            "large dividend",
            name,
            f"the {dividend.type} of {name} on {dividend.ex_date} is {part:.1%} of its price. "
            "Is it in pence beside prices in pounds, or in another currency?",
        )


def _check_notice(found: Inspection, action: Action, event: int) -> None:
    """Two business days' notice means effect at the open of the third (methodology 2.1.11)."""
    announced, notice = action.announced, found.limits.notice_days
    if announced is None or isinstance(action, DividendConfirmation) or action.ex_date - announced > _AMPLE_NOTICE:
        return
    if announced > action.ex_date:  # 2.1 then makes no adjustment, unless the administrator decides so
        said = f"the {action.type} of {action.instrument} on {action.ex_date} was announced only on {announced}"
        void = f"leave it out with `index-ledger load {found.guideline.code} --void {event}`"
        found.hold("announced late", action.instrument, f"{said}. Accepting applies it as discretion; or {void}")
    elif notice and found.day < found.facts.business_days.shifted(announced, notice + 1):
        found.warn(
            "short notice",
            action.instrument,
            f"the {action.type} of {action.instrument} on {action.ex_date} was announced on {announced}, "
            f"with less than {notice} business days' notice",
        )
