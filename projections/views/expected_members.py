"""Who the components are expected to be on days that have no level yet.

The engine itself answers, so that a notice can't disagree with the index. It runs on past the last close that is
loaded, where every stock keeps its price, as in a halt.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import LineChange, SpinOff, Stage
from ledger.domain.arithmetic import ONE, ZERO, rounded
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import major_unit
from projections.engine.calculation import Calculation
from projections.engine.market import Market
from projections.facts.actions_in_force import Actions
from projections.facts.calendars import ONE_DAY

Members = frozenset[str]

_PAYOUTS = (Stage.CONFIRMATIONS, Stage.DIVIDENDS, Stage.OFFERS)  # they change no member
# First closes that are still to come. A spun-off company must be worth less than its parent.
_OF_A_STOCK, _OF_A_SPIN_OFF = Decimal(1000), Decimal("0.01")


class ExpectedDay(NamedTuple):
    day: date
    overnight: Members  # those to which the night's actions can apply: after its rebalance, or entering in it
    members: Members  # at the close


def expected_days(resumed: Calculation, through: date) -> list[ExpectedDay]:
    """The days after the last close of a calculation, which is used up. They end before a day that would be held."""
    facts, days = resumed.facts.changed_by(()), list[ExpectedDay]()
    facts.extend_calendars()
    calculation = Calculation(facts, resumed.state, record=True)
    with suppress(CalculationError):
        days += _close_days(calculation, min(through, max(facts.closes, default=date.min)))
        _assume_what_is_to_come(calculation, through)
        days += _close_days(calculation, through)
    return days


def _close_days(calculation: Calculation, through: date) -> Iterator[ExpectedDay]:
    for day in calculation.plan_days(through):
        overnight = set(calculation.state.components)
        calculation.close(day)
        if night := calculation.night:
            for rebalance in night.rebalances:
                overnight = overnight.union(rebalance.added).difference(rebalance.deleted)
            overnight.update(action.instrument for action, _ in night.applied)
        members = Members(calculation.state.components)
        yield ExpectedDay(day, members | overnight, members)


def _assume_what_is_to_come(calculation: Calculation, through: date) -> None:
    """A suspension ends, and no level fails for a close, a rate or a tax that is not yet known."""
    facts, market = calculation.facts, calculation.market
    first = market.day + ONE_DAY if calculation.state.day else facts.start_date
    facts.suspensions = [(since, min(resumed, through)) for since, resumed in facts.suspensions]
    coming, facts.actions = facts.actions.except_dividends.values(), Actions()
    for action, event in coming:
        if action.stage not in _PAYOUTS:
            facts.actions.put(action, event)
    for day, closes in groupby(sorted(_first_closes(market, first)), key=lambda each: each[0]):
        column = columns.from_decimals({facts.positions[name]: close for _, name, close in closes})
        facts.apply(ev.ClosesRecorded(day=day, closes=column), 0)
    own, named = major_unit(market.guideline.currency), {each.currency for each in facts.instruments.values()}
    named.update(currency for action, _ in coming for currency in action.currencies)
    unquoted = [each for each in map(major_unit, named) if each != own and not market.fx.route(each, own)]
    facts.apply(ev.FxRatesRecorded(day=first, rates={f"{each}/{own}": ONE for each in unquoted}), 0)


def _first_closes(market: Market, first: date) -> list[tuple[date, str, Decimal]]:
    """A stock that has never traded is expected to, as soon as it exists."""
    closes = {
        name: (first, market.price(name) if market.is_priced(name) else _OF_A_STOCK)
        for name in market.facts.instruments
        if not market.has_traded(name)
    }
    coming = [action for action, _ in market.facts.actions.between(market.day + ONE_DAY, date.max)]
    unpriced = {name for name in closes if not market.is_priced(name)}
    for action in sorted(coming, key=lambda each: (each.ex_date, isinstance(each, LineChange))):
        if isinstance(action, SpinOff | LineChange) and action.other in unpriced:
            unpriced.remove(action.other)
            del closes[action.other]
            if isinstance(action, SpinOff):
                closes[action.other] = (action.ex_date, action.price or ZERO)
            elif action.instrument in closes:
                closes[action.other] = (action.ex_date, closes[action.instrument][1])
    return [(day, name, rounded(close, 2) or _OF_A_SPIN_OFF) for name, (day, close) in closes.items()]
