"""Stock dividends, splits, rights issues and capital decreases (methodology 2.1.2 to 2.1.5)."""

from decimal import Decimal

from ledger.domain.actions import (
    Action,
    CapitalDecrease,
    CapitalReduction,
    ParValueConversion,
    RightsIssue,
    Split,
    StockDividend,
)
from projections.engine.book import Book
from projections.engine.night import Night
from projections.engine.state import ShareChange
from projections.engine.treatments import china_connect
from projections.engine.treatments.registry import Stage, treats


@treats(StockDividend, stage=Stage.SPLITS, section="2.1.2")
def stock_dividend(night: Night, dividend: StockDividend) -> None:
    new, held = dividend.ratio.numerator, dividend.ratio.denominator
    _exchange(night, dividend, ShareChange(after=held + new, before=held))


@treats(Split, stage=Stage.SPLITS, section="2.1.3")
def split(night: Night, terms: Split) -> None:
    _exchange(night, terms, ShareChange(after=terms.ratio.numerator, before=terms.ratio.denominator))


@treats(CapitalReduction, stage=Stage.SPLITS, section="France Transition 3.5.3")
def capital_reduction(night: Night, terms: CapitalReduction) -> None:
    _exchange(night, terms, ShareChange(after=terms.ratio.denominator, before=terms.ratio.numerator))


@treats(ParValueConversion, stage=Stage.SPLITS, section="France Transition 3.5.4")
def par_value_conversion(night: Night, terms: ParValueConversion) -> None:
    _exchange(night, terms, ShareChange(after=terms.old_par, before=terms.new_par))


@treats(RightsIssue, stage=Stage.OFFERS, section="2.1.4")
def rights_issue(night: Night, issue: RightsIssue) -> None:
    """The theoretical price is (p + T * SP) / (1 + T). A dividend disadvantage adds to SP."""
    if not night.concerns(issue):
        return
    subscription_price = night.market.converted(issue.price + issue.amount, issue.currency, issue.instrument)
    if subscription_price >= night.market.price(issue.instrument):
        _pass_over(night, issue, "the subscription price is not below the previous close")
        return
    new, held = issue.ratio.numerator, issue.ratio.denominator
    _exchange(night, issue, ShareChange(after=held + new, before=held, paid_in=issue.ratio.of(subscription_price)))


@treats(CapitalDecrease, stage=Stage.OFFERS, section="2.1.5")
def capital_decrease(night: Night, offer: CapitalDecrease) -> None:
    """The theoretical price is (p - T * SP) / (1 - T)."""
    if not night.concerns(offer):
        return
    offer_price = night.market.converted(offer.price, offer.currency, offer.instrument)
    if offer_price <= night.market.price(offer.instrument):
        _pass_over(night, offer, "the offer price is not above the previous close")
        return
    bought, held = offer.ratio.numerator, offer.ratio.denominator
    _exchange(night, offer, ShareChange(after=held - bought, before=held, paid_in=-offer.ratio.of(offer_price)))


def _pass_over(night: Night, action: Action, why: str) -> None:
    if night.holds(action.instrument):
        night.note(not_applied=why)


def _exchange(night: Night, action: Action, change: ShareChange) -> None:
    name = action.instrument
    if not (night.concerns(action) or night.awaits(name)):
        return
    night.go_ex(action, change)
    waits = bool(change.paid_in) and china_connect.is_closed(night, name)
    for book in night.books:
        for pending in book.basket.pending:  # fixed shares follow as held shares would (2.2.1.2)
            if name in pending.shares and action.ex_date > pending.as_of:
                pending.shares[name] = _adjusted_shares(book, name, pending.shares[name], change)
        if waits and book.holds(name):
            china_connect.postpone(night, book, action, change)
        elif book.holds(name) or night.market.is_priced(name):
            exchange_shares(book, name, change)
            china_connect.follow(book, name, change)


def exchange_shares(book: Book, name: str, change: ShareChange) -> None:
    shares = _adjusted_shares(book, name, book.basket.shares[name], change) if book.holds(name) else None
    if book.price(name):
        book.reprice(name, change.ex_price(book.price(name)))
    if shares is not None:
        book.hold(name, shares)


def _adjusted_shares(book: Book, name: str, shares: Decimal, change: ShareChange) -> Decimal:
    """A divisor index follows the terms. A standard index keeps its value, by the price adjustment factor."""
    if not (book.standard and change.paid_in):
        return change.shares(shares)
    close = book.price(name)
    return shares * close / change.ex_price(close) if close else shares
