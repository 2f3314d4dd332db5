"""A future component that leaves between the selection day and the adjustment day (methodology 2.3.1).

Targets are relative to their sum, so whatever is not handed to someone is spread pro rata.
"""

from decimal import Decimal

from ledger.domain.actions import Action, Merger, Substitution
from ledger.domain.arithmetic import ONE, ZERO
from projections.engine.night import Night
from projections.engine.rebalance import shares_for, values_of, written_off
from projections.engine.state import NO_FACTORS, Pending


def drop_from_future(night: Night, pending: Pending, action: Action, stock_part: Decimal) -> None:
    name = action.instrument
    if name not in pending.targets:
        return
    fixed = bool(pending.shares)
    target = pending.targets.pop(name)
    heirs = _heirs(night, pending, action, stock_part)
    if isinstance(action, Merger) and action.other in heirs.keys() - pending.targets.keys():
        pending.factors[action.other] = pending.factors.get(name, NO_FACTORS)  # an acquirer that enters
    if not fixed:
        for heir, part in heirs.items():
            pending.weights[heir] = pending.weights.get(heir, ZERO) + target * part
    elif heirs:
        for heir, shares in _inherited_shares(night, pending, action, target, heirs, stock_part).items():
            pending.shares[heir] = pending.shares.get(heir, ZERO) + shares
    pending.factors.pop(name, None)


def _heirs(night: Night, pending: Pending, action: Action, stock_part: Decimal) -> dict[str, Decimal]:
    """Who gets which part of the target, under the six scenarios of 2.3.1.1.2.2."""
    if isinstance(action, Substitution):
        return {action.other: ONE} if action.other else {}
    if not isinstance(action, Merger):
        return {}
    gone = {*night.leaving, *written_off(night.market)}
    remaining = [name for name, target in pending.targets.items() if target and name not in gone]
    acquirer, member = action.other, action.reinvest_in
    parts: list[tuple[str | None, Decimal]]
    match action.reinvestment:
        case "proportional":
            parts = []
        case "uniform":
            parts = [(name, ONE / len(remaining)) for name in remaining]
        case "member":
            parts = [(member, ONE)]
        case "stock":
            parts = [(acquirer, ONE)]
        case "cash_and_stock_member":
            parts = [(acquirer, stock_part), (member, 1 - stock_part)]
        case _:
            parts = [(acquirer, stock_part)]
    eligible = {*remaining, acquirer if action.add_acquirer and acquirer not in night.leaving else None}
    heirs: dict[str, Decimal] = {}
    for heir, part in parts:
        if heir and part and heir in eligible:
            heirs[heir] = heirs.get(heir, ZERO) + part
    return heirs


def _inherited_shares(
    night: Night, pending: Pending, action: Action, fixed: Decimal, heirs: dict[str, Decimal], stock_part: Decimal
) -> dict[str, Decimal]:
    """The acquirer's fixed shares rise by the terms (2.3.1.1.3). Any other heir gets its part of the value."""
    inherited, others = {}, dict(heirs)
    if isinstance(action, Merger) and action.ratio and action.other in heirs and heirs[action.other] == stock_part:
        inherited[action.other] = action.ratio.of(fixed)
        del others[action.other]
    if others:
        (value,) = values_of({action.instrument: fixed}, pending.factors, night.market).values()
        inherited |= shares_for(others, value * sum(others.values()), pending.factors, night.market)
    return inherited
