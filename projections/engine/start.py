"""How a series starts: with the index, from the first selection, or later, from the holdings of another."""

from copy import deepcopy
from datetime import date
from decimal import Decimal

from ledger.domain.arithmetic import ONE, ZERO, rounded, total
from ledger.domain.errors import CalculationError
from ledger.domain.guideline import Guideline
from ledger.domain.selection import Selection
from projections.engine.market import Market
from projections.engine.series import follower
from projections.engine.state import Basket, Following, State
from projections.engine.targets import eligible_targets, future_composition, scaled_to, shares_for, values_of
from projections.facts.in_force import Facts, Sourced


def start_dates(facts: Facts) -> dict[str, date]:
    """From when each series has levels: the baskets first, and every other after its underlying."""
    dates: dict[str, date] = {}
    for since, guideline in facts.guidelines:
        for name in sorted(guideline.series, key=lambda name: len(guideline.chain(name))):
            rules = guideline.series[name]
            dates.setdefault(name, max(since, rules.start_date or since, dates.get(rules.underlying or "", since)))
    return dates


def first_selection(facts: Facts, day: date) -> Sourced[Selection]:
    if day != facts.start_date:
        raise CalculationError(f"the start date, {facts.start_date}, is not a calculation day")
    for each in facts.selections_in_force():
        if each.fact.rebalance_date == day:
            return each
    raise CalculationError(f"no selection has the start date, {day}, as its rebalance date")


def cash_baskets(facts: Facts) -> dict[str, Basket]:
    """Until the start date a series is all in cash, so that selections can follow actions and fix their shares."""
    guideline, dates, baskets = facts.guidelines[0][1], start_dates(facts), {}
    for name, returns in guideline.baskets.items():
        if dates[name] == facts.start_date:
            level, divisor = guideline.start_level_of(name), guideline.start_divisor if guideline.has_divisor else ONE
            baskets[name] = Basket(returns, level, cash=level * divisor, divisor=divisor)
    return baskets


def buy_first_selection(state: State, market: Market, first: Sourced[Selection]) -> None:
    guideline = market.guideline
    for name, basket in state.baskets.items():
        waiting = [each for each in basket.pending if each.rebalance_date == market.day]
        pending = waiting[0] if waiting else future_composition(first, guideline)
        basket.pending = [each for each in basket.pending if each is not pending]
        targets, level = eligible_targets(pending, market), guideline.start_level_of(name)
        if guideline.formula == "price-weighted":
            targets = dict.fromkeys(targets, ONE)
        elif not pending.shares:
            targets = shares_for(targets, basket.cash, pending.factors, market)
        elif not guideline.has_divisor:
            targets = scaled_to(level, targets, {}, market)
        basket.factors = {each: factors for each, factors in pending.factors.items() if each in targets}
        _invest(basket, targets, level, market)
        if checks_divisor(guideline, first.fact, name) and gives_start_level(basket, guideline):
            basket.divisor, basket.level = guideline.start_divisor, basket.invested / guideline.start_divisor


def checks_divisor(guideline: Guideline, first: Selection, series: str) -> bool:
    """Whether the start divisor was published for this series' shares, and is no mere scale for weights."""
    by_shares = bool(first.shares) or guideline.formula == "price-weighted"
    published = guideline.has_divisor and guideline.check_start_divisor
    return published and by_shares and guideline.start_level_of(series) == guideline.start_level


def gives_start_level(basket: Basket, guideline: Guideline) -> bool:
    decimals = guideline.rounding.level
    return rounded(basket.invested / guideline.start_divisor, decimals) == rounded(guideline.start_level, decimals)


def start_series(state: State, market: Market, names: list[str]) -> None:
    """At this close. A basket takes over the holdings of an older one, of its own return type if there is one."""
    guideline, older = (
        market.guideline,
        [state.baskets[name] for name in market.guideline.baskets if name in state.baskets],
    )
    for name in names:
        level, returns = guideline.start_level_of(name), guideline.series[name].return_
        if returns is None:
            kind = follower(guideline, name)
            if state.levels.get(kind.underlying):
                state.followers[name] = Following(level, kind.reading(market))
        elif name not in state.baskets:
            model = next((each for each in older if each.returns == returns), older[0])
            basket = Basket(returns, level, factors=dict(model.factors), pending=deepcopy(model.pending))
            _invest(
                basket,
                model.shares if guideline.has_divisor else scaled_to(level, model.shares, {}, market),
                level,
                market,
            )
            state.baskets[name] = basket


def _invest(basket: Basket, shares: dict[str, Decimal], level: Decimal, market: Market) -> None:
    guideline = market.guideline
    basket.shares = {name: +rounded(held, guideline.rounding.shares) for name, held in shares.items()}
    basket.invested = total(values_of(basket.shares, basket.factors, market).values())
    basket.level, basket.cash = level, ZERO
    if guideline.has_divisor:
        basket.divisor = rounded(basket.invested / level, guideline.rounding.divisor)
    if not (basket.invested and basket.divisor):
        raise CalculationError("the first shares or divisor round to zero: give the guideline more decimals")
