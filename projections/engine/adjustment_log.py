"""The record of a night's adjustments to one series, for an explanation."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import ZERO
from projections.engine.book import Book


class Cause(NamedTuple):
    """What an adjustment is, and where it comes from."""

    label: str
    section: str  # of the methodology
    instrument: str | None = None
    event: int | None = None


class Change(NamedTuple):
    before: Decimal
    after: Decimal


class Adjustment(NamedTuple):
    cause: Cause
    inputs: dict[str, object]
    shares: dict[str, Change]  # of each instrument whose shares changed
    held: Decimal | None  # the shares of the cause's instrument beforehand
    price: Change | None  # of the cause's instrument
    cash: Change
    divisor: Change
    level: Change


class AdjustmentLog:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.adjustments: list[Adjustment] = []
        self.inputs: dict[str, object] = {}

    @contextmanager
    def step(self, cause: Cause) -> Iterator[None]:
        """Record what happens to the book inside the block, if anything does or is noted."""
        book, name, self.inputs = self.book, cause.instrument or "", {}
        shares, cash, divisor, level = dict(book.basket.shares), book.basket.cash, book.divisor, book.level
        price = book.price(name) if name in shares else None
        yield
        now = book.basket.shares
        changes = {each: Change(shares.get(each, ZERO), now.get(each, ZERO)) for each in sorted({*shares, *now})}
        adjustment = Adjustment(
            cause,
            self.inputs,
            {each: change for each, change in changes.items() if change.before != change.after},
            shares.get(name),
            None if price is None else Change(price, book.price(name)),
            Change(cash, book.basket.cash),
            Change(divisor, book.divisor),
            Change(level, book.level),
        )
        moved = (adjustment.price, adjustment.cash, adjustment.divisor, adjustment.level)
        if self.inputs or adjustment.shares or any(each and each.before != each.after for each in moved):
            self.adjustments.append(adjustment)
