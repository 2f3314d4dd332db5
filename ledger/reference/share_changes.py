"""Stock dividends, splits, rights issues and capital decreases (methodology 2.1.2 to 2.1.5)."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from .actions import Action, by_stock
from .arithmetic import ZERO, IncalculableError
from .dividends import is_postponed, settle
from .market import Market
from .portfolio import Debt, Portfolio


def split(portfolio: Portfolio, action: Action) -> None:
    """Held and fixed shares are multiplied (2.1.2.1, 2.1.3.1), and terms that count them follow."""
    market, stock, factor = portfolio.market, action.instrument, action.split_factor
    portfolio.adjust(stock, action.ex_date, ZERO, factor)
    if stock in portfolio.shares:
        portfolio.shares[stock] *= factor
    _multiply_fixed_shares(portfolio, stock, factor)
    _follow_in_spin_offs(portfolio, stock, factor)
    for target, merger in market.exchanged.items():
        if merger.ratio and market.present_name(merger.other) == stock:
            market.exchanged[target] = replace(merger, ratio=merger.ratio * factor)


def offer_terms(market: Market, action: Action, close: Decimal) -> tuple[Decimal, Decimal]:
    """The shares gained and the cash paid for each share held: none, unless the offer beats the close."""
    price = market.in_currency_of(action.instrument, (action.price or ZERO) + action.amount, action.currency)
    if action.type == "rights_issue" and price < close:
        return action.ratio, action.ratio * price
    if action.type == "capital_decrease" and price > close:
        return -action.ratio, -action.ratio * price
    return ZERO, ZERO


def offer(portfolio: Portfolio, action: Action, night: date, leaves: bool = False) -> None:
    """A rights issue (2.1.4) or a capital decrease (2.1.5)."""
    market, stock = portfolio.market, action.instrument
    try:
        new_shares, cash = offer_terms(market, action, market.eve.get(stock) or market.price(stock))
        if not new_shares:
            return
        before = portfolio.price(stock)
        portfolio.adjust(stock, action.ex_date, cash, 1 + new_shares)
        after = portfolio.price(stock)
    except IncalculableError:
        market.carried.pop(stock, None)
        return
    if not after:
        return
    _follow_in_spin_offs(portfolio, stock, 1 + new_shares)
    factor = 1 + new_shares if portfolio.has_divisor or leaves else before / after
    _multiply_fixed_shares(portfolio, stock, factor)
    if stock not in portfolio.shares:
        return
    if not leaves and is_postponed(market, stock, night):
        held = portfolio.shares[stock]
        portfolio.gain(portfolio.units(stock) * (after - before))
        portfolio.debts.append(Debt(stock, -held * cash, held * new_shares, is_offer=True))
    else:
        portfolio.shares[stock] *= factor


def _follow_in_spin_offs(portfolio: Portfolio, stock: str, factor: Decimal) -> None:
    for handout in portfolio.handouts():
        if stock in (handout.parent, handout.company):
            handout.ratio *= factor if stock == handout.company else 1 / factor


def _multiply_fixed_shares(portfolio: Portfolio, stock: str, factor: Decimal) -> None:
    """Fixed shares follow as held shares do."""
    for rebalance in portfolio.rebalances:
        if rebalance.in_shares and stock in rebalance.targets:
            rebalance.targets[stock] *= factor


def maintain(portfolio: Portfolio, actions: list[Action]) -> None:
    """New numbers of shares and new factors, between reviews."""
    ignored = {"standard": "factor_change", "price-weighted": "share_change"}.get(portfolio.rules["formula"])
    free = portfolio.shares.keys() - portfolio.frozen
    actions = [each for each in actions if each.instrument in free and each.type != ignored]
    settle(portfolio, [debt for debt in portfolio.debts if debt.stock in by_stock(actions)])
    for action in actions:
        stock = action.instrument
        portfolio.mark(stock)
        if action.type == "factor_change":
            free_float, cap_factor = portfolio.factors[stock]
            portfolio.factors[stock] = (action.free_float or free_float, action.cap_factor or cap_factor)
        else:
            portfolio.shares[stock] = action.shares
        portfolio.restart_lines()
    portfolio.balance(left_out=by_stock(actions))
