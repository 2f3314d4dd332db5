"""The terms of a deal, as they follow both companies, and a stock's value at them (methodology 2.1.7.2)."""

from collections.abc import Container
from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import LINE_CHANGES, RENAMES, SPIN_OFFS, Action
from .agenda import Agenda
from .arithmetic import ONE, ZERO
from .stock import NOBODY, Stock


def ending(stock: Stock) -> Action | None:
    """What ended a name, unless the name has traded since."""
    return stock.ending if stock.ending and stock.closed_on < stock.ending.ex_date else None


def present(stock: Stock, changes: Container[str] = LINE_CHANGES) -> Stock:
    """The line that a name stands for today, after changes of these types."""
    change = ending(stock)
    return present(change.other, changes) if change and change.type in changes else stock


def in_present_terms(action: Action) -> Action:
    """A merger or a spin-off in today's shares, where either company has been renamed or the other taken over."""
    if action.type != "merger" and action.type not in SPIN_OFFS:
        return action
    action = replace(action, stock=present(action.stock, RENAMES), other=present(action.other))
    takeover = ending(action.other)
    if not takeover or not action.ratio:
        return action
    earlier = in_present_terms(takeover)
    cash = action.per_share(action.amount) + action.ratio * action.stock.converted(earlier.amount, earlier.paid_in)
    if cash and action.type in SPIN_OFFS:  # which can't be treated
        return replace(action, amount=cash)
    acquirer = earlier.other if earlier.ratio else NOBODY  # one that was bought for cash is just cash
    ratio = action.ratio * earlier.ratio
    return replace(action, other=acquirer, ratio=ratio, amount=cash, currency=action.stock.listing["currency"])


def deal_value(merger: Action) -> Decimal:
    """What a share of the target gets, in its own currency."""
    in_shares = merger.ratio * merger.stock.converted(merger.other.price, merger.other) if merger.ratio else ZERO
    return in_shares + merger.per_share(merger.amount)


def value_at_terms(agenda: Agenda, day: date) -> None:
    """A stock that has stopped trading before it leaves is valued at the terms of its exit (2.1.7.2, 2.1.10.1)."""
    stopped = {}
    for exit in reversed(agenda.exits_on_terms):
        if (exit.last_trading_day or date.min) < day < exit.ex_date and (exit.announced or day) <= day:
            stock = present(agenda.line_on(day, exit.stock, exit.ex_date), RENAMES)
            if stock.closed_on != day:
                stopped[stock] = exit
    while stopped:
        _value_one(agenda, next(iter(stopped)), stopped, day)


def _value_one(agenda: Agenda, stock: Stock, stopped: dict[Stock, Action], day: date) -> None:
    """The terms count both companies' shares on the eve of the ex-date, and are scaled back to today's."""
    exit = stopped.pop(stock)
    stock.is_written_off = exit.type == "insolvency"
    if "frozen" in stock.prices:
        return
    with stock.repricing():
        if exit.price is not None:
            value = stock.converted(exit.price, exit.paid_in)
        else:
            acquirer = present(agenda.line_on(day, exit.other, exit.ex_date))
            since = max(day, agenda.facts.accepted_ratios.get(stock.name, day))
            ratio = exit.ratio / (ONE if ending(acquirer) else agenda.split_factor(acquirer, since, exit.ex_date))
            merger = in_present_terms(replace(exit, stock=stock, other=acquirer, ratio=ratio))
            if merger.other in stopped:
                _value_one(agenda, merger.other, stopped, day)
            value = deal_value(merger)
        stock.prices["last"] = value * agenda.split_factor(stock, day, exit.ex_date)
