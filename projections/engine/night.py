"""What the treatments of one night work on."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import date
from decimal import Decimal

from ledger.domain.actions import Action
from ledger.domain.arithmetic import ONE
from ledger.domain.errors import PayoutError
from ledger.domain.events import RebalanceCarriedOut
from projections.engine.book import Book
from projections.engine.market import Market, StandIn
from projections.engine.state import Pending, ShareChange, State
from projections.engine.trail import Cause, Trail


class Night:
    """From the market's last close to the open of `day`, at that close's FX rates."""

    def __init__(self, state: State, market: Market, day: date, explained: str | None = None) -> None:
        self.state, self.market, self.facts, self.day = state, market, market.facts, day
        self.guideline = market.facts.guideline_on(day)
        self.books = [Book(name, basket, market, self.guideline) for name, basket in state.baskets.items()]
        self.trail = next((Trail(book) for book in self.books if book.series == explained), None)
        self.rebalances: list[RebalanceCarriedOut] = []
        self.applied: list[Action] = []  # to instruments that were components at the time
        self.actions: list[Action] = []  # those being treated
        self.event = 0  # of the action being treated
        self.share_changes: dict[str, list[ShareChange]] = {}  # so far, with dividends gross
        self.stand_ins: dict[str, StandIn] = {}  # from the coming close on
        self.leaving: dict[str, Action] = {}
        self.lost_a_component = False

    def holds(self, name: str) -> bool:
        return name in self.state.components

    def pending(self) -> Iterator[Pending]:
        return (pending for book in self.books for pending in book.basket.pending)

    def awaits(self, name: str) -> bool:
        """Whether it is a future component."""
        return any(name in pending.targets for pending in self.pending())

    def carries(self, action: Action) -> bool:
        """Whether the coming close will still be one from before the action."""
        name = action.instrument
        return not self.market.will_have_traded(name, action.ex_date) and self.market.is_priced(name)

    def quote(self, name: str) -> Decimal:
        """The last close, adjusted for tonight's actions so far."""
        price = self.market.price(name)
        for change in self.share_changes.get(name, ()):
            price = change.ex_price(price)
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
        if self.carries(action):
            self.stand_in(name, self.quote(name), action.ex_date, "last close, adjusted")

    def stand_in(self, name: str, price: Decimal | None, until: date, basis: str) -> None:
        frozen = self.market.stand_ins.get(name)
        if frozen and frozen.until == date.max and until != date.max:
            until, basis = frozen.until, frozen.basis
        self.stand_ins[name] = StandIn(price, until, basis)

    def step(self, cause: Cause) -> AbstractContextManager[None]:
        return self.trail.step(cause) if self.trail else nullcontext()

    def note(self, book: Book | None = None, /, **inputs: object) -> None:
        """Add to the explanation of this step: for one book, or for whichever is explained."""
        if self.trail and book in (None, self.trail.book):
            self.trail.inputs |= {name: value for name, value in inputs.items() if value is not None}
