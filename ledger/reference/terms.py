"""The terms of a deal, as they follow both companies, and a stock's value at them (methodology 2.1.7.2)."""

from collections.abc import Container
from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import LINE_CHANGES, RENAMES, SPIN_OFFS, Action
from .arithmetic import ONE, ZERO
from .portfolio import Portfolio
from .stock import Stock


def ending(stock: Stock) -> Action | None:
    """What ended a name, unless the name has traded since."""
    return stock.ending if stock.ending and stock.closed_on < stock.ending.ex_date else None


def present(portfolio: Portfolio, name: str, changes: Container[str] = LINE_CHANGES) -> Stock:
    """The line that a name stands for today, after changes of these types."""
    change = ending(portfolio[name])
    return present(portfolio, change.other, changes) if change and change.type in changes else portfolio[name]


def in_present_terms(portfolio: Portfolio, action: Action) -> Action:
    """A merger or a spin-off in today's shares, where either company has been renamed or the other taken over."""
    if action.type != "merger" and action.type not in SPIN_OFFS:
        return action
    stock, other = present(portfolio, action.instrument, RENAMES), present(portfolio, action.other)
    action = replace(action, instrument=stock.name, other=other.name)
    takeover = ending(other)
    if not takeover or not action.ratio:
        return action
    earlier = in_present_terms(portfolio, takeover)
    cash = portfolio.per_share(action, action.amount)
    cash += action.ratio * stock.converted(earlier.amount, portfolio.currency_of(earlier))
    acquirer = earlier.other if earlier.ratio else ""  # one that was bought for cash is just cash
    ratio = action.ratio * earlier.ratio
    return replace(action, other=acquirer, ratio=ratio, amount=cash, currency=stock.listing["currency"])


def deal_value(portfolio: Portfolio, merger: Action) -> Decimal:
    """What a share of the target gets, in its own currency."""
    target, acquirer = portfolio[merger.instrument], portfolio[merger.other]
    in_shares = merger.ratio * target.converted(acquirer.price, acquirer) if merger.ratio else ZERO
    return in_shares + portfolio.per_share(merger, merger.amount)


def value_at_terms(portfolio: Portfolio, day: date) -> None:
    """A stock that has stopped trading before it leaves is valued at the terms of its exit (2.1.7.2, 2.1.10.1)."""
    stopped = {}
    for exit in reversed(portfolio.agenda.exits_on_terms):
        if (exit.last_trading_day or date.min) < day < exit.ex_date and (exit.announced or day) <= day:
            stock = present(portfolio, portfolio.agenda.name_on(day, exit.instrument, exit.ex_date), RENAMES)
            if stock.closed_on != day:
                stopped[stock] = exit
    while stopped:
        _value_one(portfolio, next(iter(stopped)), stopped, day)


def _value_one(portfolio: Portfolio, stock: Stock, stopped: dict[Stock, Action], day: date) -> None:
    """The terms count both companies' shares on the eve of the ex-date, and are scaled back to today's."""
    agenda, exit = portfolio.agenda, stopped.pop(stock)
    stock.is_written_off = exit.type == "insolvency"
    if "frozen" in stock.prices:
        return
    with stock.repricing():
        if exit.price is not None:
            value = stock.converted(exit.price, portfolio.currency_of(exit))
        else:
            acquirer = present(portfolio, agenda.name_on(day, exit.other, exit.ex_date))
            since = max(day, portfolio.facts.accepted_ratios.get(stock.name, day))
            ratio = exit.ratio / (ONE if ending(acquirer) else agenda.split_factor(acquirer.name, since, exit.ex_date))
            merger = in_present_terms(portfolio, replace(exit, instrument=stock.name, other=acquirer.name, ratio=ratio))
            if portfolio[merger.other] in stopped:
                _value_one(portfolio, portfolio[merger.other], stopped, day)
            value = deal_value(portfolio, merger)
        stock.prices["last"] = value * agenda.split_factor(stock.name, day, exit.ex_date)
