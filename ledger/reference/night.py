"""One series from a close to the next: the order of a night, and then the close."""

from datetime import date
from decimal import Decimal

from . import dividends, exits, listings, rebalances, share_changes, spin_offs
from .actions import (
    DIVIDENDS,
    EXITS,
    LINE_CHANGES,
    MAINTENANCE,
    OFFERS,
    SANCTIONS,
    SPIN_OFFS,
    SPLITS,
    Action,
    by_stock,
    of_type,
)
from .agenda import under_new_names
from .arithmetic import ONE, ZERO, IncalculableError
from .currencies import Rates
from .portfolio import Debt, Portfolio

Prices = dict[str, Decimal]


def pass_night(portfolio: Portfolio, night: date, last_close: date) -> None:
    """All that takes effect at the open of one date, whether or not it has a level."""
    actions = _actions(portfolio, night)
    # A company that was added only temporarily stays once it is selected (2.1.6.2).
    portfolio.temporary = {stock: day for stock, day in portfolio.temporary.items() if not portfolio.awaits(stock)}
    if (night - last_close).days == 1:
        settled = _begin_first_night(portfolio, actions, night, last_close)
    else:
        settled = _begin_later_night(portfolio, actions, night, last_close)
    if actions := actions + _temporary_exits(portfolio, actions, night):
        _treat(portfolio, actions, night)
    if portfolio.rules["formula"] == "price-weighted" and (actions or settled):
        portfolio.shares = dict.fromkeys(portfolio.shares, ONE)
        portfolio.balance()


def _begin_first_night(portfolio: Portfolio, actions: list[Action], night: date, last_close: date) -> list[Debt]:
    """What follows a close: dividends that waited for it, a fixing, and a rebalance. Returns the debts settled."""
    _reinvest_after_close(portfolio)
    _fix_shares(portfolio, night)
    due = [each for each in portfolio.rebalances if each.day <= last_close and portfolio.level]
    debts = list(portfolio.debts) if due else _debts_due(portfolio, actions, night)
    dividends.settle(portfolio, debts)
    if due:
        latest, facts = max(due, key=lambda each: each.day), portfolio.market.facts
        if latest.line is None or facts.is_trading_day(last_close, facts.guideline(latest.day)):
            rebalances.carry_out(portfolio, latest)
            # A later rebalance ends one that is under way.
            portfolio.rebalances = [each for each in portfolio.rebalances if each.steps_left and each.day >= latest.day]
    return debts


def _begin_later_night(portfolio: Portfolio, actions: list[Action], night: date, last_close: date) -> list[Debt]:
    """After a date without a level, take the losses that its close would have shown. Returns the debts settled."""
    _fix_shares(portfolio, night)
    debts = _debts_due(portfolio, actions, night)
    coming = actions + _temporary_exits(portfolio, actions, night)
    if debts or any(_needs_market_prices(portfolio, action, last_close) for action in coming):
        for stock in portfolio.shares:
            portfolio.mark(stock)
    dividends.settle(portfolio, debts)
    return debts


def _actions(portfolio: Portfolio, night: date) -> list[Action]:
    """The night's actions, under the names that their stocks have from tonight."""
    market = portfolio.market
    actions = [exits.in_present_terms(market, action) for action in market.agenda.night(night)]
    tendered = {
        each.instrument: each.other
        for each in of_type(actions, {"tendered_line"})
        if each.instrument in portfolio.shares or portfolio.awaits(each.instrument)
    }
    return under_new_names(actions, tendered, counterparts=False)


def _treat(portfolio: Portfolio, actions: list[Action], night: date) -> None:
    """The stages of a night, in their order."""

    def balance_after(stage: list[Action]) -> None:
        if any(each.instrument in portfolio.shares for each in stage):
            portfolio.balance()

    if confirmations := of_type(actions, {"dividend_confirmation"}):
        dividends.confirm(portfolio, confirmations)
        portfolio.balance()
    for action in of_type(actions, LINE_CHANGES):
        listings.change_line(portfolio, action)
    for action in sorted(of_type(actions, SANCTIONS), key=lambda each: each.key):
        listings.sanction(portfolio, action)
    spin_offs.value_where_needed(portfolio, actions, night)
    portfolio.market.eve, portfolio.entering = {}, set()
    actions = exits.Exits(portfolio, actions, night).treat()
    spin_offs.bear_tax(portfolio)
    for action in of_type(actions, {"listing_change"}):
        listings.relist(portfolio, action)
    _hand_out(portfolio, of_type(actions, SPIN_OFFS | DIVIDENDS | OFFERS | MAINTENANCE), night)
    for paid in by_stock(of_type(actions, DIVIDENDS)).values():
        dividends.pay(portfolio, paid, night)
    balance_after(of_type(actions, DIVIDENDS))
    for action in of_type(actions, OFFERS):
        share_changes.offer(portfolio, action, night)
    balance_after(of_type(actions, OFFERS))
    for action in of_type(actions, SPLITS):
        share_changes.split(portfolio, action)
    if maintenance := of_type(actions, MAINTENANCE):
        share_changes.maintain(portfolio, maintenance)


def _hand_out(portfolio: Portfolio, actions: list[Action], night: date) -> None:
    """Parents first, so that a company that is handed out takes part in its own spin-offs."""
    handouts = of_type(actions, SPIN_OFFS)
    waiting = by_stock(handouts)
    while waiting:
        companies = {each.other for handed_out in waiting.values() for each in handed_out}
        parents = [stock for stock in waiting if stock not in companies]
        if not parents and waiting.keys() & portfolio.shares.keys():
            raise IncalculableError(f"the spin-offs of {night} form a circle")
        portfolio.entering = set()
        for parent in parents or list(waiting):
            actions = [each for each in actions if each not in waiting[parent]]
            spin_offs.hand_out(portfolio, waiting.pop(parent), actions, night)
    if handouts:
        portfolio.balance()
    spin_offs.bear_tax(portfolio)


def _reinvest_after_close(portfolio: Portfolio) -> None:
    """With `reinvest_dividends = "close"`, regular dividends have waited as cash for the ex-date's close."""
    if not portfolio.due_at_close:
        return
    for stock, value in portfolio.due_at_close.items():
        portfolio.cash -= value
        if not portfolio.has_divisor and stock in portfolio.shares.keys() - portfolio.frozen and portfolio.price(stock):
            portfolio.buy(stock, value)
    portfolio.due_at_close = {}
    portfolio.balance()


def _fix_shares(portfolio: Portfolio, night: date) -> None:
    rules, market = portfolio.rules, portfolio.market
    for rebalance in portfolio.rebalances if portfolio.level or rules.get("fix_before_start") else ():
        if rebalance.fixing_day and rebalance.fixing_day < night and market.closed_on:
            value = portfolio.cash + portfolio.invested()
            notional = portfolio.start_level * (Decimal(rules["start_divisor"]) if portfolio.has_divisor else 1)
            rebalances.fix_shares(portfolio, rebalance, value or notional)


def _debts_due(portfolio: Portfolio, actions: list[Action], night: date) -> list[Debt]:
    """Stock Connect pays when it reopens, or just before the position is sold or changed."""
    if not portfolio.debts or portfolio.market.facts.connect_trades(night):
        return list(portfolio.debts)
    changes = of_type(actions, EXITS | MAINTENANCE | {"listing_change"}) + _temporary_exits(portfolio, actions, night)
    changed = {each.instrument for each in changes}
    changed |= {each.instrument for each in of_type(actions, LINE_CHANGES) if each.other in changed}
    return [debt for debt in portfolio.debts if debt.stock in changed]


def _needs_market_prices(portfolio: Portfolio, action: Action, last_close: date) -> bool:
    """Any action on the index does, except a dividend of a stock that has had no action since the last close."""
    stock = action.instrument
    if action.type == "dividend_confirmation" and (action.ex_date, stock, action.reference) in portfolio.estimates:
        return True
    if action.type in DIVIDENDS and portfolio.market.adjusted_on.get(stock, date.min) <= last_close:
        return False
    return stock in portfolio.shares or action.type == "addition"


def _temporary_exits(portfolio: Portfolio, actions: list[Action], night: date) -> list[Action]:
    """A company that was added only temporarily leaves after its first close (2.1.6.2)."""
    market = portfolio.market
    if not portfolio.temporary or not market.facts.is_calculation_day(night):
        return []
    moving = {each.instrument: each.other for each in of_type(actions, LINE_CHANGES)}
    leaving = {each.instrument for each in exits.exits_among(market, actions)}
    stocks = [
        moving.get(stock, stock)
        for stock, ex_date in portfolio.temporary.items()
        if market.closed_on.get(stock, date.min) >= ex_date and stock not in portfolio.lingering
    ]
    return [Action(night, stock, "deletion") for stock in stocks if stock not in leaving]


def open_day(portfolio: Portfolio) -> None:
    """After the last night: a multiday line that was disturbed starts anew from the opening weights."""
    for rebalance in portfolio.rebalances:
        if rebalance.restarts and rebalance.line is not None:
            rebalance.line = rebalances.held_weights(portfolio)
            unvalued = {each.company for each in portfolio.market.unvalued}
            for each in rebalance.unshared:
                each.is_on_line = each.company not in unvalued
        rebalance.restarts = False


def close_day(portfolio: Portfolio, day: date, opens: Prices, rates: Rates) -> None:
    """Price every stock, and calculate the level (1.2). The closes since the last level are in `market.unread`."""
    market = portfolio.market
    theoretical = {each.parent: market.price(each.parent) for each in market.unvalued if market.has_price(each.parent)}
    market.carried.update(market.unread)
    market.closed_on.update(market.unread_on)
    market.unread, market.unread_on, market.written_off, portfolio.not_reinvested = {}, {}, set(), {}
    spin_offs.value_at_close(market, theoretical, opens)
    for rebalance in portfolio.rebalances:
        rebalances.share_weights(portfolio, rebalance, rebalance.unshared, opens)
    market.rates = rates
    if portfolio.rules["extraordinary_events"] == "remove":
        market.value_at_terms(day)
    for stock, cause in portfolio.lingering.items():
        if cause != "insolvency":
            market.imposed.setdefault(stock, market.price(stock))
        elif market.closed_on.get(stock) != day:
            market.carried[stock] = ZERO
            market.written_off.add(stock)
    for estimate in portfolio.estimates.values():
        estimate.divisor = estimate.divisor or portfolio.divisor
    portfolio.level = portfolio.closing_level = (portfolio.invested() + portfolio.cash) / portfolio.divisor
