"""Which actions belong to which night, and what lies ahead of a stock."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from .actions import REMOVALS, SPLITS, Action, by_stock, of_type
from .arithmetic import ONE
from .facts import Facts, days_from


class Agenda:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._nights: dict[date, list[Action]] = defaultdict(list)
        recorded = sorted(facts.actions.values(), key=lambda action: action.key)
        for action in recorded:
            self._nights[self._night_of(action)].append(action)
        for night, actions in self._nights.items():
            renamed = {each.instrument: each.other for each in of_type(actions, {"identifier_change"})}
            self._nights[night] = under_new_names(actions, renamed, counterparts=True)
        self._renames = of_type(recorded, {"identifier_change"})
        self._by_stock = by_stock(action for night in sorted(self._nights) for action in self._nights[night])
        self.confirmations = {
            (each.ex_date, each.instrument, each.reference): each
            for each in of_type(recorded, {"dividend_confirmation"})
        }
        self.exits_on_terms = [
            each
            for each in recorded
            if (each.type == "merger" or (each.type in REMOVALS and each.price is not None))
            and (each.last_trading_day or (each.type == "insolvency" and each.announced))
        ]

    def _night_of(self, action: Action) -> date:
        day = action.takes_effect
        if action.type == "dividend_confirmation":  # 2.1.1.3.8: it waits if its market is shut that Friday
            exchange = self.facts.instruments[action.instrument].get("exchange")
            if exchange and self.facts.status(exchange, day) == "closed" and self.facts.is_calculation_day(day):
                return self.facts.next_calculation_day(day + timedelta(1))
        if self.facts.accepted_orders and self.facts.next_calculation_day(day) in self.facts.accepted_orders:
            # The convention of release 1.0, in which only business days had nights.
            return next(filter(self.facts.is_business_day, days_from(day, self.facts.next_calculation_day(day))))
        return day

    def night(self, day: date) -> list[Action]:
        return self._nights.get(day, [])

    def name_on(self, day: date, stock: str, named_on: date) -> str:
        """The identifier on `day` of what is called `stock` on a later day."""
        for rename in reversed(self._renames):
            if day < rename.ex_date <= named_on and rename.other == stock:
                stock = rename.instrument
        return stock

    def split_factor(self, stock: str, after: date, before: date) -> Decimal:
        """How many shares one share becomes between two days, under whatever identifiers."""
        factor, actions = ONE, self._by_stock.get(stock, [])
        before = min([before, *(each.ex_date for each in of_type(actions, {"merger"}) if each.ex_date > after)])
        for action in actions:
            if after < action.ex_date < before and action.type == "identifier_change":
                return factor * self.split_factor(action.other, action.ex_date - timedelta(1), before)
            if after < action.ex_date < before and action.type in SPLITS:
                factor *= action.split_factor
        return factor


def under_new_names(actions: list[Action], renamed: dict[str, str], counterparts: bool) -> list[Action]:
    """On the night of a change of line, an action may name either line. One given under both counts once."""
    if not renamed:
        return actions
    read: dict[object, Action] = {}
    for action in sorted(actions, key=lambda action: action.instrument not in renamed):
        if action.type not in ("identifier_change", "tendered_line", "dividend_confirmation"):
            action = replace(action, instrument=renamed.get(action.instrument, action.instrument))
            if counterparts:
                other, heir = action.other, action.reinvest_in
                action = replace(action, other=renamed.get(other, other), reinvest_in=renamed.get(heir, heir))
        read[action.key] = action
    return sorted(read.values(), key=lambda action: action.key)
