"""What each stock is worth, whether or not the index holds it (methodology 1.2.4, 2.1.7.2)."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from .actions import Action
from .agenda import Agenda
from .arithmetic import ONE, ZERO, IncalculableError
from .currencies import Rates
from .pack import Json


@dataclass
class Handout:
    """`ratio` shares of `company` for each share of `parent`, as both are counted today."""

    parent: str
    company: str
    ratio: Decimal
    ex_date: date
    is_on_line: bool = False  # whether a restarted multiday line already has the company


class Market:
    def __init__(self, agenda: Agenda, rates: Rates) -> None:
        self.agenda, self.facts, self.rates = agenda, agenda.facts, rates
        self.carried: dict[str, Decimal] = {}  # the last close, adjusted by the actions since
        self.unread: dict[str, Decimal] = {}  # closes of days without a level, which count from the next close
        self.unread_on: dict[str, date] = {}
        self.imposed: dict[str, Decimal] = {}  # frozen prices, which no close replaces
        self.eve: dict[str, Decimal | None] = {}  # the price before tonight's adjustments
        self.closed_on: dict[str, date] = {}
        self.adjusted_on: dict[str, date] = {}
        self.relisted: dict[str, Json] = {}
        self.exchanged: dict[str, Action] = {}  # for an old name: the merger or the change of line that ended it
        self.unvalued: list[Handout] = []  # spin-offs whose value has not yet come off the parent's price
        self.written_off: set[str] = set()  # insolvent, and without a close

    def listing(self, stock: str) -> Json:
        return self.relisted.get(stock) or self.facts.instruments[stock]

    def fx(self, stock: str) -> Decimal:
        return self.rates.into_index(self.listing(stock)["currency"])

    def in_currency_of(self, stock: str, amount: Decimal, currency: str) -> Decimal:
        """An action's amount, which is in the stock's currency unless it names another."""
        return self.rates.convert(amount, currency, self.listing(stock)["currency"]) if currency else amount

    def has_price(self, stock: str) -> bool:
        return stock in self.carried or stock in self.imposed

    def price(self, stock: str) -> Decimal:
        price = self.imposed.get(stock, self.carried.get(stock))
        if price is None or price < 0:
            raise IncalculableError(f"{stock} has no price" if price is None else f"{stock} pays more than its price")
        return price

    def price_of(self, stock: str, in_currency_of: str) -> Decimal:
        return self.in_currency_of(in_currency_of, self.price(stock), self.listing(stock)["currency"])

    def adjust(self, stock: str, day: date, cash: Decimal, factor: Decimal) -> None:
        """One share takes in `cash`, or pays it out if that is negative, and becomes `factor` shares."""
        self.eve.setdefault(stock, self.imposed.get(stock, self.carried.get(stock)))
        for prices in (self.carried, self.unread, self.imposed):
            if stock in prices and (prices is not self.unread or self.unread_on.get(stock, date.min) < day):
                prices[stock] = (prices[stock] + cash) / factor
        self.adjusted_on[stock] = max(day, self.adjusted_on.get(stock, day))

    def successor(self, stock: str) -> Action | None:
        """What ended an old name, unless the name has traded since."""
        ending = self.exchanged.get(stock)
        return ending if ending and self.closed_on.get(stock, date.min) < ending.ex_date else None

    def present_name(self, stock: str) -> str:
        ending = self.successor(stock)
        return self.present_name(ending.other) if ending and ending.type != "merger" else stock

    def present_terms(self, merger: Action) -> Action:
        """The terms in today's shares, where the acquirer has itself been renamed or taken over."""
        target, acquirer = merger.instrument, self.present_name(merger.other)
        cash = self.in_currency_of(target, merger.amount, merger.currency)
        earlier = self.successor(acquirer) if merger.ratio else None
        if earlier is None:
            return replace(merger, other=acquirer, amount=cash, currency="")
        earlier = self.present_terms(earlier)
        cash += merger.ratio * self.in_currency_of(target, earlier.amount, self.listing(acquirer)["currency"])
        return replace(merger, other=earlier.other, ratio=merger.ratio * earlier.ratio, amount=cash, currency="")

    def deal_value(self, terms: Action) -> Decimal:
        """What a share of the target gets, by terms that `present_terms` has read."""
        return terms.amount + (terms.ratio * self.price_of(terms.other, terms.instrument) if terms.ratio else ZERO)

    def value_at_terms(self, day: date) -> None:
        """A stock that has stopped trading before it leaves is valued at the terms of its exit (2.1.7.2, 2.1.10.1)."""
        stopped = {}
        for exit in sorted(self.agenda.exits_on_terms, key=lambda exit: exit.ex_date, reverse=True):
            if (exit.last_trading_day or date.min) < day < exit.ex_date and (exit.announced or day) <= day:
                stock = self.present_name(self.agenda.name_on(day, exit.instrument, exit.ex_date))
                if self.closed_on.get(stock) != day:
                    stopped[stock] = exit
        while stopped:
            self._value_one(next(iter(stopped)), stopped, day)

    def _value_one(self, stock: str, stopped: dict[str, Action], day: date) -> None:
        exit = stopped.pop(stock)
        if exit.type == "insolvency":
            self.written_off.add(stock)
        try:
            value = exit.price if exit.price is not None else self._early_deal_value(stock, exit, stopped, day)
            self.carried[stock] = value * self.agenda.split_factor(stock, day, exit.ex_date)
        except IncalculableError:  # which matters only if this price is needed
            self.carried.pop(stock, None)

    def _early_deal_value(self, stock: str, merger: Action, stopped: dict[str, Action], day: date) -> Decimal:
        """The ratio counts the acquirer's shares on the eve of the ex-date, and is scaled back to today's."""
        acquirer = self.present_name(self.agenda.name_on(day, merger.other, merger.ex_date))
        since = max(day, self.facts.accepted_ratios.get(stock, day))
        coming = ONE if self.successor(acquirer) else self.agenda.split_factor(acquirer, since, merger.ex_date)
        terms = self.present_terms(replace(merger, instrument=stock, other=acquirer, ratio=merger.ratio / coming))
        if terms.other in stopped:
            self._value_one(terms.other, stopped, day)
        return self.deal_value(terms)
