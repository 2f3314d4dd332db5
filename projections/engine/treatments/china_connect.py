"""Actions that a holder can't act on while Stock Connect is closed (methodology 2.4.2).

The price goes ex on the day, and the index takes that loss. It is owed the dividend or the offer on the shares that
it held then, and gets it when Connect trades again.
"""

from ledger.domain.actions import ShareChange, Stage
from ledger.domain.arithmetic import ZERO
from projections.engine.adjustment_log import Origin
from projections.engine.book import Book
from projections.engine.night import Night
from projections.engine.positions import Cause, Position, PositionChange, Reinvestment, revalued
from projections.engine.state import Owed
from projections.facts.calendars import Calendar


def _trading_days(night: Night) -> Calendar:
    return night.facts.calendars.all_open(night.guideline.china_connect.calendar)


def is_closed(night: Night, name: str) -> bool:
    listed = night.holds(name) and night.market.instrument(name).china_connect
    return listed and not _trading_days(night).is_open(night.ex_date)


def postpone(night: Night, book: Book, name: str, change: ShareChange) -> None:
    position = book.position(name)
    shares, cash = change.shares(position.shares) - position.shares, -position.shares * change.paid_in
    is_dividend = change.after == change.before
    book.post(name, revalued(position, change.ex_price(position.price), Cause.CONNECT))
    book.basket.owed.append(Owed(name, night.event, is_dividend, ZERO if is_dividend else shares, cash))
    night.note(book, postponed="until Stock Connect trades again")


def settled(position: Position, owed: Owed, into: Reinvestment, *, standard: bool) -> PositionChange:
    """The usual treatment, at today's price."""
    if into is Reinvestment.STOCK if owed.is_dividend else standard:
        worth = owed.shares * position.price + owed.cash
        return PositionChange(position.shares + worth / position.price, position.price, cause=Cause.CONNECT)
    into = into if owed.is_dividend else Reinvestment.BASKET
    return PositionChange(position.shares + owed.shares, position.price, owed.cash, into, Cause.CONNECT)


def debtors(night: Night) -> list[str]:
    return sorted({owed.instrument for book in night.books for owed in book.basket.owed})


def due(night: Night, leavers: list[str]) -> list[str]:
    """All debtors once Connect trades. Until then those whose position is about to be sold or reset."""
    names = debtors(night)
    if not names or _trading_days(night).is_open(night.ex_date):
        return names
    changing = {action.instrument for action, _ in night.actions if action.stage in (Stage.EXITS, Stage.MAINTENANCE)}
    changing.update(leavers, [night.market.present_name(name) for name in changing])
    new_lines = {action.instrument: action.entrant for action, _ in night.actions if action.stage is Stage.LINES}
    return [name for name in names if name in changing or new_lines.get(name) in changing]


def settle(night: Night, names: list[str], *, balance: bool = True) -> None:
    for book in night.books if names else ():
        for owed in [each for each in book.basket.owed if each.instrument in names]:
            name, position = owed.instrument, book.position(owed.instrument)
            into = book.reinvestment(name, leaving=not position.price)
            with night.step(Origin("postponed actions", "2.4.2", name, owed.event)):
                book.basket.owed.remove(owed)
                book.post(name, settled(position, owed, into, standard=book.standard and bool(position.price)))
    if names and balance:
        night.balance()
