"""What the treatments of one night work on."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import date
from decimal import Decimal

from ledger.domain.actions import Action, SpinOff
from ledger.domain.arithmetic import ONE
from ledger.domain.errors import CalculationError, PayoutError
from ledger.domain.events import RebalanceCarriedOut
from projections.engine.adjustment_log import AdjustmentLog, Cause
from projections.engine.book import Book
from projections.engine.market import Market, PriceOverride
from projections.engine.state import Pending, ShareChange, State
from projections.facts.calendars import ONE_DAY

ADJUSTED = "last close, adjusted"


class Night:
    """From the market's last close to the open of `day`, at that close's FX rates.

    Its actions are treated in one *turn*. After a suspension, each business day missed has a turn of its own.
    """

    def __init__(self, state: State, market: Market, day: date, explained: str | None = None) -> None:
        self.state, self.market, self.facts, self.day = state, market, market.facts, day
        self.guideline = market.facts.guideline_on(day)
        self.books = [Book(name, each, market, self.guideline, state.sanctions) for name, each in state.baskets.items()]
        self.trail = next((AdjustmentLog(book) for book in self.books if book.series == explained), None)
        self.rebalances: list[RebalanceCarriedOut] = []
        self.rebalanced_levels: dict[str, Decimal] = {}  # after any fee, and before the corporate actions
        self.idle: list[Action] = []  # substitutions that found nothing to remove
        self.applied: list[Action] = []  # to instruments that were components at the time
        self.stand_ins: dict[str, PriceOverride] = {}  # from the coming close on
        self.due: list[Action] = []  # in all turns
        self.more_turns = False
        self.event = 0  # of the action being treated
        self._begin_turn()

    def _begin_turn(self) -> None:
        self.actions: list[Action] = []
        self.share_changes: dict[str, list[ShareChange]] = {}  # so far, with dividends gross
        self.leaving: dict[str, Action] = {}
        self.restarts_lines = False  # of multiday rebalances: a component has left, or is no longer frozen
        self.entered_at_zero: list[SpinOff] = []
        self.spin_off_prices: dict[SpinOff, Decimal] = {}
        self.parent_ratios: dict[str, dict[SpinOff, Decimal]] = {}  # R of 2.3.2.1.1, by parent

    def next_turn(self) -> None:
        """The adjusted closes become the market's prices, as on a day when nothing trades."""
        for book in self.books:
            book.prices = {name: book.price(name) for name in book.basket.shares}
        for name in filter(self.market.is_priced, self.share_changes):
            adjusted = PriceOverride(None, self.market.day + ONE_DAY, ADJUSTED)
            self.market.stand_ins[name] = self.market.stand_ins.get(name, adjusted)._replace(price=self.quote(name))
        for book in self.books:
            for name, price in list(book.prices.items()):
                if price != self.market.price(name):
                    book.revalue(name, self.market.price(name))
            book.prices, book.before_dividends, book.tied_to_frozen = {}, {}, set()
        self._begin_turn()

    def holds(self, name: str) -> bool:
        return name in self.state.components

    def pending(self) -> Iterator[Pending]:
        return (pending for book in self.books for pending in book.basket.pending)

    def awaits(self, name: str) -> bool:
        """Whether it is a future component."""
        return any(name in pending.targets for pending in self.pending())

    def carries(self, action: Action) -> bool:
        """Whether the price at the coming close will still be one from before the action."""
        name, market = action.instrument, self.market
        stale = not market.will_have_traded(name, action.ex_date) or _is_frozen(market.stand_ins.get(name))
        return stale and market.is_priced(name)

    def concerns(self, action: Action) -> bool:
        """Whether a change of price matters: to a component, a close that is carried, or a purchase to come."""
        name = action.instrument
        if self.holds(name) or self.carries(action):
            return True
        return (self.more_turns or self.awaits(name)) and self.market.is_priced(name)

    def quote(self, name: str) -> Decimal:
        """The last close, adjusted for tonight's actions so far."""
        price = self.market.price(name)
        for change in self.share_changes.get(name, ()):
            price = change.ex_price(price)
        return price

    def before_tonight(self, name: str, price: Decimal) -> Decimal:
        """A price from after tonight's actions, as it would be without them."""
        for change in reversed(self.share_changes.get(name, ())):
            price = change.cum_price(price)
        return price

    def shares_per_share(self, name: str) -> Decimal:
        """What one share has become tonight."""
        shares = ONE
        for change in self.share_changes.get(name, ()):
            shares = change.shares(shares)
        return shares

    def go_ex(self, action: Action, change: ShareChange) -> None:
        """Adjust the market's own price, so that a close carried over the ex-date is not counted twice."""
        name = action.instrument
        if change.paid_in < 0 and self.quote(name) + change.paid_in <= 0:
            raise PayoutError(
                f"the {action.type} of {name} on {action.ex_date} (event {self.event}) pays out "
                f"{-change.paid_in:.6g} a share, which is not below its price of {self.quote(name):.6g}"
            )
        self.share_changes.setdefault(name, []).append(change)
        if self.carries(action) and (carried := self._carried_price(name)) is not None:
            self.stand_in(name, change.ex_price(carried), action.ex_date, ADJUSTED)

    def _carried_price(self, name: str) -> Decimal | None:
        """The last price before the ex-date, which may be the close of a day without calculation."""
        market = self.market
        if name in self.stand_ins:
            return self.stand_ins[name].price
        if market.will_have_traded(name, market.day + ONE_DAY) and not self.has_frozen_price(name):
            return market.last_close(name, market.next_row)
        return market.price(name)

    def stand_in(self, name: str, price: Decimal | None, until: date, basis: str) -> None:
        """A frozen price stays frozen when it is adjusted."""
        earlier = self.stand_ins.get(name) or self.market.stand_ins.get(name)
        frozen = earlier if _is_frozen(earlier) else None
        self.stand_ins[name] = frozen._replace(price=price) if frozen else PriceOverride(price, until, basis)

    def spoil(self, action: Action, error: CalculationError) -> None:
        """Bad terms outside the index stop nothing, unless the price that they spoil is needed later."""
        self.stand_in(action.instrument, None, action.ex_date, str(error))

    def has_frozen_price(self, name: str) -> bool:
        return _is_frozen(self.stand_ins.get(name) or self.market.stand_ins.get(name))

    def freeze(self, name: str, price: Decimal, basis: str) -> None:
        """From now on, whatever the closes are. The index takes the gain or loss."""
        for book in self.books:
            if book.holds(name):
                book.revalue(name, price)
        self.stand_ins.pop(name, None)
        self.market.stand_ins[name] = PriceOverride(price, date.max, basis)

    def thaw(self, name: str, since: date) -> None:
        """A frozen price serves only until there is a close dated `since` or later."""
        for stand_ins in (self.market.stand_ins, self.stand_ins):
            if _is_frozen(stand_ins.get(name)):
                stand_ins[name] = stand_ins[name]._replace(until=since)

    def step(self, cause: Cause) -> AbstractContextManager[None]:
        return self.trail.step(cause) if self.trail else nullcontext()

    def note(self, book: Book | None = None, /, **inputs: object) -> None:
        """Add to the explanation of this step: for one book, or for whichever is explained."""
        if self.trail and book in (None, self.trail.book):
            self.trail.inputs |= {name: value for name, value in inputs.items() if value is not None}


def _is_frozen(stand_in: PriceOverride | None) -> bool:
    return stand_in is not None and stand_in.until == date.max
