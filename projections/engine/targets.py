"""The targets of a future composition: turning them into shares, and following spin-offs (methodology 2.2, 2.3.2)."""

from collections.abc import Callable, Collection
from decimal import Decimal
from operator import truediv

from ledger.domain.arithmetic import ONE, ZERO, total
from ledger.domain.errors import CalculationError, TreatmentError
from ledger.domain.guideline import Guideline
from ledger.domain.selection import Selection
from projections.engine.book import shares_of_total
from projections.engine.market import Handout, Market
from projections.engine.state import Factors, Pending
from projections.facts.in_force import Sourced

_Ratio = tuple[Handout, Decimal]  # R of 2.3.2.1.1


def future_composition(selected: Sourced[Selection], guideline: Guideline) -> Pending:
    selection = selected.fact
    factored = sorted({*selection.free_floats, *selection.cap_factors}) if guideline.has_divisor else []
    factors = {
        name: Factors(selection.free_floats.get(name, ONE), selection.cap_factors.get(name, ONE)) for name in factored
    }
    weights, shares = dict(selection.weights), {name: +shares for name, shares in selection.shares.items()}
    if guideline.formula == "price-weighted":  # it only names the members
        weights, shares = dict.fromkeys(selection.targets, ONE), {}
    fixing_date = selection.fixing_date or selection.selection_date
    return Pending(selected.event, fixing_date, selection.rebalance_date, weights, shares, factors)


def shares_for(
    weights: dict[str, Decimal], value: Decimal, factors: dict[str, Factors], market: Market
) -> dict[str, Decimal]:
    """Value times weight, over price, FX rate and factors (2.2.1.1, 2.2.2.1). Weights are scaled to 100%."""
    names = list(weights)
    share_values = market.share_values(names)
    if not all(share_values):
        worthless = names[share_values.index(ZERO)]
        raise TreatmentError(
            f"{worthless} can't be given a weight on {market.day}: its price is zero", subject=worthless
        )
    if factors:
        pairs = zip(names, share_values, strict=True)
        share_values = [factors[name].applied_to(each) if name in factors else each for name, each in pairs]
    whole = total(weights.values())
    amounts = map(value.__mul__, weights.values())
    costs = share_values if whole == ONE else map(whole.__mul__, share_values)
    return dict(zip(names, map(truediv, amounts, costs), strict=True))


def values_of(shares: dict[str, Decimal], factors: dict[str, Factors], market: Market) -> dict[str, Decimal]:
    return {
        name: (factors[name].applied_to(held) if name in factors else held) * share_value
        for (name, held), share_value in zip(shares.items(), market.share_values(list(shares)), strict=True)
    }


def scaled_to(
    value: Decimal, fixed: dict[str, Decimal], factors: dict[str, Factors], market: Market
) -> dict[str, Decimal]:
    """Fixed shares, in the same proportions and worth `value` (2.2.1.2)."""
    share_adjustment_ratio = value / total(values_of(fixed, factors, market).values())
    return {name: shares * share_adjustment_ratio for name, shares in fixed.items()}


def eligible_targets(pending: Pending, market: Market) -> dict[str, Decimal]:
    """Those that can be bought. A spun-off company that has yet to trade leaves its part with its parent (2.3.2)."""
    targets = dict(pending.targets)
    for company, parents in reversed(pending.parents.items()):
        if company in targets and not market.has_ever_traded(company):
            whole = targets.pop(company)
            for parent, part in shares_of_total(parents).items():
                if parent in targets and pending.shares:
                    values = values_of({company: whole * part, parent: ONE}, pending.factors, market)
                    targets[parent] += values[company] and values[company] / values[parent]
                elif parent in targets:
                    targets[parent] += whole * part
    if market.sanctions or market.overrides or not all(targets.values()):
        targets = {name: target for name, target in targets.items() if target and market.can_buy(name)}
    if not targets:
        raise CalculationError(f"the selection for {pending.rebalance_date} has no component left")
    return targets


def join_targets(pending: Pending, handout: Handout, *, held: bool = False) -> None:
    """A company joins fixed shares by the terms (2.3.2.1.3). It joins weights at zero, until `share_targets`.

    A parent that is `held` may get a point on a multiday line that restarts, even if it has none now.
    """
    parent, company = handout.parent, handout.company
    if parent in pending.shares:
        shares = handout.ratio.shares(pending.shares[parent])
        _join(pending, handout, shares)
        pending.shares[company] = pending.shares.get(company, ZERO) + shares
    elif (
        parent in pending.weights
        or (held and pending.steps_done)
        or any(parent == each.company for each in pending.unshared)
    ):
        pending.unshared.append(handout)
        if parent in pending.weights:
            _join(pending, handout, ZERO)
            pending.weights.setdefault(company, ZERO)


def share_targets(
    pending: Pending, market: Market, among: Collection[str] | None = None, *, opens: bool = False
) -> None:
    """A parent shares its target weight, and its point on a multiday line, with what it spun off (2.3.2.1.1).

    It keeps 1 / (1 + R), and the company gets R / (1 + R). Several companies' R add up.
    """
    handouts = [each for each in pending.unshared if among is None or each not in market.unvalued]
    parents = [each.parent for each in handouts if among is None or each.parent in among]
    for parent in dict.fromkeys(parents):
        at_the_open = opens and market.open_on(parent, market.day)
        price = (lambda name: market.open_on(name, market.day) or market.price(name)) if at_the_open else market.price
        own = [each for each in handouts if each.parent == parent]
        pending.unshared = [each for each in pending.unshared if each not in own]
        if not (parents_price := price(parent)):
            continue
        ratios = [(each, _worth(each, pending.unshared, market, price) / parents_price) for each in own]
        for handout, weight in _parts(pending.weights, parent, ratios):
            _join(pending, handout, weight)
        _share(pending.weights, parent, ratios)
        _share(pending.point, parent, [each for each in ratios if each[0].company not in pending.weighed])
    if not pending.unshared:
        pending.weighed = []


def _worth(handout: Handout, later: list[Handout], market: Market, price: Callable[[str], Decimal]) -> Decimal:
    """With what the company has spun off in its turn."""
    own = [each for each in later if each.parent == handout.company]
    handed_on = total(_worth(each, [other for other in later if other not in own], market, price) for each in own)
    return market.worth(handout, price(handout.company) + handed_on)


def _parts(weights: dict[str, Decimal], parent: str, ratios: list[_Ratio]) -> list[tuple[Handout, Decimal]]:
    whole = 1 + total(ratio for _, ratio in ratios)
    return [(handout, weights[parent] * ratio / whole) for handout, ratio in ratios] if parent in weights else []


def _share(weights: dict[str, Decimal], parent: str, ratios: list[_Ratio]) -> None:
    for handout, weight in _parts(weights, parent, ratios):
        weights[handout.company] = weights.get(handout.company, ZERO) + weight
    if parent in weights:
        weights[parent] /= 1 + total(ratio for _, ratio in ratios)


def _join(pending: Pending, handout: Handout, target: Decimal) -> None:
    parent, company = handout.parent, handout.company
    pending.pass_on_factors(parent, company)
    if company not in pending.targets:
        pending.parents[company] = {}
    elif company in pending.joined:  # a merger has just brought it in
        pending.parents.setdefault(company, {})
    if company in pending.parents:
        pending.parents[company][parent] = pending.parents[company].get(parent, ZERO) + target
