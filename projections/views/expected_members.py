"""Who the components are expected to be on days that have no level yet.

The engine itself answers, so that a notice can't disagree with the index. It runs on past the last close that is
loaded, where every stock keeps its price, as in a halt, and a new one trades at once.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import SpinOff, Stage
from ledger.domain.arithmetic import ONE
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import major_unit
from ledger.domain.values import Ratio
from projections.engine.calculation import Calculation
from projections.facts.actions_in_force import Actions
from projections.facts.calendars import ONE_DAY

Members = frozenset[str]

_CHANGING_NO_MEMBER = (Stage.CONFIRMATIONS, Stage.DIVIDENDS, Stage.OFFERS, Stage.MAINTENANCE)
_ANY_CLOSE = ONE  # of a stock that has yet to trade
_NEXT_TO_NOTHING = Ratio("1/1000000000")  # so that no company at such a close is worth more than its parent


class ExpectedDay(NamedTuple):
    day: date
    overnight: Members  # those to which the night's actions can apply: after its rebalance, or entering in it
    members: Members  # at the close


def expected_days(resumed: Calculation, through: date) -> list[ExpectedDay]:
    """The days after the last close of a calculation, which is used up, to the first on or after `through`.

    They end before a day that would be held.
    """
    facts, days = resumed.facts.changed_by(()), list[ExpectedDay]()
    facts.extend_calendars()
    calculation, through = Calculation(facts, resumed.state, record=True), facts.business_days.on_or_after(through)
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
    facts, market, state = calculation.facts, calculation.market, calculation.state
    first = market.day + ONE_DAY if state.day else facts.start_date
    facts.suspensions = [(since, min(resumed, through)) for since, resumed in facts.suspensions]
    listed = facts.instruments.keys() - state.departed.keys()
    trading = {first: {name for name in listed if not market.has_traded(name)}.union(state.temporary)}
    currencies = {each.currency for each in facts.instruments.values()}
    currencies.update(each.currency for _, rules in facts.guidelines for each in rules.series.values() if each.currency)
    recorded, facts.actions = facts.actions.except_dividends.values(), Actions()
    for action, event in recorded:
        if isinstance(action, SpinOff) and action.ex_date > market.day:
            facts.actions.put(action.model_copy(update={"ratio": _NEXT_TO_NOTHING}), event)
            trading.setdefault(action.ex_date, set()).update(listed & {action.other})
        elif action.stage not in _CHANGING_NO_MEMBER:
            facts.actions.put(action, event)
            currencies.update(action.currencies)
    market.unvalued.clear()
    for day, names in trading.items():
        closes = {facts.positions[name]: _ANY_CLOSE for name in names}
        if closes:
            facts.apply(ev.ClosesRecorded(day=day, closes=columns.from_decimals(closes)), 0)
    own = major_unit(market.guideline.currency)
    unquoted = [each for each in map(major_unit, currencies) if each != own and not market.fx.route(each, own)]
    facts.apply(ev.FxRatesRecorded(day=first, rates={f"{each}/{own}": ONE for each in unquoted}), 0)
