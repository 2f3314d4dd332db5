"""Changes of line and of listing (methodology 2.1.7.2, 2.1.8.1), and sanctions (2.5)."""

from contextlib import suppress

from .actions import Action
from .agenda import new_lines
from .arithmetic import ZERO, IncalculableError
from .portfolio import Portfolio
from .stock import Stock


def change_lines(portfolio: Portfolio, changes: list[Action]) -> None:
    lines = new_lines(changes)
    for action in changes:
        if action.stock in lines:
            _change_line(portfolio, action)
        elif portfolio.has_stake(action.stock):
            raise IncalculableError(f"{action.stock.name} changes its line twice on {portfolio.night}")


def _change_line(portfolio: Portfolio, action: Action) -> None:
    """The position moves one for one, with all that hangs on it (2.1.7.2, 2.1.8.1)."""
    old, new = action.stock, action.other
    if any(old in (each.parent, each.company) for each in portfolio.unvalued):
        old.prices.pop("unread", None)  # a close of a day without a level doesn't pass while a value is unknown
        old.quoted_on = old.closed_on
    if old.is_held and new.is_held:
        portfolio.mark(old, old.converted(new.price, new))
    elif old.has_price() and not new.is_held:
        with new.repricing():
            _inherit_price(old, new)
    old.ending = action
    for name in ("is_frozen", "is_barred", "is_written_off", "kept_after", "temporary_since"):
        setattr(new, name, getattr(old, name) or getattr(new, name))
        setattr(old, name, getattr(Stock, name))
    new.due_at_close, old.due_at_close = new.due_at_close + old.due_at_close, ZERO
    for rebalance in portfolio.rebalances:
        if old in rebalance.targets:
            rebalance.factors.setdefault(new, rebalance.factors[old])
        for weights in (rebalance.targets, rebalance.line):
            if old in weights:
                weights[new] = weights.get(new, ZERO) + weights.pop(old)
    for each in [*portfolio.handouts(), *(each for rebalance in portfolio.rebalances for each in rebalance.given)]:
        each.parent, each.company = (new if stock is old else stock for stock in (each.parent, each.company))
    if old.is_held:
        new.factors = new.factors if new.is_held else old.factors
        new.is_held, new.shares = True, new.shares + old.shares
        new.not_reinvested += new.converted(old.not_reinvested, old)
        new.owed_dividends += new.converted(old.owed_dividends, old)
        new.owed_cash += new.converted(old.owed_cash, old)
        new.owed_shares += old.owed_shares
        old.remove()
        portfolio.balance()


def _inherit_price(old: Stock, new: Stock) -> None:
    """The old line's price serves for the night, and until the new one has a close as recent."""
    if new.has_traded() and new.closed_on >= max(old.closed_on, old.adjusted_on):
        new.prices.setdefault("unread", new.prices["last"])
    elif old.has_traded():
        new.closed_on = old.closed_on
    if "unread" not in new.prices:
        new.quoted_on = old.quoted_on
    for basis, price in old.prices.items():
        if basis != "unread" or basis not in new.prices:
            new.prices[basis] = new.converted(price, old)
    new.adjusted_on = max(old.adjusted_on, new.adjusted_on)
    old.prices.pop("frozen", None)


def ends_listing(change: Action) -> bool:
    """Whether a change of listing counts as a delisting (2.1.8.1)."""
    changed = {key for key, value in _new_listing(change).items() if value != change.stock.listing.get(key)}
    return "currency" in changed or ("exchange" in changed and ("country" in changed or not change.eligible))


def relist(change: Action) -> None:
    stock, currency, prices = change.stock, change.stock.listing["currency"], change.stock.prices
    stock.listing, stock.prices = stock.listing | _new_listing(change), {}
    if stock.listing["currency"] != currency:
        stock.currency_since = change.ex_date
    with suppress(IncalculableError):  # without a rate it has no price, which matters only if one is needed
        stock.prices = {basis: stock.converted(price, currency) for basis, price in prices.items()}


def _new_listing(change: Action) -> dict[str, str]:
    return {key: getattr(change, key) for key in ("exchange", "country", "currency") if getattr(change, key)}


def sanction(portfolio: Portfolio, action: Action) -> None:
    """Methodology 2.5."""
    stock = action.stock
    if action.type == "sanction_lifted":
        portfolio.restarts |= stock.is_frozen and stock.is_held
        if "frozen" in stock.prices and not stock.kept_after:
            stock.prices = {"last": stock.prices["frozen"]}  # until a close after the freeze
        stock.is_frozen = stock.is_barred = False
    elif action.type == "sanction_freeze":
        stock.is_frozen = True
        if action.price is not None:
            with stock.repricing():
                portfolio.mark(stock, action.per_share(action.price))
                stock.prices["frozen"] = action.per_share(action.price)
    else:
        stock.is_barred = True
