"""The start day: the first baskets, bought at its closes for the start level."""

from datetime import date

from ledger.domain.actions import Action, Dividend, DividendConfirmation, ListingChange, Sanction, split_factor
from ledger.domain.arithmetic import rounded, total
from ledger.domain.errors import CalculationError
from ledger.domain.selection import Selection
from projections.engine.market import Market
from projections.engine.night import Night
from projections.engine.rebalance import eligible_targets, future_composition, scaled_to, shares_for, values_of
from projections.engine.state import Basket, State
from projections.engine.treatments import treat
from projections.engine.treatments.departures import price_at_terms
from projections.facts.in_force import Sourced


def first_close(state: State, market: Market, day: date) -> None:
    guideline, selections = market.guideline, market.facts.selections_in_force()
    first = next((each for each in selections if each.fact.rebalance_date == day), None)
    if day != guideline.start_date:
        raise CalculationError(f"the start date, {guideline.start_date}, is not a calculation day")
    if first is None:
        raise CalculationError(f"no selection has the start date, {day}, as its rebalance date")
    for selection, _ in selections:
        if selection.selection_date < day <= selection.rebalance_date:
            _require_unchanged(selection, market, day)
    market.move_to(day)
    _treat_earlier_actions(state, market, day)
    for leaver in market.untraded_leavers():
        if leaver.instrument in first.fact.targets:
            price_at_terms(market, leaver)
    for name, returns in guideline.baskets.items():
        state.baskets[name] = _first_basket(state, market, Basket(returns, guideline.start_level), first)
    state.decrements = {name: guideline.start_level for name in guideline.series if name not in state.baskets}
    state.day = day


def _require_unchanged(selection: Selection, market: Market, day: date) -> None:
    """Nothing is calculated before the start, so a selection can't follow the corporate actions until then."""
    for action, _ in sorted(market.facts.actions.values(), key=lambda each: each.fact.key):
        if selection.selection_date < action.ex_date <= day and _changes(selection, action):
            raise CalculationError(
                f"the selection for {selection.rebalance_date} dates from before the start, and the {action.type} of "
                f"{action.instrument} on {action.ex_date} changes it. Load it as it stands on the start date, "
                "with that as its selection date"
            )


def _changes(selection: Selection, action: Action) -> bool:
    if action.instrument not in selection.targets:
        return False
    if isinstance(action, Dividend | DividendConfirmation | ListingChange | Sanction):
        return False
    changes_only_shares = split_factor(action) != 1 or action.type in ("rights_issue", "capital_decrease")
    return bool(selection.shares) or not changes_only_shares


def _treat_earlier_actions(state: State, market: Market, day: date) -> None:
    """They may adjust a close that is carried, or bar a stock."""
    market.next_row, next_row = market.row, market.next_row
    for earlier in sorted(each for each in market.facts.agenda if each <= day):
        night = Night(state, market, earlier)
        treat(night, list(market.facts.agenda[earlier].values()))
        market.stand_ins.update(night.stand_ins)
        market.drop_overtaken_stand_ins()
    market.next_row = next_row


def _first_basket(state: State, market: Market, basket: Basket, first: Sourced[Selection]) -> Basket:
    guideline = market.guideline
    pending = future_composition(first, guideline)
    targets = eligible_targets(Night(State(sanctions=state.sanctions), market, market.day), pending)
    standard, level = guideline.formula == "standard", guideline.start_level
    if pending.weights:
        value = level if standard else level * guideline.start_divisor
        targets = shares_for(targets, value, pending.factors, market)
    elif standard:
        targets = scaled_to(level, targets, {}, market)
    basket.shares = {name: +rounded(shares, guideline.rounding.shares) for name, shares in targets.items()}
    basket.factors = {name: each for name, each in pending.factors.items() if name in targets}
    value = total(values_of(basket.shares, basket.factors, market).values())
    if not standard:
        basket.divisor = rounded(value / level, guideline.rounding.divisor)
    if not (value and basket.divisor):
        raise CalculationError("the first shares or divisor round to zero: give the guideline more decimals")
    return basket
