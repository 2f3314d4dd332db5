"""Mergers, removals and additions (methodology 2.1.7 to 2.1.10)."""

from dataclasses import replace
from datetime import date

from . import dividends, rebalances, share_changes, spin_offs
from .actions import DIVIDENDS, EXITS, OFFERS, SPIN_OFFS, Action, of_type
from .arithmetic import ONE, ZERO, IncalculableError, total
from .market import Market
from .portfolio import Portfolio

# With `extraordinary_events = "hold"`, these leave a component in the index until the next rebalance.
_LINGER = {"merger", "delisting", "nationalization", "insolvency"}


def exits_among(market: Market, actions: list[Action]) -> list[Action]:
    moved_away = [each for each in of_type(actions, {"listing_change"}) if _ends_listing(market, each)]
    return of_type(actions, EXITS) + [Action(each.ex_date, each.instrument, "deletion") for each in moved_away]


def _ends_listing(market: Market, change: Action) -> bool:
    """Whether a change of listing counts as a delisting (2.1.8.1)."""
    listing = market.listing(change.instrument)
    changed = {key for key in ("currency", "exchange", "country") if getattr(change, key) not in ("", listing.get(key))}
    return "currency" in changed or ("exchange" in changed and ("country" in changed or not change.eligible))


def _lingers(portfolio: Portfolio, exit: Action) -> bool:
    is_kept = portfolio.rules["extraordinary_events"] == "hold" and exit.type in _LINGER
    return is_kept and exit.instrument in portfolio.shares


class Exits:
    """One night's leavers. Each is treated after every stock that gives it shares, so that it passes those on."""

    def __init__(self, portfolio: Portfolio, actions: list[Action], night: date) -> None:
        self.portfolio, self.market, self.night = portfolio, portfolio.market, night
        self.untreated = list(actions)
        self.components = set(portfolio.shares)
        self.exits: dict[str, Action] = {}
        for exit in exits_among(self.market, actions):
            if self.exits.setdefault(exit.instrument, exit) is not exit and exit.instrument in self.components:
                raise IncalculableError(f"{exit.instrument} leaves twice on {night}")
        self._spin_offs = of_type(actions, SPIN_OFFS)
        self._selected = [set(rebalance.targets) for rebalance in portfolio.rebalances]

    def treat(self) -> list[Action]:
        """Returns the night's actions that are still to be treated."""
        depths = {stock: self._depth(stock) for stock in self._with_givers(list(self.exits))}
        for depth in sorted(set(depths.values())):
            stocks = [stock for stock in depths if depths[stock] == depth]
            for stock in stocks:
                self._hand_out(stock)
            for stock in filter(self.exits.__contains__, stocks):
                self._take(stock, EXITS)
                (self._linger if _lingers(self.portfolio, self.exits[stock]) else self._leave)(self.exits[stock])
        additions = of_type(self.untreated, {"addition"})
        if additions or self.exits:
            added = self._add(additions)
            is_all_new = not self.portfolio.shares.keys() - added - self.portfolio.frozen
            self.portfolio.balance(left_out=() if is_all_new else added)
        return self.untreated

    def _givers(self, stock: str) -> list[str]:
        gifts = [*self.exits.values(), *of_type(self.untreated, SPIN_OFFS)]
        gifts = [each for each in gifts if each.type != "merger" or each.ratio or each.reinvestment == "stock"]
        return [each.instrument for each in gifts if each.other == stock]

    def _with_givers(self, stocks: list[str]) -> list[str]:
        for stock in stocks:
            stocks += [giver for giver in self._givers(stock) if giver not in stocks]
        return stocks

    def _depth(self, stock: str, path: tuple[str, ...] = ()) -> int:
        if stock in path:
            raise IncalculableError(f"the actions of {self.night} hand {stock} round in a circle")
        return max((1 + self._depth(giver, (*path, stock)) for giver in self._givers(stock)), default=0)

    def _hand_out(self, stock: str) -> None:
        if handed_out := self._take(stock, SPIN_OFFS):
            exit = self.exits.get(stock)
            leaves = exit is not None and (self._has_fixed_price(exit) or not _lingers(self.portfolio, exit))
            spin_offs.hand_out(self.portfolio, handed_out, self.untreated, self.night, leaves)

    def _has_fixed_price(self, exit: Action) -> bool:
        """A stock that stays at an exit price pays out as one that leaves."""
        return exit.price is not None and exit.type != "insolvency" and exit.instrument not in self.portfolio.lingering

    def _take(self, stock: str, types: set[str]) -> list[Action]:
        taken = [each for each in of_type(self.untreated, types) if each.instrument == stock]
        self.untreated = [each for each in self.untreated if each not in taken]
        return taken

    def _drop(self, exit: Action) -> None:
        """Its heirs were selected when the night's exits began, or are companies that it hands out itself."""
        companies = {each.other for each in self._spin_offs if each.instrument == exit.instrument}
        rebalances.share_early(self.portfolio, exit)
        for rebalance, selected in zip(self.portfolio.rebalances, self._selected, strict=True):
            if exit.instrument in rebalance.targets:
                self.portfolio.restart_lines()
                rebalances.drop(self.portfolio, rebalance, exit, selected | companies, self.exits)

    def _pay_out(self, stock: str) -> None:
        """Whoever holds a stock on the eve earns all that it pays that day."""
        portfolio = self.portfolio
        if paid := self._take(stock, DIVIDENDS):
            earned = dividends.go_ex(portfolio, paid, self.night)
            portfolio.cash += portfolio.units(stock) * earned if portfolio.rules["cash_pocket"] else ZERO
        for offer in self._take(stock, OFFERS):
            share_changes.offer(portfolio, offer, self.night, leaves=True)

    def _leave(self, exit: Action) -> None:
        portfolio, stock = self.portfolio, exit.instrument
        self._pay_out(stock)
        if exit.type == "merger":
            self.market.exchanged[stock] = exit
        self._drop(exit)
        if stock not in portfolio.shares:
            return
        portfolio.mark(stock)
        if exit.type == "merger" and self._pays_in_shares(exit):
            portfolio.revalue(stock, self.market.deal_value(self.market.present_terms(exit)))
            portfolio.add(exit.other, portfolio.shares[stock] * exit.ratio, portfolio.factors[stock])
        elif exit.type != "merger":
            price = portfolio.price(stock) if exit.price is None else exit.price
            portfolio.revalue(stock, price)
            if exit.other:  # the committee's successor
                portfolio.buy(exit.other, portfolio.units(stock) * price)
        portfolio.remove(stock)
        portfolio.restart_lines()

    def _pays_in_shares(self, merger: Action) -> bool:
        """Whether the index gets the acquirer's shares (2.1.7.1 a), or sells the target at its price (2.1.7.1 b)."""
        acquirer = merger.other
        if not merger.ratio or acquirer in self.portfolio.lingering:
            return False
        onward = self.exits.get(acquirer)
        is_passed_on = onward is not None and onward.type == "merger" and self._pays_in_shares(onward)
        return acquirer in self.components or merger.add_acquirer or is_passed_on

    def _linger(self, exit: Action) -> None:
        """The stock stays until the next rebalance, at a frozen price unless it is insolvent."""
        portfolio, stock, has_fixed_price = self.portfolio, exit.instrument, self._has_fixed_price(exit)
        if has_fixed_price:
            self._pay_out(stock)
        self._drop(exit)
        if exit.type == "insolvency":
            portfolio.lingering[stock] = exit.type
            if stock not in portfolio.frozen and stock in self.market.imposed:
                self.market.carried[stock] = self.market.imposed.pop(stock)
        portfolio.lingering.setdefault(stock, exit.type)
        if has_fixed_price and exit.price is not None:
            portfolio.revalue(stock, exit.price)
            self.market.imposed[stock] = exit.price

    def _add(self, additions: list[Action]) -> set[str]:
        """Stocks enter at their price on the eve, by a number of shares or by weight."""
        portfolio = self.portfolio
        if not portfolio.level:  # before the start
            return set()
        for action in additions:
            stock = action.instrument
            if stock in portfolio.shares.keys() | portfolio.frozen | portfolio.barred | self.market.written_off:
                raise IncalculableError(f"{stock} can't be added on {self.night}")
            by_one = portfolio.rules["formula"] == "price-weighted"
            portfolio.add(stock, ONE if by_one else action.shares, (action.free_float or ONE, action.cap_factor or ONE))
            portfolio.restart_lines()
        weights = {each.instrument: each.weight for each in additions if not portfolio.shares[each.instrument]}
        if weights and portfolio.has_divisor:
            whole = portfolio.invested() / (1 - total(weights.values()))
        else:
            whole = portfolio.level - portfolio.cash
        for stock, weight in weights.items():
            portfolio.buy(stock, weight * whole)
        return {each.instrument for each in additions}


def in_present_terms(market: Market, action: Action) -> Action:
    """Mergers and spin-offs follow both companies through new identifiers and further mergers."""
    if action.type != "merger" and action.type not in SPIN_OFFS:
        return action
    action = replace(action, instrument=market.present_name(action.instrument))
    if not market.successor(action.other):
        return action
    return market.present_terms(action)
