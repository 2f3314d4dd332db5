"""A future component that leaves between the selection day and the adjustment day (methodology 2.3.1).

Targets are relative to their sum, so whatever is not handed to someone is spread pro rata.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.actions import Action, Merger
from ledger.domain.arithmetic import ONE, ZERO
from projections.engine.deal_terms import Deal
from projections.engine.market import Basis, Market
from projections.engine.night import Night
from projections.engine.state import Pending
from projections.engine.targets import share_targets, shares_for, values_of


class FutureComponents(NamedTuple):
    """As a date's exits begin, so that it doesn't matter which leaver comes first."""

    by_rebalance: dict[date, set[str]]
    leavers: set[str]

    @staticmethod
    def of(night: Night, leavers: Iterable[str]) -> "FutureComponents":
        return FutureComponents({each.rebalance_date: set(each.targets) for each in night.pending()}, set(leavers))

    def can_inherit(self, pending: Pending, leaver: str, name: str) -> bool:
        return name in self.by_rebalance[pending.rebalance_date] or leaver in pending.parents.get(name, ())


def drop_from_future(night: Night, action: Action, terms: Deal | None, future: FutureComponents) -> None:
    name, market = action.instrument, night.market
    reinvestment, involved = action.reinvestment if isinstance(action, Merger) else None, {name}
    if reinvestment not in ("proportional", "uniform"):  # which name no heir
        involved.update(action.counterparts, [terms.acquirer] if terms and terms.acquirer else [])
    for pending in night.pending():
        everyone = reinvestment == "uniform" and name in pending.targets
        parents = {each.parent for each in pending.unshared if everyone or each.company == name}
        share_targets(pending, market, involved | parents)
        if name not in pending.targets:
            continue
        fixed = bool(pending.shares)
        target, heirs = pending.targets.pop(name), dict.fromkeys([action.entrant] if action.entrant else [], ONE)
        inherited = {}
        if isinstance(action, Merger) and terms:
            stock_part = _stock_part(market, pending, action, terms)
            heirs = _heirs(market, pending, action, terms.acquirer, stock_part, future)
            if terms.acquirer and terms.acquirer in heirs:
                pending.pass_on_factors(name, terms.acquirer)
            if fixed and terms.acquirer and heirs.get(terms.acquirer) == stock_part:
                del heirs[terms.acquirer]  # its fixed shares rise by the terms (2.3.1.1.3)
                inherited[terms.acquirer] = terms.ratio.shares(target)
        if not fixed:
            inherited = {heir: target * part for heir, part in heirs.items()}
        elif heirs:
            (value,) = values_of({name: target}, pending.factors, market).values()
            inherited |= shares_for(heirs, value * sum(heirs.values()), pending.factors, market)
        targets = pending.shares if fixed else pending.weights
        for heir, more in inherited.items():
            targets[heir] = targets.get(heir, ZERO) + more
        pending.factors.pop(name, None)


def _stock_part(market: Market, pending: Pending, merger: Merger, terms: Deal) -> Decimal:
    """The share of the consideration that is stock (2.3.1.1.1, footnote 2). Zero where nothing depends on it."""
    to_acquirer = merger.add_acquirer or terms.acquirer in pending.targets
    if terms.acquirer is None or not (to_acquirer or merger.reinvestment == "cash_and_stock_member"):
        return ZERO
    return terms.stock(market) / terms.value(market) if terms.amounts else ONE


def _heirs(
    market: Market,
    pending: Pending,
    merger: Merger,
    acquirer: str | None,
    stock_part: Decimal,
    future: FutureComponents,
) -> dict[str, Decimal]:
    """Who gets which part of the target, under the six scenarios of 2.3.1.1.2.2."""
    unweighed = {each.company for each in pending.unshared}
    possible = (name for name in pending.targets if future.can_inherit(pending, merger.instrument, name))
    solvent = [
        name
        for name in possible
        if (pending.targets[name] or name in unweighed) and not market.has_basis(name, Basis.INSOLVENCY)
    ]
    remaining = [name for name in solvent if name not in future.leavers]
    member = merger.reinvest_in if merger.reinvest_in in remaining else None
    acquirer = acquirer or merger.other
    acquirer = acquirer if acquirer in solvent or merger.add_acquirer else None  # if it leaves too, it passes it on
    parts: list[tuple[str | None, Decimal]]
    match merger.reinvestment:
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
    heirs: dict[str, Decimal] = {}
    for heir, part in parts:
        if heir and part:
            heirs[heir] = heirs.get(heir, ZERO) + part
    return heirs
