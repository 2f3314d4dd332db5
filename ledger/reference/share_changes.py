"""Stock dividends, splits, rights issues and capital decreases (methodology 2.1.2 to 2.1.5)."""

from dataclasses import replace
from decimal import Decimal

from .actions import Action
from .arithmetic import ZERO
from .dividends import is_postponed, settle
from .portfolio import Portfolio
from .stock import Stock
from .terms import present


def split(portfolio: Portfolio, action: Action) -> None:
    """The shares are multiplied (2.1.2.1, 2.1.3.1), and so is the ratio of an earlier merger that gave them."""
    stock, factor = action.stock, action.split_factor
    stock.adjust(action.ex_date, ZERO, factor)
    stock.shares *= factor
    _follow(portfolio, stock, factor, factor)
    for target in portfolio.stocks.values():
        if target.ending and target.ending.ratio and present(target.ending.other) is stock:
            target.ending = replace(target.ending, ratio=target.ending.ratio * factor)


def offer(portfolio: Portfolio, action: Action, leaves: bool = False) -> None:
    """A rights issue (2.1.4) or a capital decrease (2.1.5)."""
    stock = action.stock
    with stock.repricing():
        new_shares, cash = offer_terms(action, stock.eve or stock.price)
        if not new_shares:
            return
        before = stock.series_price
        stock.adjust(action.ex_date, cash, 1 + new_shares)
        factor = 1 + new_shares if portfolio.has_divisor or leaves else before / stock.series_price
        _follow(portfolio, stock, 1 + new_shares, factor)
        if leaves or not is_postponed(portfolio, stock):
            stock.shares *= factor
        else:
            portfolio.gain(stock.units * (stock.series_price - before))
            stock.owed_shares += stock.shares * new_shares
            stock.owed_cash -= stock.shares * cash


def offer_terms(action: Action, close: Decimal) -> tuple[Decimal, Decimal]:
    """The shares gained and the cash paid for each share held: none, unless the offer beats the close."""
    price = action.per_share((action.price or ZERO) + action.amount)
    if action.type == "rights_issue" and price < close:
        return action.ratio, action.ratio * price
    if action.type == "capital_decrease" and price > close:
        return -action.ratio, -action.ratio * price
    return ZERO, ZERO


def _follow(portfolio: Portfolio, stock: Stock, by_terms: Decimal, as_held: Decimal) -> None:
    """Spin-off terms follow the company's number of shares, and fixed shares follow as held shares do (2.2.1.2)."""
    for handout in portfolio.handouts():
        if stock in (handout.parent, handout.company):
            handout.ratio *= by_terms if stock is handout.company else 1 / by_terms
    for rebalance in portfolio.rebalances:
        if rebalance.in_shares and stock in rebalance.targets:
            rebalance.targets[stock] *= as_held


def maintain(portfolio: Portfolio, actions: list[Action]) -> None:
    """New numbers of shares and new factors, between reviews."""
    ignored = {"standard": "factor_change", "price-weighted": "share_change"}.get(portfolio.rules["formula"])
    actions = [each for each in actions if each.stock.is_held and not each.stock.is_frozen and each.type != ignored]
    stocks = [each.stock for each in actions]
    settle(portfolio, stocks)
    for stock, action in zip(stocks, actions, strict=True):
        portfolio.mark(stock)
        if action.type == "factor_change":
            stock.factors = (action.free_float or stock.factors[0], action.cap_factor or stock.factors[1])
        else:
            stock.shares = action.shares
        portfolio.restarts = True
    portfolio.balance(left_out=set(stocks))
