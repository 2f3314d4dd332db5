"""What the treatments work on, from the market's last close to the open of `day`, at that close's FX rates."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import date
from decimal import Decimal
from typing import TypeVar

from ledger.domain.actions import Action, Dividend, ShareChange, Stage, Terms
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import CalculationError, PayoutError, TreatmentError
from ledger.domain.events import RebalanceCarriedOut
from projections.engine.adjustment_log import AdjustmentLog, Origin
from projections.engine.book import Book
from projections.engine.market import Basis, Market, Price
from projections.engine.positions import Cause, revalued
from projections.engine.state import Pending, State
from projections.facts.in_force import Sourced

A = TypeVar("A", bound=Terms)
R = TypeVar("R")

_UNRECORDED = nullcontext()


class Night:
    """It spans several dates if some have no level. `ex_date` is the one being treated."""

    def __init__(self, state: State, market: Market, day: date, explained: str | None = None) -> None:
        self.state, self.market, self.facts, self.day = state, market, market.facts, day
        self.guideline = market.facts.guideline_on(day)
        self.books = [Book(name, basket, market, self.guideline) for name, basket in state.baskets.items()]
        self.log = next((AdjustmentLog(book) for book in self.books if book.series == explained), None)
        self.ex_date, self.event = day, 0  # the event is that of the action being treated
        self.untreated: dict[date, list[Sourced[Action]]] = {}
        self.previous_closes: dict[str, Decimal] = {}  # of the stocks that have gone ex on this date
        self.former_lines: dict[str, str] = {}  # of the lines that are new on this date
        self.restarts_lines = False  # of multiday rebalances
        # What happened, for the record and for the checks.
        self.due: list[Sourced[Action]] = []
        self.applied: list[Sourced[Action]] = []  # to components, under the identifiers that they had then
        self.idle: list[Action] = []  # decisions that found nothing to remove
        self.currencies: set[str] = set()  # from which the terms applied were converted
        self.rebalances: list[RebalanceCarriedOut] = []
        self.rebalanced_levels: dict[str, Decimal] = {}  # after any fee, and before the corporate actions

    def holds(self, name: str) -> bool:
        return name in self.state.components

    def pending(self) -> Iterator[Pending]:
        return (pending for book in self.books for pending in book.basket.pending)

    def awaits(self, name: str) -> bool:
        """Whether it is a future component."""
        return any(name in pending.targets for pending in self.pending())

    def books_with(self, name: str) -> list[Book]:
        return self.books if self.holds(name) else []

    @property
    def actions(self) -> list[Sourced[Action]]:
        """Those of this date that are still to be treated, in the order of their stages and keys."""
        return self.untreated.get(self.ex_date, [])

    def untreated_of(self, *kinds: type[A], of: str | None = None) -> list[Sourced[A]]:
        """This date's actions of these kinds: all, or only those of one stock."""
        return [each for each in self.actions if isinstance(each.fact, kinds) and of in (None, each.fact.instrument)]  # type: ignore[misc]

    def take(self, *kinds: type[A], of: str | None = None) -> list[Sourced[A]]:
        """Likewise, and they are no longer among those untreated."""
        taken = self.untreated_of(*kinds, of=of)
        self.strike(*taken)
        return taken

    def strike(self, *taken: Sourced[Terms]) -> None:
        if taken:
            struck = set(map(id, taken))
            self.untreated[self.ex_date] = [each for each in self.actions if id(each) not in struck]

    def treat(self, sourced: Sourced[A], treatment: Callable[["Night", A], R], label: str | None = None) -> R | None:
        """With a `label`, it is a step before or after the action's own. Bad terms outside the index give None."""
        (action, self.event), name = sourced, sourced.fact.instrument
        held = self.holds(name)
        matters = held or action.type == "addition" or (not isinstance(action, Dividend) and self.awaits(name))
        try:
            with self.step(Origin.of(action, self.event, label)) if self.log else _UNRECORDED:
                if self.log and held and not label:
                    self.note(**action.model_dump(exclude={"ex_date", "instrument", "type"}, exclude_defaults=True))
                result = treatment(self, action)
        except CalculationError as error:
            if isinstance(error, TreatmentError):
                error.subject, error.event = error.subject or name, self.event
            if matters:
                raise
            self.market.spoil(name, action.ex_date, str(error))
            return None
        if not label and (held or self.holds(name)):
            self.applied.append(sourced)  # type: ignore[arg-type]
            known = filter(self.facts.instruments.__contains__, action.counterparts)
            self.currencies.update(action.currencies, (self.market.instrument(each).currency for each in known))
        return result

    def share_change(self, action: Terms) -> ShareChange | None:
        """What the action makes of one share. An offer is measured against the previous close (2.1.4, 2.1.5)."""
        name, market = action.instrument, self.market
        close = (self.previous_closes.get(name) or market.price(name)) if action.stage is Stage.OFFERS else ZERO
        return action.share_change(close, market.converter(name))

    def go_ex(self, action: Terms, change: ShareChange) -> None:
        """Adjust the market's price, and all that is counted in the stock's shares. The caller posts positions."""
        name, market = action.instrument, self.market
        if market.is_priced(name):
            price = market.price(name)
            self.previous_closes.setdefault(name, price)
            if change.paid_in < 0 and price + change.paid_in <= 0:
                said = f"the {action.type} of {name} on {action.ex_date} (event {self.event}) pays out"
                said += f" {-change.paid_in:.6g} a share, which is not below its price of {price:.6g}"
                raise PayoutError(f"{said}. Its unit or amount is probably wrong", "payout above price", name)
            for book in self.books_with(name):
                book.prices.setdefault(name, price)
        market.adjust(name, action.ex_date, change)
        for book in self.books:
            book.basket.owed = [each.after(name, change) for each in book.basket.owed]
        if change.after != change.before:
            for handouts in (market.unvalued, *(pending.unshared for pending in self.pending())):
                handouts[:] = [each.after(name, change) for each in handouts]
            if not change.paid_in:
                market.follow_split(name, change)

    def freeze(self, name: str, price: Decimal, by: str) -> None:
        """From now on, whatever the closes are."""
        for book in self.books_with(name):
            book.post(name, revalued(book.position(name), price, Cause.IMPOSED))
        self.market.overrides[name] = Price(price, Basis.FROZEN, date.max, by)

    def mark_to_market(self, origin: Origin) -> None:
        """Every series' prices become the market's."""
        with self.step(origin):
            for book in self.books:
                for name in sorted(book.prices):
                    book.mark(name)

    def balance(self, label: str = "cash spread pro rata", spared: tuple[str, ...] = ()) -> None:
        """End a stage."""
        with self.step(Origin(label, "2.1")):
            for book in self.books:
                book.balance(spared)

    def step(self, origin: Origin) -> AbstractContextManager[None]:
        return self.log.step(origin) if self.log else _UNRECORDED

    def note(self, book: Book | None = None, /, **inputs: object) -> None:
        """Add to the explanation of this step: for one book, or for whichever is explained."""
        if self.log and book in (None, self.log.book):
            self.log.inputs |= {name: value for name, value in inputs.items() if value is not None}
