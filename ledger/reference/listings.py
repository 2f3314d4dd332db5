"""Changes of line and of listing (methodology 2.1.7.2, 2.1.8.1), and sanctions (2.5)."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from .actions import Action
from .arithmetic import ZERO, IncalculableError
from .portfolio import Portfolio


def sanction(portfolio: Portfolio, action: Action) -> None:
    """Methodology 2.5."""
    market, stock = portfolio.market, action.instrument
    if action.type == "sanction_lifted":
        if stock in portfolio.frozen and stock in portfolio.shares:
            portfolio.restart_lines()
        if stock in market.imposed and stock not in portfolio.lingering:
            market.carried[stock] = market.imposed.pop(stock)  # until a close after the freeze
            market.unread.pop(stock, None)
        portfolio.frozen.discard(stock)
        portfolio.barred.discard(stock)
    elif action.type == "sanction_freeze":
        portfolio.frozen.add(stock)
        if action.price is not None:
            portfolio.revalue(stock, action.price)
            market.imposed[stock] = action.price
    else:
        portfolio.barred.add(stock)


def change_line(portfolio: Portfolio, action: Action) -> None:
    """The position moves one for one, with all that hangs on it (2.1.7.2, 2.1.8.1)."""
    market, old, new = portfolio.market, action.instrument, action.other
    is_held = old in portfolio.shares
    if new in portfolio.shares and is_held:
        portfolio.revalue(old, market.price_of(new, old))
    elif new not in portfolio.shares and market.has_price(old):
        _inherit_price(portfolio, old, new)
    market.exchanged[old] = action
    market.exchanged.pop(new, None)
    if is_held:
        portfolio.add(new, portfolio.shares.pop(old), portfolio.factors[old])
    _rename(portfolio, old, new)
    if is_held:
        portfolio.balance()


def _rename(portfolio: Portfolio, old: str, new: str) -> None:
    market = portfolio.market
    tables: list[dict[str, Any]] = [portfolio.not_reinvested, portfolio.due_at_close, portfolio.lingering]
    for table in (*tables, portfolio.temporary):
        if old in table:
            table[new] = table.pop(old)
    for stocks in (portfolio.frozen, portfolio.barred, market.written_off):
        if old in stocks:
            stocks.remove(old)
            stocks.add(new)
    portfolio.debts = [replace(debt, stock=new) if debt.stock == old else debt for debt in portfolio.debts]
    for rebalance in portfolio.rebalances:
        if old in rebalance.targets:
            rebalance.factors.setdefault(new, rebalance.factors[old])
        for weights in (rebalance.targets, rebalance.line or {}):
            if old in weights:
                weights[new] = weights.get(new, ZERO) + weights.pop(old)
    for each in [*portfolio.handouts(), *(each for rebalance in portfolio.rebalances for each in rebalance.given)]:
        each.parent, each.company = (new if stock == old else stock for stock in (each.parent, each.company))


def _inherit_price(portfolio: Portfolio, old: str, new: str) -> None:
    """The old line's price serves for the night, and until the new one has a close as recent."""
    market = portfolio.market
    as_of = max(market.closed_on.get(old, date.min), market.adjusted_on.get(old, date.min))
    if new in market.closed_on and market.closed_on[new] >= as_of:
        market.unread.setdefault(new, market.carried[new])
    elif old in market.closed_on:
        market.closed_on[new] = market.closed_on[old]
    for prices in (market.carried, market.imposed):
        if old in prices:
            prices[new] = market.in_currency_of(new, prices[old], market.listing(old)["currency"])
    if old in market.unread and new not in market.unread:
        market.unread[new] = market.in_currency_of(new, market.unread[old], market.listing(old)["currency"])
        market.unread_on[new] = market.unread_on.get(old, as_of)
    if old in market.adjusted_on:
        market.adjusted_on[new] = market.adjusted_on[old]
    market.imposed.pop(old, None)


def relist(portfolio: Portfolio, action: Action) -> None:
    """A new exchange, country or currency. Whether the stock leaves the index for it is a matter for `exits`."""
    market, stock = portfolio.market, action.instrument
    before = market.listing(stock)
    changes = {"exchange": action.exchange, "country": action.country, "currency": action.currency}
    market.relisted[stock] = before | {key: value for key, value in changes.items() if value}
    for prices in (market.carried, market.unread, market.imposed):
        if stock in prices:
            with suppress(IncalculableError):  # without a rate it has no price, which matters only if one is needed
                prices[stock] = market.in_currency_of(stock, prices.pop(stock), before["currency"])
