"""Spin-offs and distributions of another company's shares (methodology 2.1.6, 2.3.2)."""

from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ledger.domain.actions import UNCHANGED, Dividend, ShareChange, SpinOff
from ledger.domain.arithmetic import ZERO, total
from projections.engine.adjustment_log import Origin
from projections.engine.market import Basis, Handout, Price
from projections.engine.night import Night
from projections.engine.positions import Cause, Position, PositionChange, Reinvestment, bought, paid_out, revalued
from projections.engine.targets import join_targets
from projections.engine.treatments import spin_off_values
from projections.engine.treatments.flows import givers_first
from projections.engine.treatments.withholding import effective_tax_rate


class _HandedOut(NamedTuple):
    """For each share of the parent."""

    in_shares: Decimal  # the value, unless it was paid as a dividend
    tax: Decimal


def taxed(position: Position, tax: Decimal, cum_price: Decimal, into: Reinvestment) -> PositionChange:
    """A negative dividend (2.1.6.4). It sells the parent at its price with the added companies still in it."""
    if into is Reinvestment.STOCK:
        return PositionChange(position.shares * cum_price / (cum_price + tax), position.price, cause=Cause.TAX)
    return PositionChange(position.shares, position.price, -position.shares * tax, into, Cause.TAX)


def treat_spin_offs(night: Night) -> None:
    if parents := {action.instrument for action, _ in night.actions if isinstance(action, SpinOff)}:
        for parent in givers_first(night, parents):
            spin_off(night, parent)
        night.balance()
        bear_taxes(night)


def bear_taxes(night: Night) -> None:
    """Once a divisor has followed a negative dividend. No market price rises by the tax, so the index bears it."""
    if any(isinstance(action, SpinOff) and action.is_taxed for action, _ in night.applied):
        night.mark_to_market(Origin("tax on spin-offs", "2.1.6.4"))


def spin_off(night: Night, parent: str, *, leaving: bool = False) -> None:
    """All of one parent's: first those that hand out shares, then those paid as dividends, and then the tax."""
    spin_offs = sorted(night.untreated_of(SpinOff, of=parent), key=lambda each: each.fact.treatment == "dividend")
    needed = any(action.treatment == "dividend" or action.is_taxed for action, _ in spin_offs)
    handed_out = []
    for each in spin_offs:
        night.strike(each)  # one by one, since the parent's open is also without those that follow
        if result := night.treat(each, partial(_hand_out, needed=needed, leaving=leaving)):
            handed_out.append(result)
    if tax := total(each.tax for each in handed_out):
        with night.step(Origin("tax on spin-offs", "2.1.6.4", parent, night.event)):
            _withhold(night, parent, tax, total(each.in_shares for each in handed_out), leaving=leaving)


def _withhold(night: Night, parent: str, tax: Decimal, in_shares: Decimal, *, leaving: bool) -> None:
    for book in (book for book in night.books if book.basket.returns == "net"):
        position, into = book.position(parent), book.reinvestment(parent, leaving=leaving)
        if into is Reinvestment.BASKET and not book.standard and not leaving:
            book.post(parent, paid_out(position, -tax, into))
        else:
            book.post(parent, taxed(position, tax, position.price + in_shares, into))
        night.note(book, tax_per_share=tax)


def _hand_out(night: Night, action: SpinOff, *, needed: bool, leaving: bool) -> _HandedOut:
    """The company enters at its value, which comes off the parent. Without a value it enters at zero (2.1.6.1)."""
    parent, market = action.instrument, night.market
    handout = spin_off_values.handout_of(night, action)
    company, held = handout.company, night.holds(parent)
    value = spin_off_values.value_on_ex_date(night, action, handout, needed=needed)
    tax = _tax(night, action, handout, value) if held and action.is_taxed else ZERO
    if not market.is_priced(company) or (value and not market.price(company)):
        spin_off_values.reprice(night, company, Price(value or ZERO, Basis.SPIN_OFF, action.ex_date))
    worth = market.worth(handout, value) if value else ZERO
    night.go_ex(action, ShareChange(paid_in=-worth) if worth else UNCHANGED)
    if value is None:
        market.unvalued.append(handout)
    market.pass_on_imposed_price(handout)
    if action.treatment == "add":
        for pending in night.pending():
            join_targets(pending, handout, held=held)
    if held and action.treatment == "temporary" and not night.holds(company):
        night.state.temporary[company] = (action.ex_date, night.event)
    elif held and action.treatment == "add" and night.state.temporary.get(company, (None,))[0] == action.ex_date:
        del night.state.temporary[company]  # it stays, whichever parent comes first
    for book in night.books_with(parent):
        position = book.position(parent)
        if action.treatment == "none":
            book.post(parent, revalued(position, position.price - worth, Cause.LEFT_OUT))
        elif action.treatment == "dividend":
            book.post(parent, paid_out(position, worth, book.reinvestment(parent, leaving=leaving)))
            night.note(paid_as_dividend=worth)
        else:
            book.post(parent, paid_out(position, worth, Reinvestment.BASKET))
            received = handout.ratio.shares(position.shares)
            book.post(company, bought(book.position(company), received), book.factors(parent))
    return _HandedOut(ZERO if action.treatment == "dividend" else worth, tax)


def _tax(night: Night, action: SpinOff, handout: Handout, value: Decimal | None) -> Decimal:
    """For each share of the parent. Only net series bear it."""
    if all(book.basket.returns != "net" for book in night.books):
        return ZERO
    parent, amount = action.instrument, night.market.worth(handout, spin_off_values.taxed_price(night, handout, value))
    as_dividend = Dividend(
        ex_date=action.ex_date, instrument=parent, type="special_dividend", amount=amount, tax_rate=action.tax_rate
    )
    return amount * effective_tax_rate(as_dividend, night.market.instrument(parent), night.facts)
