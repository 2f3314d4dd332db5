"""Which actions belong to which night, and what lies ahead of a stock."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from math import prod

from .actions import EXITS, LINE_CHANGES, REMOVALS, SPLITS, Action, action_of, of_type
from .arithmetic import ONE
from .facts import Facts, days_from
from .stock import Stock


class Agenda:
    def __init__(self, facts: Facts, stock_of: Callable[[str], Stock]) -> None:
        self.facts = facts
        self._nights: dict[date, list[Action]] = defaultdict(list)
        recorded = sorted((action_of(terms, stock_of) for terms in facts.actions.values()), key=lambda each: each.key)
        self._moves = [each for each in of_type(recorded, {"listing_change"}) if each.exchange]
        for action in recorded:
            self._nights[self._night_of(action)].append(action)
        self._nights = {night: under_new_lines(actions) for night, actions in sorted(self._nights.items())}
        self._changes = of_type(recorded, LINE_CHANGES)
        self.confirmations = {each.estimate_key: each for each in of_type(recorded, {"dividend_confirmation"})}
        self.exits_on_terms = [
            each
            for each in recorded
            if (each.type == "merger" or (each.type in REMOVALS and each.price is not None))
            and (each.last_trading_day or (each.type == "insolvency" and each.announced))
        ]

    def _night_of(self, action: Action) -> date:
        day = action.takes_effect
        if action.type == "dividend_confirmation":  # 2.1.1.3.8: it waits if its market is shut that Friday
            moves = [each.exchange for each in self._moves if each.stock is action.stock and each.ex_date < day]
            exchange = moves[-1] if moves else action.stock.listing.get("exchange")
            if exchange and self.facts.status(exchange, day) == "closed" and self.facts.is_calculation_day(day):
                return self.facts.next_calculation_day(day + timedelta(1))
        if self.facts.accepted_orders and self.facts.next_calculation_day(day) in self.facts.accepted_orders:
            # The convention of release 1.0, in which only business days had nights.
            return next(filter(self.facts.is_business_day, days_from(day, self.facts.next_calculation_day(day))))
        return day

    def night(self, day: date) -> list[Action]:
        return self._nights.get(day, [])

    def line_on(self, day: date, stock: Stock, named_on: date) -> Stock:
        """The line on `day` of what is called `stock` on a later day."""
        for change in reversed(self._changes):
            if day < change.ex_date <= named_on and change.other is stock:
                stock = change.stock
        return stock

    def split_factor(self, stock: Stock, after: date, before: date) -> Decimal:
        """How many shares one share becomes between two days, under whatever identifiers, until it is taken over."""
        factor, last = ONE, self.facts.next_calculation_day(before)
        for night in (night for night in self._nights if after < night <= last):
            actions = [each for each in self._nights[night] if after < each.ex_date < before]
            stock = new_lines(actions).get(stock, stock)
            own = [each for each in actions if each.stock is stock]
            if of_type(own, {"merger"}):
                break
            factor *= prod(each.split_factor for each in of_type(own, SPLITS))
        return factor


def new_lines(actions: list[Action]) -> dict[Stock, Stock]:
    """By old line. A change doesn't count if its old line has another that night, or if its new line moves too."""
    changes = of_type(actions, LINE_CHANGES)
    moves = Counter(each.stock for each in changes)
    return {each.stock: each.other for each in changes if moves[each.stock] == 1 and not moves[each.other]}


def under_new_lines(actions: list[Action]) -> list[Action]:
    """On the night of a change of line, an action may name either line. One given under both counts once."""
    lines = new_lines(actions)
    tendered = {each.stock for each in of_type(actions, {"tendered_line"})}
    read: dict[object, Action] = {}
    for action in sorted(actions, key=lambda action: action.stock not in lines):
        if lines and action.type not in LINE_CHANGES | {"dividend_confirmation"}:
            stock, other, heir = (lines.get(each, each) for each in (action.stock, action.other, action.reinvest_in))
            stays = action.stock in tendered and action.type in EXITS | {"listing_change"}
            action = replace(action, stock=action.stock if stays else stock, other=other, reinvest_in=heir)
        read[action.key] = action
    return sorted(read.values(), key=lambda action: action.key)
