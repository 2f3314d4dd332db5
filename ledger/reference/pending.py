"""Mergers and spin-offs between the selection day and the adjustment day (methodology 2.3)."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from .actions import Action
from .arithmetic import ONE, ZERO, total
from .portfolio import Handout, Portfolio, Rebalance
from .stock import NO_FACTORS, NOBODY, Stock
from .terms import deal_value


def share_early(portfolio: Portfolio, exits: list[Action]) -> None:
    """Before leavers pass their weights on, their spin-offs and their heirs' get their part, at theoretical prices."""
    leavers = {each.stock for each in exits}
    uniform = {each.stock for each in exits if each.reinvestment == "uniform"}
    named = [(each.other, each.reinvest_in) for each in exits if each.reinvestment not in ("uniform", "proportional")]
    for rebalance in portfolio.rebalances:
        waiting, to_all = rebalance.unshared, uniform & rebalance.targets.keys()
        parents = leavers.union(*named, (each.parent for each in waiting if each.company in leavers))
        for each in waiting:  # with what their companies have handed out since
            parents |= {each.company} if each.parent in parents else set()
        valued = [each for each in waiting if each not in portfolio.unvalued or each.company in leavers]
        due = [each for each in valued if to_all or each.parent in parents]
        share_weights(rebalance, due, {})


def drop(rebalance: Rebalance, exit: Action, heirs: set[Stock], leavers: Collection[Stock]) -> None:
    """A future component leaves (2.3.1). What no heir gets is spread pro rata when the targets are scaled."""
    stock, targets = exit.stock, rebalance.targets
    target, awaiting = targets.pop(stock), {each.company for each in rebalance.unshared}
    rebalance.given = [each for each in rebalance.given if each.company is not stock]
    selected = [heir for heir in targets if heir in heirs and (targets[heir] or heir in awaiting)]
    if rebalance.in_shares and exit.reinvestment == "uniform":  # a company that is at zero can't be bought
        selected = [heir for heir in selected if heir in leavers or heir.price]
    for heir, part, is_stock_part in _heirs(exit, selected, leavers):
        rebalance.add(heir, ZERO, rebalance.factors[stock] if exit.type == "merger" else NO_FACTORS)
        if rebalance.in_shares:  # 2.3.1.1.3
            part = exit.ratio if is_stock_part else part * rebalance.share_value(stock) / rebalance.share_value(heir)
        targets[heir] += target * part


def _heirs(exit: Action, selected: list[Stock], leavers: Collection[Stock]) -> list[tuple[Stock, Decimal, bool]]:
    """Who gets which part of a leaver's target, and whether that is just the deal's stock part (2.3.1.1.2.2)."""
    remaining = [stock for stock in selected if stock not in leavers]
    acquirer = exit.other if exit.other in selected or exit.add_acquirer else NOBODY
    member = exit.reinvest_in if exit.reinvest_in in remaining else NOBODY
    if exit.type != "merger":
        heirs = [(exit.other, ONE, False)]
    elif exit.reinvestment == "uniform":
        heirs = [(stock, ONE / len(remaining), False) for stock in remaining]
    elif exit.reinvestment in ("proportional", "member", "stock") or acquirer is member:
        heir = {"proportional": NOBODY, "member": member}.get(exit.reinvestment, acquirer)
        heirs = [(heir, ONE, heir is acquirer and not exit.amount)]
    else:
        cash_part = exit.per_share(exit.amount) / deal_value(exit) if exit.amount else ZERO
        heirs = [(acquirer, 1 - cash_part, True), (member, cash_part, False)]
    return [(heir, part, is_stock_part) for heir, part, is_stock_part in heirs if heir is not NOBODY and part]


def share_weights(rebalance: Rebalance, handouts: list[Handout], opens: dict[str, Decimal]) -> None:
    """A parent keeps 1 / (1 + R) of its target (2.3.2.1.1), and of its point on a multiday line (2.3.2.1.2)."""
    rebalance.unshared = [each for each in rebalance.unshared if each not in handouts]
    if not rebalance.in_shares:
        rebalance.note(_give(rebalance.targets, handouts, opens))
    _give(rebalance.line, [each for each in handouts if not each.is_on_line], opens)


def _give(weights: dict[Stock, Decimal], handouts: list[Handout], opens: dict[str, Decimal]) -> list[Handout]:
    """Move each company's part of a weight. Returns the handouts that gave one, with that part as their `ratio`."""

    def worth(stock: Stock, prices: dict[str, Decimal], since: int) -> Decimal:
        """With all that it hands out from the handout `since` on."""
        later = [(at, each) for at, each in enumerate(handouts) if at >= since and each.parent is stock]
        own = (prices.get(stock.name) or stock.price) * stock.fx
        return own + total(each.ratio * worth(each.company, prices, at + 1) for at, each in later)

    given = []
    for at, each in enumerate(handouts):
        if weights.get(each.parent):
            prices = opens if each.parent.name in opens else {}
            part = each.ratio * worth(each.company, prices, at + 1) / worth(each.parent, prices, at)
            given.append(replace(each, ratio=weights[each.parent] * part))
            weights[each.company] = weights.get(each.company, ZERO) + weights[each.parent] * part
            weights[each.parent] *= 1 - part
    return given


def without_untraded(rebalance: Rebalance) -> dict[Stock, Decimal]:
    """The targets, with that of a spun-off company that has never traded given back to its parent (2.3.2)."""
    targets = dict(rebalance.targets)
    for company in reversed(dict.fromkeys(each.company for each in rebalance.given)):
        gifts = [each for each in rebalance.given if each.company is company and each.ratio]
        if company in targets and not company.has_traded():
            target = targets.pop(company)
            for each in (each for each in gifts if each.parent in targets):
                part = target * each.ratio / total(gift.ratio for gift in gifts)
                if rebalance.in_shares:
                    part *= rebalance.share_value(company) / rebalance.share_value(each.parent)
                targets[each.parent] += part
    return targets
