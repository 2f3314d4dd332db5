"""Rights issues, capital decreases, stock dividends and splits (methodology 2.1.2 to 2.1.5)."""

from functools import partial

from ledger.domain.actions import (
    CapitalDecrease,
    CapitalReduction,
    ParValueConversion,
    RightsIssue,
    ShareChange,
    Split,
    StockDividend,
    Terms,
)
from ledger.domain.arithmetic import ONE, ZERO
from projections.engine.night import Night
from projections.engine.positions import Position, PositionChange
from projections.engine.treatments import china_connect


def exchanged(position: Position, change: ShareChange, *, keeps_value: bool) -> PositionChange:
    """A divisor index follows the terms. A standard index keeps its value, by the price adjustment factor."""
    ex_price = change.ex_price(position.price)
    if keeps_value and change.paid_in:
        return PositionChange(position.shares * position.price / ex_price, ex_price)
    return PositionChange(change.shares(position.shares), ex_price, cash=-position.shares * change.paid_in)


def treat_offers(night: Night, leaver: str | None = None) -> bool:
    """Of all stocks, or of one that is about to leave. Returns whether there were any."""
    offers = night.take(RightsIssue, CapitalDecrease, of=leaver)
    for offer in offers:
        night.treat(offer, partial(_offer, leaving=leaver is not None))
    return bool(offers)


def treat_share_changes(night: Night) -> None:
    if treat_offers(night):
        night.balance()
    for split in night.take(Split, StockDividend, CapitalReduction, ParValueConversion):
        night.treat(split, _split)


def _offer(night: Night, offer: RightsIssue | CapitalDecrease, *, leaving: bool) -> None:
    if change := night.share_change(offer):
        _exchange(night, offer, change, leaving=leaving)
    elif night.holds(offer.instrument):
        night.note(not_applied=offer.ignored_because)


def _split(night: Night, terms: Terms) -> None:
    _exchange(night, terms, terms.split)


def _exchange(night: Night, action: Terms, change: ShareChange, *, leaving: bool = False) -> None:
    """A leaver takes up an offer on its terms in either formula, as its new shares are exchanged too."""
    name = action.instrument
    for book in night.books:
        for pending in book.basket.pending:  # fixed shares follow as held shares would (2.2.1.2)
            if name in pending.shares:
                keeps_value = book.standard and bool(change.paid_in) and not leaving
                fixed = Position(pending.shares[name], book.price(name) if keeps_value else ONE)
                pending.shares[name] = exchanged(fixed, change, keeps_value=keeps_value).shares or ZERO
    night.go_ex(action, change)
    waits = bool(change.paid_in) and not leaving and china_connect.is_closed(night, name)
    for book in night.books_with(name):
        if waits:
            china_connect.postpone(night, book, name, change)
        else:
            book.post(name, exchanged(book.position(name), change, keeps_value=book.standard and not leaving))
