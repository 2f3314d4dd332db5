"""One series from a close to the next: the order of a night, and then the close."""

from datetime import date, timedelta
from decimal import Decimal

from . import dividends, exits, listings, pending, rebalances, share_changes, spin_off_values, spin_offs, terms
from .actions import DIVIDENDS, EXITS, LINE_CHANGES, MAINTENANCE, OFFERS, SANCTIONS, SPIN_OFFS, SPLITS, Action, of_type
from .agenda import new_lines, under_new_lines
from .arithmetic import ONE, ZERO
from .portfolio import Portfolio


def pass_night(portfolio: Portfolio, night: date, last_close: date) -> None:
    """All that takes effect at the open of one date, whether or not it has a level."""
    actions = portfolio.agenda.night(night)
    for line in new_lines(actions).values():  # which may be in use again
        line.ending = None
    portfolio.night, portfolio.untreated = night, under_new_lines([terms.in_present_terms(each) for each in actions])
    for stock in portfolio.components():
        if stock.temporary_since and portfolio.awaits(stock):  # it stays once it is selected (2.1.6.2)
            stock.temporary_since = None
    is_first = night == last_close + timedelta(1)
    if is_first:
        dividends.reinvest_after_close(portfolio)
    rebalances.fix_shares(portfolio)
    if is_first and portfolio.level:
        _rebalance(portfolio, last_close)
    _end_temporary(portfolio)
    _settle(portfolio, last_close)
    if portfolio.untreated:
        _treat(portfolio)
    if portfolio.is_price_weighted:
        for stock in portfolio.components():
            stock.shares = ONE
        portfolio.balance()


def _rebalance(portfolio: Portfolio, last_close: date) -> None:
    """The latest that is due. The later steps of a multiday one follow only trading days."""
    if due := [each for each in portfolio.rebalances if each.day <= last_close]:
        dividends.settle(portfolio, portfolio.components())
        latest = max(due, key=lambda each: each.day)
        if not latest.line or portfolio.facts.is_trading_day(last_close, portfolio.facts.guideline(latest.day)):
            rebalances.carry_out(portfolio, latest)


def _end_temporary(portfolio: Portfolio) -> None:
    """A company that was added only temporarily leaves after its first close, unless it has an exit then (2.1.6.2)."""
    due = [s for s in portfolio.components() if s.temporary_since and s.closed_on >= s.temporary_since]
    if not due or not portfolio.facts.is_calculation_day(portfolio.night):
        return
    for stock in due:
        stock.temporary_since = None
    lines = [new_lines(portfolio.untreated).get(stock, stock) for stock in due]
    leaving = {each.stock for each in exits.exits_tonight(portfolio)}
    portfolio.untreated += [Action(portfolio.night, "deletion", line) for line in lines if line not in leaving]


def _settle(portfolio: Portfolio, last_close: date) -> None:
    """Stock Connect pays when it reopens, or just before the position is sold or changed (2.4.2).

    After a date without a level, the series first takes the losses that its close would have shown.
    """
    actions, owed = portfolio.untreated, [stock for stock in portfolio.components() if stock.is_owed()]
    if owed and not portfolio.facts.connect_trades(portfolio.night):
        changed = {each.stock for each in of_type(actions, EXITS | MAINTENANCE | {"listing_change"})}
        changed |= {each.stock for each in of_type(actions, LINE_CHANGES) if each.other in changed}
        owed = [stock for stock in owed if stock in changed]
    if owed or any(_needs_market_prices(portfolio, action, last_close) for action in actions):
        for stock in [stock for stock in portfolio.components() if stock.not_reinvested]:
            portfolio.mark(stock)
    dividends.settle(portfolio, owed)


def _needs_market_prices(portfolio: Portfolio, action: Action, last_close: date) -> bool:
    """Any action on the index does, except a dividend of a stock that has had no action since the last close."""
    stock = action.stock
    if action.type == "dividend_confirmation" and action.estimate_key in portfolio.estimates:
        return True
    if action.type in DIVIDENDS and stock.adjusted_on <= last_close:
        return False
    return stock.is_held or action.type == "addition"


def _treat(portfolio: Portfolio) -> None:
    """The stages of a night, in their order."""
    if confirmations := portfolio.take({"dividend_confirmation"}):
        dividends.confirm(portfolio, confirmations)
    listings.change_lines(portfolio, portfolio.take(LINE_CHANGES))
    for action in of_type(portfolio.untreated, SANCTIONS):  # in the order of their types: freeze, ineligible, lifted
        listings.sanction(portfolio, action)
    spin_off_values.value_before_exits(portfolio)
    for action in of_type(portfolio.untreated, OFFERS):
        action.stock.eve = None
    exits.Exits(portfolio).treat()
    portfolio.entering = set()
    spin_offs.bear_tax(portfolio)
    for action in portfolio.take({"listing_change"}):
        listings.relist(action)
    _hand_out(portfolio)
    _pay(portfolio)
    for action in portfolio.take(SPLITS):
        share_changes.split(portfolio, action)
    if maintenance := portfolio.take(MAINTENANCE):
        share_changes.maintain(portfolio, maintenance)


def _hand_out(portfolio: Portfolio) -> None:
    if handouts := of_type(portfolio.untreated, SPIN_OFFS):
        parents = list(dict.fromkeys(each.stock for each in handouts))
        for turn in spin_offs.givers_first(portfolio, parents, handouts):
            for parent in turn:
                spin_offs.hand_out(portfolio, parent)
            portfolio.entering = set()
        portfolio.balance()
        spin_offs.bear_tax(portfolio)


def _pay(portfolio: Portfolio) -> None:
    """Dividends, and then offers."""
    if paid := portfolio.take(DIVIDENDS):
        for stock in dict.fromkeys(each.stock for each in paid):
            dividends.pay(portfolio, [each for each in paid if each.stock is stock])
        portfolio.balance()
    if offers := portfolio.take(OFFERS):
        for action in offers:
            share_changes.offer(portfolio, action)
        portfolio.balance()


def read_closes(portfolio: Portfolio, opens: dict[str, Decimal]) -> None:
    """Take the closes since the last level, and what they say of spin-offs. The FX rates are still the eve's."""
    theoretical = {e.parent: e.parent.prices["last"] for e in portfolio.unvalued if "last" in e.parent.prices}
    for stock in portfolio.stocks.values():
        if "unread" in stock.prices:
            stock.prices["last"] = stock.prices.pop("unread")
        stock.closed_on = max(stock.closed_on, stock.quoted_on)
        stock.is_written_off, stock.not_reinvested = False, ZERO
    spin_off_values.value_at_close(portfolio, theoretical, opens)
    for rebalance in portfolio.rebalances:
        pending.share_weights(rebalance, rebalance.unshared, opens)


def close(portfolio: Portfolio, day: date) -> None:
    """Price the stocks that have no market, and calculate the level (1.2)."""
    if portfolio.rules["extraordinary_events"] == "remove":
        terms.value_at_terms(portfolio.agenda, day)
    for stock in portfolio.components():
        if stock.kept_after == "insolvency" and stock.closed_on != day:
            stock.prices["last"], stock.is_written_off = ZERO, True
        elif stock.kept_after not in ("", "insolvency"):
            stock.prices["frozen"] = stock.price
    for estimate in portfolio.estimates.values():
        estimate.denominator = estimate.denominator or portfolio.divisor
    portfolio.level = portfolio.closing_level = (portfolio.invested() + portfolio.cash) / portfolio.divisor
