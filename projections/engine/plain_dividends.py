"""The night of most days in a broad index: ordinary dividends of stocks that trade next day, and nothing else.

This is `treatments.dividends` once more, for speed and without its cases. It does the same operations in the same
order, so every digit agrees.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.actions import UNCHANGED, Action, Dividend, ShareChange
from ledger.domain.arithmetic import ZERO
from projections.engine.book import Book
from projections.engine.market import Basis, Price
from projections.engine.night import Night
from projections.engine.treatments.withholding import SPECIALLY_TAXED
from projections.facts.in_force import Sourced


class Payment(NamedTuple):
    dividend: Dividend
    event: int
    gross: Decimal
    close: Decimal
    fx: Decimal = ZERO  # only a component has these two
    withheld: Decimal = ZERO  # the tax rate


Payments = dict[str, Payment]  # by stock


def pay_plain_dividends(night: Night, actions: Sequence[Sourced[Action]]) -> Payments | None:
    """Treat the whole night, but for `note_payments`. None if it is not of this kind, and nothing is done."""
    payments, components = _payments(night, actions), night.state.components
    if payments is None:
        return None
    night.due += actions
    for each in actions if len(actions) > len(payments) else ():
        if each.fact.instrument not in payments:
            night.treat(each, _go_ex)
    received = {name: each for name, each in payments.items() if name in components}
    for book in night.books:
        _reinvest(book, received)
    return payments


def note_payments(night: Night, payments: Payments) -> None:
    """Note their theoretical prices, and the components' as applied. The close needs neither, as each payer trades."""
    market = night.market
    for name, (dividend, event, gross, close, _, _) in payments.items():
        if night.holds(name):
            night.applied.append(Sourced(dividend, event))
            night.currencies.update(dividend.currencies)
        market.adjustments[name] = [(dividend.ex_date, ShareChange(paid_in=-gross))]
        market.overrides[name] = Price(close - gross, Basis.ADJUSTED, dividend.ex_date)


def _payments(night: Night, actions: Sequence[Sourced[Action]]) -> Payments | None:
    """Those of the components, and of other stocks that trade next day. None if anything is not plain."""
    market, components, payments = night.market, night.state.components, Payments()
    if night.guideline.cash_pocket or night.guideline.reinvest_dividends == "close" or market.unvalued:
        return None
    if len({each.fact.instrument for each in actions}) < len(actions):
        return None
    positions, quoted, today = market.facts.positions, market.matrix.quoted[market.next_row], night.day.toordinal()
    is_taxed = any(book.basket.returns == "net" for book in night.books)
    tax_rates: dict[str, Decimal | None] = {}  # by country
    for dividend, event in sorted(actions, key=lambda each: each.fact.instrument):
        name = dividend.instrument
        if not isinstance(dividend, Dividend) or not dividend.is_plain or dividend.ex_date != night.day:
            return None
        if name not in components and name not in market.facts.instruments:
            continue
        listing, gross, close = market.instrument(name), dividend.amount or ZERO, market.last_close(name)
        trades = quoted.item(positions[name]) == today and name not in market.overrides
        is_usual = trades and gross < close and dividend.currency in (None, listing.currency)
        if name not in components:
            payments |= {name: Payment(dividend, event, gross, close)} if is_usual else {}
            continue
        if not is_usual or name in market.sanctions or listing.china_connect:
            return None
        if listing.country not in tax_rates:
            tax_rates[listing.country] = market.facts.tax_rate(listing.country, "", night.day) if is_taxed else ZERO
        if (withheld := tax_rates[listing.country]) is None or listing.security_type in SPECIALLY_TAXED:
            return None
        payments[name] = Payment(dividend, event, gross, close, market.rate(listing.currency), withheld)
    return payments


def _reinvest(book: Book, payments: Payments) -> None:
    shares, factors, returns = book.basket.shares, book.basket.factors, book.basket.returns
    for name, (_, _, gross, close, fx, withheld) in payments.items():
        if returns == "price":
            book.prices[name] = close
            continue
        held, ex_price = shares[name], close - gross * (1 - withheld if returns == "net" else 1)
        book.prices[name], book.touched = ex_price, True
        if book.standard:
            shares[name] = held * close / ex_price
            book.note_changed(name)
        book.invested += (shares[name] * ex_price - held * close) * (
            factors[name].applied_to(fx) if name in factors else fx
        )
    book.close()


def _go_ex(night: Night, action: Action) -> None:
    night.go_ex(action, night.share_change(action) or UNCHANGED)
