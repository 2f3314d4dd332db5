"""What each stock is worth, on what basis, and whether it can be bought. `Market.quote` is the one place that says.

A stock is worth its last close unless a price *overrides* that. Corporate actions adjust the price as they go ex, so
during a night it is the theoretical price.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import reduce
from typing import Literal, NamedTuple

from ledger.domain.actions import Consideration, ShareChange
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import CalculationError, TreatmentError
from projections.engine.recorded_market import RecordedMarket, RecordedState
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts


class Basis(Enum):
    """Each in words, with a place for the price's `source`."""

    CLOSE = "close"
    LAST_CLOSE = "last close"
    ADJUSTED = "last close, adjusted"
    FORMER_LINE = "last close of {}"
    SPIN_OFF = "theoretical price of a spin-off"
    TERMS = "terms of its {}"
    INSOLVENCY = "terms of its insolvency"
    WRITTEN_OFF = "insolvent, with no market price"
    FROZEN = "frozen by {}"
    THAWED = "formerly frozen by {}"
    UNUSABLE = "{}"


_IMPOSED = (Basis.TERMS, Basis.INSOLVENCY, Basis.WRITTEN_OFF, Basis.THAWED)


class Price(NamedTuple):
    value: Decimal  # in the stock's own currency
    basis: Basis
    until: date  # a close of this day or later takes its place; never, if it is frozen
    source: str = ""
    rests_on_rules: bool = False  # it was lowered by a spun-off company whose price the rules had set

    @property
    def is_imposed(self) -> bool:
        """Whether the rules and not the market set it, for as long as there is no new close."""
        return self.rests_on_rules or self.basis in _IMPOSED

    @property
    def words(self) -> str:
        return self.basis.value.format(self.source)


class Handout(NamedTuple):
    """Shares of `company` that `parent` has spun off: `ratio` of them, as both stand now, for each of its own."""

    parent: str
    company: str
    ratio: ShareChange
    ex_date: date

    def after(self, name: str, change: ShareChange) -> "Handout":
        """Once the shares of `name` have changed."""
        handed_out = change.shares(self.ratio.after) if name == self.company else self.ratio.after
        held = change.shares(self.ratio.before) if name == self.parent else self.ratio.before
        return self._replace(ratio=ShareChange(handed_out, held))

    def renamed(self, old: str, new: str) -> "Handout":
        parent, company = (new if name == old else name for name in (self.parent, self.company))
        return self._replace(parent=parent, company=company)


class Succession(NamedTuple):
    """What each share of a stock became on `since`, by a merger or a new identifier."""

    since: date
    is_merger: bool
    consideration: Consideration


class _PassedOn(NamedTuple):
    """An old line's close of `day`, which had no level."""

    price: Price
    day: date
    earlier: int  # how many of the new line's adjustments came before the change


@dataclass
class MarketState(RecordedState):
    overrides: dict[str, Price] = field(default_factory=dict)
    sanctions: dict[str, Literal["frozen", "ineligible"]] = field(default_factory=dict)
    successions: dict[str, Succession] = field(default_factory=dict)
    traded_before: list[str] = field(default_factory=list)  # under a former line
    unvalued: list[Handout] = field(default_factory=list)  # the company is at zero, and still in its parent's price


class Market(RecordedMarket):
    def __init__(self, facts: Facts, state: MarketState, day: date | None) -> None:
        super().__init__(facts, state, day)
        self.overrides, self.sanctions = state.overrides, state.sanctions
        self.successions, self.unvalued, self.traded_before = state.successions, state.unvalued, state.traded_before
        self.adjustments: dict[str, list[tuple[date, ShareChange]]] = {}  # since the last close, with their ex-dates
        self._passed_on: dict[str, _PassedOn] = {}  # by new line

    def quote(self, name: str) -> Price:
        """Raises CalculationError if the stock has no price."""
        if price := self.overrides.get(name):
            if price.basis is Basis.UNUSABLE:
                raise TreatmentError(f"{name} has no usable price on {self.day}: {price.source}", subject=name)
            return price
        if (quoted := self.quoted_on(name)) is None:
            raise CalculationError(f"no close of {name} is known by {self.day}")
        return Price(self.last_close(name), Basis.CLOSE if quoted == self.day else Basis.LAST_CLOSE, quoted + ONE_DAY)

    def price(self, name: str) -> Decimal:
        return self.quote(name).value

    def is_priced(self, name: str) -> bool:
        return self.overrides[name].basis is not Basis.UNUSABLE if name in self.overrides else self.has_traded(name)

    def has_ever_traded(self, name: str) -> bool:
        return self.has_traded(name) or name in self.traded_before

    def has_basis(self, name: str, basis: Basis) -> bool:
        return name in self.overrides and self.overrides[name].basis is basis

    def is_frozen(self, name: str) -> bool:
        """Whether no close can replace its price, be that usable or not."""
        return name in self.overrides and self.overrides[name].until == date.max

    def can_buy(self, name: str) -> bool:
        """Not under sanctions (2.5), nor at an insolvent stock's token price, which would buy any number (2.1.10.1)."""
        return name not in self.sanctions and not self.has_basis(name, Basis.INSOLVENCY)

    def untradable(self) -> set[str]:
        """Frozen shares, and those that have a price only together with frozen ones."""
        frozen = {name for name, status in self.sanctions.items() if status == "frozen"}
        pairs = [{each.parent, each.company} for each in self.unvalued]
        return frozen.union(*(pair for pair in pairs if pair & frozen))

    def share_values(self, names: list[str]) -> list[Decimal]:
        """What one share of each is worth in the index currency."""
        if self.overrides.keys().isdisjoint(names) and not self.ticks and (values := self.close_values(names)):
            return values
        return [self.price(name) * self.rate_of(name) for name in names]

    def worth(self, handout: Handout, price: Decimal) -> Decimal:
        """What a share of the parent has handed out, in its own currency, with the company at `price`."""
        return self.converted(handout.ratio.shares(price), self.instrument(handout.company).currency, handout.parent)

    def succession(self, name: str) -> Succession | None:
        """None if the identifier trades on: then it still means something itself."""
        found = self.successions.get(name)
        return found if found and not self.has_traded(name, found.since) else None

    def present_name(self, name: str) -> str:
        found = self.succession(name)
        return name if found is None or found.is_merger else found.consideration.other or name

    def stands_for(self, name: str) -> str | None:
        """The stock whose shares this one's have become by now. None if they were paid for in cash alone."""
        passed = set()  # as bad terms can lead round in a circle
        while name not in passed and (found := self.succession(name)):
            if found.consideration.other is None:
                return None
            passed.add(name)
            name = found.consideration.other
        return name

    def follow_split(self, name: str, split: ShareChange) -> None:
        """A stock that was exchanged for shares of `name` now stands for more or fewer of them."""
        for target, each in self.successions.items():
            terms = each.consideration
            if each.is_merger and terms.other == name:
                ratio = ShareChange(terms.ratio.after * split.after, terms.ratio.before * split.before)
                self.successions[target] = each._replace(consideration=terms._replace(ratio=ratio))

    def adjust(self, name: str, ex_date: date, change: ShareChange) -> None:
        """The price goes ex, so that a close which is carried over the ex-date counts nothing twice."""
        self.adjustments.setdefault(name, []).append((ex_date, change))
        self._lower(name, ex_date, change)

    def pass_on_imposed_price(self, handout: Handout) -> None:
        """Once the company has come off its parent, which will trade lower by what that is really worth."""
        price = self.quote(handout.company)
        if (price.is_imposed or price.basis is Basis.FROZEN) and handout.parent in self.overrides:
            self.overrides[handout.parent] = self.overrides[handout.parent]._replace(rests_on_rules=True)

    def _lower(self, name: str, ex_date: date, change: ShareChange) -> None:
        if not self.is_priced(name):
            return
        price = self.quote(name)
        if change.paid_in < 0 and price.value + change.paid_in <= 0:
            self.spoil(name, ex_date, f"what it pays or hands out on {ex_date} is not below its price")
        else:
            if name not in self.overrides:
                price = Price(price.value, Basis.ADJUSTED, min(price.until, ex_date))
            self.overrides[name] = price._replace(value=change.ex_price(price.value))

    def spoil(self, name: str, until: date, why: str) -> None:
        """Bad terms outside the index stop nothing, unless the price that they spoil is needed later."""
        self.overrides[name] = Price(ZERO, Basis.UNUSABLE, date.max if self.is_frozen(name) else until, why)

    def convert_price(self, name: str, old_currency: str, since: date) -> None:
        """The stock has a new currency. Its price so far serves until it has a close dated `since` or later."""
        if not self.is_priced(name):
            self.spoil(name, since, "it has no close in its new currency yet")
            return
        price = self.overrides.get(name) or self.quote(name)._replace(basis=Basis.ADJUSTED)
        value = self.converted(price.value, old_currency, name)
        self.overrides[name] = price._replace(value=value, until=max(price.until, since))

    def priced_on(self, name: str) -> date:
        """How recent a close must be to know all that the present price does."""
        since = self.overrides[name].until if name in self.overrides else self.quoted_on(name) or date.min
        return max([since, *(ex_date for ex_date, _ in self.adjustments.get(name, ()))])

    def hand_over_price(self, old: str, new: str, ex_date: date) -> None:
        """The old line's price serves until the new line has a close as recent."""
        quote, currency = self.quote(old), self.instrument(old).currency
        traded = quote.basis in (Basis.CLOSE, Basis.LAST_CLOSE, Basis.ADJUSTED)
        basis, source = (Basis.FORMER_LINE, old) if traded else (quote.basis, quote.source)
        value = self.converted(quote.value, currency, new)
        self.overrides[new] = Price(value, basis, self.priced_on(old), source, quote.rests_on_rules)
        self._pass_on_close(old, new, ex_date)

    def _pass_on_close(self, old: str, new: str, ex_date: date) -> None:
        """One of a day without a level is read only at the next close, and then serves for the new line too."""
        passed = self._passed_on.pop(old, None)
        latest = passed.price if passed else self.quote(old)
        if (close := self.close_before(old, ex_date)) and close[0] >= latest.until:
            passed = _PassedOn(Price(close[1], Basis.FORMER_LINE, close[0], old), close[0], 0)
        if passed and not any(new in (each.parent, each.company) for each in self.unvalued):  # their own closes count
            value = reduce(lambda price, each: each[1].ex_price(price), self._since(old, passed), passed.price.value)
            value = self.converted(value, self.instrument(old).currency, new)
            price = passed.price._replace(value=value, until=max(passed.price.until, self.priced_on(old)))
            self._passed_on[new] = _PassedOn(price, passed.day, len(self.adjustments.get(new, ())))

    def _since(self, name: str, passed: _PassedOn) -> list[tuple[date, ShareChange]]:
        return [each for each in self.adjustments.get(name, [])[passed.earlier :] if each[0] > passed.day]

    def take_close(self, name: str) -> None:
        """A new close takes an override's place. If it is of a day without a level, later actions still adjust it."""
        if (passed := self._passed_on.pop(name, None)) and not self.has_basis(name, Basis.FROZEN):
            self.overrides[name] = passed.price
            for ex_date, change in self._since(name, passed):
                self._lower(name, ex_date, change)
        price, quoted = self.overrides.get(name), self.quoted_on(name)
        if price and quoted and quoted >= price.until:
            del self.overrides[name]
        later = [each for each in self.adjustments.pop(name, ()) if each[0] > (quoted or date.min)]
        for ex_date, change in later if name not in self.overrides else ():
            self._lower(name, ex_date, change)
        if later and (price := self.overrides.get(name)):
            self.overrides[name] = price._replace(until=max(price.until, *(ex_date for ex_date, _ in later)))

    def start_trading(self, day: date) -> None:
        self._passed_on.clear()  # the day opens on the night's prices, without the closes of days that had no level
        super().start_trading(day)

    def thaw(self, name: str, since: date) -> None:
        """A frozen price serves only until there is a close dated `since` or later. Sanctions keep it frozen."""
        if self.is_frozen(name) and self.sanctions.get(name) != "frozen":
            price = self.overrides[name]
            basis = Basis.THAWED if price.basis is Basis.FROZEN else price.basis
            self.overrides[name] = price._replace(basis=basis, until=since)
