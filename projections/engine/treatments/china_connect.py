"""Actions that a holder can't act on while Stock Connect is closed (methodology 2.4.2).

The price goes ex on the day, and the index takes that loss. On the next day that Connect trades it gets back
what the holder is owed, and the usual treatment applies.
"""

from collections.abc import Iterator

from ledger.domain.actions import Action
from projections.engine.book import Book
from projections.engine.night import Night
from projections.engine.state import Postponed, ShareChange


def is_closed(night: Night, name: str) -> bool:
    if not night.market.instrument(name).china_connect or not night.holds(name):
        return False
    return not night.facts.calendars.all_open(night.guideline.china_connect.calendar).is_open(night.day)


def postpone(night: Night, book: Book, action: Action, change: ShareChange) -> None:
    name = action.instrument
    book.revalue(name, change.ex_price(book.price(name)))
    book.basket.postponed.append(Postponed(name, action.type, night.event, change))
    night.note(book, postponed="until Stock Connect trades again")


def follow(book: Book, name: str, split: ShareChange) -> None:
    """What is owed for each old share is spread over the new ones."""
    book.basket.postponed = [
        owed._replace(change=owed.change._replace(paid_in=owed.change.paid_in * split.before / split.after))
        if owed.instrument == name
        else owed
        for owed in book.basket.postponed
    ]


def reinstate(night: Night, book: Book) -> Iterator[Postponed]:
    """Restore the prices as they would be with everything owed, and yield each action to be treated."""
    waiting = book.basket.postponed
    due = [owed for owed in waiting if not is_closed(night, owed.instrument)]
    book.basket.postponed = [owed for owed in waiting if owed not in due]
    due = [owed for owed in due if book.holds(owed.instrument)]
    for owed in reversed(due):
        book.revalue(owed.instrument, owed.change.cum_price(book.price(owed.instrument)))
    yield from due
