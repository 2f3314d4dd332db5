"""Rebalances (methodology 2.2), and what happens to a selection while it waits (2.3)."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import Action
from .arithmetic import ONE, ZERO, scaled_to_one, total
from .market import Handout
from .pack import Json
from .portfolio import NO_FACTORS, Portfolio, Rebalance


def pending(selection: Json, day: date, rules: Json) -> Rebalance:
    targets = {stock: Decimal(figure) for stock, figure in (selection["weights"] or selection["shares"]).items()}
    factors = {
        stock: (Decimal(selection["free_floats"].get(stock, 1)), Decimal(selection["cap_factors"].get(stock, 1)))
        if rules["formula"] != "standard"
        else NO_FACTORS
        for stock in targets
    }
    in_shares = bool(selection["shares"])
    is_to_be_fixed = rules["rebalance"]["method"] == "share-fixing" and rules["formula"] != "price-weighted"
    fixing_day = date.fromisoformat(selection.get("fixing_date") or selection["selection_date"])
    fixing = fixing_day if is_to_be_fixed and not in_shares else None
    return Rebalance(day, fixing, rules["rebalance"], targets, in_shares, factors, rules["rebalance"]["days"])


def _share_value(portfolio: Portfolio, rebalance: Rebalance, stock: str) -> Decimal:
    """One share of a future component, with its new factors."""
    return portfolio.market.price(stock) * portfolio.per_share(stock, rebalance.factors[stock])


def _without_untraded(portfolio: Portfolio, rebalance: Rebalance) -> dict[str, Decimal]:
    """The targets, with that of a spun-off company that has never traded given back to its parent."""
    targets = dict(rebalance.targets)
    for company in reversed(dict.fromkeys(each.company for each in rebalance.given)):
        gifts = [each for each in rebalance.given if each.company == company and each.ratio]
        if company in targets and company not in portfolio.market.closed_on:
            target = targets.pop(company)
            for each in (each for each in gifts if each.parent in targets):
                part = target * each.ratio / total(gift.ratio for gift in gifts)
                if rebalance.in_shares:
                    value = part * _share_value(portfolio, rebalance, company)
                    part = value / _share_value(portfolio, rebalance, each.parent)
                targets[each.parent] += part
    return targets


def fix_shares(portfolio: Portfolio, rebalance: Rebalance, value: Decimal) -> None:
    """From the index's value at the close of the fixing day (2.2.1.2, 2.2.2.2)."""
    market = portfolio.market
    unvalued = [each for each in rebalance.unshared if each in market.unvalued]
    share_weights(portfolio, rebalance, rebalance.unshared, {})
    weights = scaled_to_one({s: w for s, w in rebalance.targets.items() if w and s not in market.written_off})
    rebalance.targets = {s: value * weight / _share_value(portfolio, rebalance, s) for s, weight in weights.items()}
    rebalance.in_shares, rebalance.fixing_day = True, None
    for each in unvalued:  # which are still inside their parents' prices
        if each.parent in rebalance.targets:
            rebalance.targets[each.company] = rebalance.targets[each.parent] * each.ratio
            rebalance.given.append(replace(each, ratio=rebalance.targets[each.company]))


def step(portfolio: Portfolio, rebalance: Rebalance, value: Decimal) -> None:
    """Invest `value` in the selection, or go one step towards it. Frozen stocks are neither bought nor sold (2.5)."""
    left_out = portfolio.frozen | portfolio.barred | portfolio.market.written_off | portfolio.lingering.keys()
    is_multiday = rebalance.steps_left > 1 or rebalance.line is not None
    if is_multiday and rebalance.in_shares:
        eligible = {s: count for s, count in _without_untraded(portfolio, rebalance).items() if s not in left_out}
        rebalance.targets = {s: count * _share_value(portfolio, rebalance, s) for s, count in eligible.items()}
        rebalance.in_shares = False
    targets = {
        s: target for s, target in _without_untraded(portfolio, rebalance).items() if target and s not in left_out
    }
    factors = {stock: rebalance.factors[stock] for stock in targets}
    value -= total(portfolio.value_of(stock) for stock in portfolio.shares if stock in portfolio.frozen)
    if portfolio.rules["formula"] == "price-weighted":
        shares = dict.fromkeys(targets, ONE)
    elif rebalance.in_shares and portfolio.has_divisor:  # 2.2.2.2
        shares = targets
    elif rebalance.in_shares:  # 2.2.1.2
        ratio = value / total(count * _share_value(portfolio, rebalance, stock) for stock, count in targets.items())
        shares = {stock: count * ratio for stock, count in targets.items()}
    else:  # 2.2.1.1, 2.2.2.1
        weights = _next_on_line(portfolio, rebalance, targets) if is_multiday else scaled_to_one(targets)
        factors = {s: factors.get(s) or portfolio.factors.get(s, NO_FACTORS) for s in weights}
        shares = {
            s: value * weights[s] / portfolio.market.price(s) / portfolio.per_share(s, factors[s]) for s in weights
        }
    for stock in [stock for stock in portfolio.shares if stock not in shares and stock not in portfolio.frozen]:
        portfolio.remove(stock)
    for stock, count in shares.items():
        portfolio.shares[stock], portfolio.factors[stock] = count, factors[stock]
    portfolio.cash = ZERO
    rebalance.steps_left -= 1


def _next_on_line(portfolio: Portfolio, rebalance: Rebalance, targets: dict[str, Decimal]) -> dict[str, Decimal]:
    """Equal steps on a straight line, whatever prices do (2.2.1.3, 2.2.2.3)."""
    market, line = portfolio.market, rebalance.line
    if line is None:
        line = {stock: weight for stock, weight in held_weights(portfolio).items() if stock not in market.written_off}
    line = {stock: weight for stock, weight in line.items() if stock not in portfolio.frozen}
    line, targets = scaled_to_one(line), scaled_to_one(targets)
    rebalance.line = {}
    for stock in line | targets:
        reached = line.get(stock, ZERO)
        rebalance.line[stock] = reached + (targets.get(stock, ZERO) - reached) / rebalance.steps_left
    return scaled_to_one(
        {s: w for s, w in rebalance.line.items() if w and s not in market.written_off and market.price(s)}
    )


def held_weights(portfolio: Portfolio) -> dict[str, Decimal]:
    return scaled_to_one({s: portfolio.value_of(s) for s in portfolio.shares})


def carry_out(portfolio: Portfolio, rebalance: Rebalance) -> None:
    """One step, and its fee (2.2.3). Weights are measured without the cash pocket."""
    before = held_weights(portfolio)
    step(portfolio, rebalance, portfolio.invested() + portfolio.cash)
    after = held_weights(portfolio)
    turnover = total(abs(after.get(stock, ZERO) - before.get(stock, ZERO)) for stock in before | after)
    portfolio.level *= 1 - Decimal(rebalance.rules["fee"]) * turnover
    portfolio.balance()


def drop(portfolio: Portfolio, rebalance: Rebalance, exit: Action, heirs: set[str], leavers: Collection[str]) -> None:
    """A future component leaves (2.3.1). What no heir gets is spread pro rata when the targets are scaled."""
    stock = exit.instrument
    target = rebalance.targets.pop(stock)
    awaiting = {each.company for each in rebalance.unshared}
    heirs = {heir for heir in heirs & rebalance.targets.keys() if rebalance.targets[heir] or heir in awaiting}
    for heir, part, is_stock_part in _heirs(portfolio, exit, heirs, leavers):
        rebalance.factors.setdefault(heir, rebalance.factors[stock] if exit.type == "merger" else NO_FACTORS)
        if not rebalance.in_shares:
            inherited = target * part
        elif is_stock_part:
            inherited = target * exit.ratio
        else:
            value = target * part * _share_value(portfolio, rebalance, stock)
            inherited = value / _share_value(portfolio, rebalance, heir)
        rebalance.targets[heir] = rebalance.targets.get(heir, ZERO) + inherited


def _heirs(
    portfolio: Portfolio, exit: Action, targets: Collection[str], leavers: Collection[str]
) -> list[tuple[str, Decimal, bool]]:
    """Who gets which part of a leaver's target, and whether that is just the deal's stock part (2.3.1.1.2.2)."""
    remaining = [stock for stock in targets if stock not in leavers]
    if exit.type != "merger":
        return [(exit.other, ONE, False)] if exit.other else []
    if exit.reinvestment == "uniform":
        return [(stock, ONE / len(remaining), False) for stock in remaining]
    acquirer = exit.other if exit.other in targets or exit.add_acquirer else ""
    member = exit.reinvest_in if exit.reinvest_in in remaining else ""
    if exit.reinvestment == "proportional" or not (acquirer or member):
        return []
    if exit.reinvestment == "member":
        return [(member, ONE, member == acquirer and not exit.amount)] if member else []
    if exit.reinvestment == "stock":
        return [(acquirer, ONE, not exit.amount)]
    if acquirer == member:
        return [(acquirer, ONE, not exit.amount)]
    terms = portfolio.market.present_terms(exit)
    cash_part = terms.amount / portfolio.market.deal_value(terms) if terms.amount else ZERO
    heirs = [(acquirer, 1 - cash_part, True), (member, cash_part, False)]
    return [(heir, part, is_stock_part) for heir, part, is_stock_part in heirs if heir and part]


def share_early(portfolio: Portfolio, exit: Action) -> None:
    """Before a leaver passes its weight on, its spin-offs and its heirs' get their part, at theoretical prices."""
    named = () if exit.reinvestment in ("uniform", "proportional") else (exit.other, exit.reinvest_in)
    stocks = {exit.instrument, *named}
    for rebalance in portfolio.rebalances:
        parents = {
            each.parent for each in rebalance.unshared if each.parent in stocks or each.company == exit.instrument
        }
        share_weights(portfolio, rebalance, [each for each in rebalance.unshared if each.parent in parents], {})


def share_weights(
    portfolio: Portfolio, rebalance: Rebalance, handouts: list[Handout], opens: dict[str, Decimal]
) -> None:
    """A parent keeps 1 / (1 + R) of its weight, and its spin-offs get the rest (2.3.2.1.1)."""
    market = portfolio.market

    def own(stock: str, at_open: bool) -> Decimal:
        return (opens[stock] if at_open and stock in opens else market.price(stock)) * market.fx(stock)

    def worth(stock: str, at_open: bool, since: int) -> Decimal:
        """With all that it hands out from the handout `since` on."""
        later = [(at, each) for at, each in enumerate(handouts) if at >= since and each.parent == stock]
        return own(stock, at_open) + total(each.ratio * worth(each.company, at_open, at + 1) for at, each in later)

    rebalance.unshared = [each for each in rebalance.unshared if each not in handouts]
    for weights in ({} if rebalance.in_shares else rebalance.targets, rebalance.line or {}):
        handouts = [each for each in handouts if weights is not rebalance.line or not each.is_on_line]
        for at, each in enumerate(handouts):
            if weights.get(each.parent):
                at_open = each.parent in opens
                part = each.ratio * worth(each.company, at_open, at + 1) / worth(each.parent, at_open, at)
                weights[each.company] = weights.get(each.company, ZERO) + weights[each.parent] * part
                if weights is rebalance.targets:
                    rebalance.given.append(replace(each, ratio=weights[each.parent] * part))
                weights[each.parent] *= 1 - part
