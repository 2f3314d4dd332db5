"""Mergers, removals and additions (methodology 2.1.7 to 2.1.10)."""

from . import dividends, pending, share_changes, spin_offs
from .actions import DIVIDENDS, EXITS, OFFERS, SPIN_OFFS, Action, of_type
from .arithmetic import ONE, IncalculableError, total
from .listings import ends_listing
from .portfolio import Portfolio
from .stock import NOBODY, Stock
from .terms import deal_value, in_present_terms

# With `extraordinary_events = "hold"`, these leave a component in the index until the next rebalance.
_KEPT = {"merger", "delisting", "nationalization", "insolvency"}


def exits_tonight(portfolio: Portfolio) -> list[Action]:
    """With the changes of listing that count as one. The committee's decision comes first."""
    moved = [each for each in of_type(portfolio.untreated, {"listing_change"}) if ends_listing(each)]
    exits = of_type(portfolio.untreated, EXITS) + [Action(each.ex_date, "deletion", each.stock) for each in moved]
    return sorted(exits, key=lambda each: (each.type != "substitution", each.key))


class Exits:
    """One night's leavers. Each is treated after every stock that gives it shares, so that it passes those on."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.components = portfolio, set(portfolio.components())
        self.exits: dict[Stock, Action] = {}
        for exit in exits_tonight(portfolio):
            first = self.exits.setdefault(exit.stock, exit)
            is_replaced = first.type == "substitution" != exit.type
            if first is not exit and not is_replaced and portfolio.has_stake(exit.stock):
                raise IncalculableError(f"{exit.stock.name} leaves twice on {portfolio.night}")
        self.spin_offs = of_type(portfolio.untreated, SPIN_OFFS)
        for rebalance in portfolio.rebalances:
            rebalance.selected = set(rebalance.targets)

    def treat(self) -> None:
        portfolio = self.portfolio
        gifts = [e for e in self.exits.values() if e.type != "merger" or e.ratio or e.reinvestment == "stock"]
        for stocks in spin_offs.givers_first(portfolio, list(self.exits), gifts + self.spin_offs):
            exits = {stock: self.exits[stock] for stock in stocks if stock in self.exits}
            for stock in exits:
                leaves = self._has_fixed_price(stock) or not self._is_kept(stock)
                spin_offs.hand_out(portfolio, stock, leaves)
                if leaves:
                    self._pay_out(stock)
            pending.share_early(portfolio, list(exits.values()))
            for stock, exit in exits.items():
                portfolio.take(EXITS, stock)
                self._drop(stock, exit)
                (self._keep if self._is_kept(stock) else self._leave)(stock, exit)
            for stock in stocks:  # those that stay
                spin_offs.hand_out(portfolio, stock)
        added = _add(portfolio, portfolio.take({"addition"}))
        if added or self.exits:
            has_others = any(not stock.is_frozen and stock not in added for stock in portfolio.components())
            portfolio.balance(left_out=added if has_others else ())

    def _leave(self, stock: Stock, exit: Action) -> None:
        portfolio, other = self.portfolio, exit.other
        if exit.type == "merger" and in_present_terms(exit).other is not stock:  # or it ends in a circle
            stock.ending = exit
        if not stock.is_held:
            return
        if self._pays_in_shares(exit):
            portfolio.mark(stock, deal_value(exit))
            portfolio.add(other, stock.shares * exit.ratio, stock.factors)
        else:
            price = stock.price if exit.price is None else exit.per_share(exit.price)
            portfolio.mark(stock, price)
            if exit.type == "substitution" and other is not NOBODY:  # the committee's successor
                other.buy(stock.units * price)
        stock.remove()
        portfolio.restarts = True

    def _pays_in_shares(self, exit: Action) -> bool:
        """Whether the index gets the acquirer's shares (2.1.7.1 a), or sells the target at its price (2.1.7.1 b)."""
        acquirer = exit.other
        if not exit.ratio or acquirer.kept_after:
            return False
        is_passed_on = acquirer in self.exits and self._pays_in_shares(self.exits[acquirer])
        return acquirer in self.components or exit.add_acquirer or is_passed_on

    def _pay_out(self, stock: Stock) -> None:
        """Whoever holds a stock on the eve earns all that it pays that day."""
        portfolio = self.portfolio
        earned = total(dividends.go_ex(portfolio, each) for each in portfolio.take(DIVIDENDS, stock))
        if portfolio.rules["cash_pocket"]:
            portfolio.cash += stock.units * earned
        for offer in portfolio.take(OFFERS, stock):
            share_changes.offer(portfolio, offer, leaves=True)

    def _drop(self, stock: Stock, exit: Action) -> None:
        """Its heirs were selected when the night's exits began, or are companies that it hands out itself."""
        companies = {each.other for each in self.spin_offs if each.stock is stock}
        for rebalance in self.portfolio.rebalances:
            if stock in rebalance.targets:
                pending.drop(rebalance, exit, rebalance.selected | companies, self.exits)
                self.portfolio.restarts = True

    def _is_kept(self, stock: Stock) -> bool:
        keeps = self.portfolio.rules["extraordinary_events"] == "hold"
        return keeps and stock.is_held and self.exits[stock].type in _KEPT

    def _has_fixed_price(self, stock: Stock) -> bool:
        """A stock that stays at an exit price pays out as one that leaves."""
        return self.exits[stock].price is not None and self.exits[stock].type != "insolvency" and not stock.kept_after

    def _keep(self, stock: Stock, exit: Action) -> None:
        """The stock stays until the next rebalance, at a frozen price unless it is insolvent."""
        if exit.price is not None and self._has_fixed_price(stock):
            self.portfolio.mark(stock, exit.per_share(exit.price))
            stock.prices["frozen"] = exit.per_share(exit.price)
        if exit.type == "insolvency" or not stock.kept_after:
            stock.kept_after = exit.type
        if exit.type == "insolvency" and "frozen" in stock.prices and not stock.is_frozen:
            stock.prices["last"] = stock.prices.pop("frozen")


def _add(portfolio: Portfolio, additions: list[Action]) -> dict[Stock, Action]:
    """Stocks enter at their price on the eve, by a number of shares or by weight. None does before the start."""
    added = {each.stock: each for each in additions if portfolio.level}
    for stock, action in added.items():
        if stock.is_held or stock.is_frozen or stock.is_barred or stock.is_written_off or len(added) < len(additions):
            raise IncalculableError(f"{stock.name} can't be added on {portfolio.night}")
        shares = ONE if portfolio.is_price_weighted else action.shares
        portfolio.add(stock, shares, (action.free_float or ONE, action.cap_factor or ONE))
        portfolio.restarts = True
    if weights := {stock: action.weight for stock, action in added.items() if not stock.shares}:
        rest = 1 - total(weights.values())
        whole = portfolio.invested() / rest if portfolio.has_divisor else portfolio.level - portfolio.cash
        for stock, weight in weights.items():
            stock.buy(weight * whole)
    return added
