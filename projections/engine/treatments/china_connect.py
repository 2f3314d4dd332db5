"""Actions that a holder can't act on while Stock Connect is closed (methodology 2.4.2).

The price goes ex on the day, and the index takes that loss. On the next day that Connect trades it gets back
what the holder is owed, and the usual treatment applies.
"""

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


def reinstate(book: Book, name: str) -> list[Postponed]:
    """Restore the price as it would be with everything owed. Returns the actions, which are now to be treated."""
    due = [owed for owed in book.basket.postponed if owed.instrument == name]
    book.basket.postponed = [owed for owed in book.basket.postponed if owed.instrument != name]
    if not book.holds(name):
        return []
    for owed in reversed(due):
        book.revalue(name, owed.change.cum_price(book.price(name)))
    return due
