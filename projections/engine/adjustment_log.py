"""The record of a night's adjustments to one series, for an explanation."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.actions import Terms
from ledger.domain.arithmetic import ZERO
from projections.engine.book import Book


class Origin(NamedTuple):
    """What an adjustment is, and where it comes from."""

    label: str
    section: str  # of the methodology
    instrument: str | None = None
    event: int | None = None

    @staticmethod
    def of(action: Terms, event: int, label: str | None = None) -> "Origin":
        return Origin(label or action.type.replace("_", " "), action.section, action.instrument, event)


class BeforeAndAfter(NamedTuple):
    before: Decimal
    after: Decimal


class Adjustment(NamedTuple):
    origin: Origin
    inputs: dict[str, object]
    shares: dict[str, BeforeAndAfter]  # of each instrument whose shares changed
    held: Decimal | None  # the shares of the origin's instrument beforehand
    price: BeforeAndAfter | None  # of the origin's instrument
    cash: BeforeAndAfter
    divisor: BeforeAndAfter
    level: BeforeAndAfter


class AdjustmentLog:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.adjustments: list[Adjustment] = []
        self.inputs: dict[str, object] = {}

    @contextmanager
    def step(self, origin: Origin) -> Iterator[None]:
        """Record what happens to the book inside the block, if anything does or is noted."""
        book, name, self.inputs = self.book, origin.instrument or "", {}
        shares, cash, divisor, level = dict(book.basket.shares), book.basket.cash, book.divisor, book.level
        price = book.price(name) if name in shares else None
        yield
        now = book.basket.shares
        changes = {
            each: BeforeAndAfter(shares.get(each, ZERO), now.get(each, ZERO)) for each in sorted({*shares, *now})
        }
        adjustment = Adjustment(
            origin,
            self.inputs,
            {each: change for each, change in changes.items() if change.before != change.after},
            shares.get(name),
            None if price is None else BeforeAndAfter(price, book.price(name) if name in now else price),
            BeforeAndAfter(cash, book.basket.cash),
            BeforeAndAfter(divisor, book.divisor),
            BeforeAndAfter(level, book.level),
        )
        moved = (adjustment.price, adjustment.cash, adjustment.divisor, adjustment.level)
        if self.inputs or adjustment.shares or any(each and each.before != each.after for each in moved):
            self.adjustments.append(adjustment)
