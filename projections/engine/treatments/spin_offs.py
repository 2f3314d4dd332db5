"""Spin-offs and distributions of another company's shares (methodology 2.1.6, 2.3.2)."""

from decimal import Decimal

from ledger.domain.actions import Dividend, SpinOff
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import CalculationError
from ledger.domain.values import Ratio
from projections.engine.market import PriceOverride
from projections.engine.night import Night
from projections.engine.state import NO_FACTORS, ShareChange
from projections.engine.treatments.dividends import reinvest
from projections.engine.treatments.future_spin_offs import add_to_fixed_shares
from projections.engine.treatments.registry import Stage, treats
from projections.engine.treatments.spin_off_prices import (
    closing_price,
    first_price,
    parent_ratio,
    per_old_share,
    per_share_now,
    require_value_left,
)
from projections.engine.treatments.withholding import effective_tax_rate

THEORETICAL = "theoretical price of a spin-off"


@treats(SpinOff, stage=Stage.SPIN_OFFS, section="2.1.6")
def add_spun_off_company(night: Night, spin_off: SpinOff) -> None:
    """It enters at a price of zero, with its parent's factors (2.1.6.1)."""
    parent, company = spin_off.instrument, spin_off.other
    if spin_off.treatment == "add":
        add_to_fixed_shares(night, spin_off)
    if spin_off.treatment not in ("add", "temporary") or not night.holds(parent):
        return
    already_held = night.holds(company) and all(each.other != company for each in night.entered_at_zero)
    if not already_held:
        night.entered_at_zero.append(spin_off)
    if spin_off.treatment == "temporary" and not already_held:
        night.state.temporary[company] = (spin_off.ex_date, night.event)
    for book in night.books:
        if already_held:  # it keeps its price, so the parent's falls by what is handed out
            ex_price = book.price(parent) - per_old_share(night, spin_off, book.price(company))
            book.reprice(parent, require_value_left(spin_off, ex_price))
        else:
            book.reprice(company, ZERO)
            if book.is_frozen(parent) or book.is_frozen(company):
                book.tied_to_frozen |= {parent, company}
        book.add(company, spin_off.ratio.of(book.basket.shares[parent]), book.basket.factors.get(parent, NO_FACTORS))


@treats(SpinOff, stage=Stage.SPIN_OFF_VALUES, section="2.1.6", label="value of the spin-off")
def value_spun_off_company(night: Night, spin_off: SpinOff) -> None:
    """What depends on the company's price comes last, once the parent's close is adjusted for all else."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if not (night.concerns(spin_off) or night.awaits(parent)):
        return
    closing = night.spin_off_prices[spin_off] = closing_price(night, spin_off)
    if not market.is_priced(company) and not market.will_have_traded(company, spin_off.ex_date):
        night.stand_in(company, closing / night.shares_per_share(company), spin_off.ex_date, THEORETICAL)
    if spin_off.treatment == "add" and any(parent in each.weights or parent in each.point for each in night.pending()):
        night.parent_ratios.setdefault(parent, {})[spin_off] = parent_ratio(night, spin_off)
    if spin_off.treatment == "dividend" and night.holds(parent):
        _pay_as_dividend(night, spin_off, first_price(night, spin_off) if spin_off.price is None else spin_off.price)
    if spin_off.treatment != "none" and night.holds(parent):
        _withhold_tax(night, spin_off, first_price(night, spin_off))


@treats(SpinOff, stage=Stage.CARRIED_PARENTS, section="2.1.6", label="parent without a close")
def adjust_carried_parent(night: Night, spin_off: SpinOff) -> None:
    """A parent's close from before the ex-date still has the company in it, which must not count twice."""
    price, carried = night.spin_off_prices.get(spin_off), night.carries(spin_off)
    if price is None:
        return
    if price and (carried or night.more_turns):
        night.go_ex(spin_off, ShareChange(paid_in=-per_share_now(night, spin_off, price)))
    elif carried:
        night.state.unvalued.append(spin_off)
    if night.more_turns and not night.market.is_priced(spin_off.other):
        night.market.stand_ins[spin_off.other] = PriceOverride(price, spin_off.ex_date, THEORETICAL)


def restate_unvalued(night: Night) -> None:
    """Terms that wait for a price are kept in the shares that parent and company have become."""
    for at, spin_off in enumerate(night.state.unvalued):
        handed_out = spin_off.ratio.numerator * night.shares_per_share(spin_off.other)
        held = spin_off.ratio.denominator * night.shares_per_share(spin_off.instrument)
        night.state.unvalued[at] = spin_off.model_copy(update={"ratio": Ratio(f"{handed_out:f}/{held:f}")})


def adjust_halted_parents(night: Night) -> None:
    """A company that had no price comes off its parent's close when it first trades, if the parent still has not."""
    market, waiting = night.market, night.state.unvalued
    for spin_off in list(waiting):
        if not night.carries(spin_off):
            waiting.remove(spin_off)
        elif market.will_have_traded(spin_off.other, spin_off.ex_date):
            waiting.remove(spin_off)
            price = market.last_close(spin_off.other, market.next_row)
            try:
                night.go_ex(spin_off, ShareChange(paid_in=-per_old_share(night, spin_off, price)))
            except CalculationError as error:
                if night.holds(spin_off.instrument) or night.awaits(spin_off.instrument):
                    raise
                night.spoil(spin_off, error)


def _pay_as_dividend(night: Night, spin_off: SpinOff, price: Decimal) -> None:
    """An extraordinary dividend of what the company would have been worth in the index (2.1.6.2)."""
    if not price:
        raise CalculationError(
            f"the spin-off of {spin_off.other} from {spin_off.instrument} on {spin_off.ex_date} is to be paid as a "
            "dividend, and has no value: give its price"
        )
    amount = per_share_now(night, spin_off, price)
    night.note(paid_as_dividend=amount)
    for book in night.books:
        reinvest(book, spin_off.instrument, amount)


def _withhold_tax(night: Night, spin_off: SpinOff, price: Decimal) -> None:
    """A negative dividend on the parent, in net series only (2.1.6.4)."""
    if not spin_off.taxable and spin_off.tax_rate is None:
        return
    parent, amount = spin_off.instrument, per_share_now(night, spin_off, price)
    as_dividend = Dividend(
        ex_date=spin_off.ex_date, instrument=parent, type="special_dividend", amount=amount, tax_rate=spin_off.tax_rate
    )
    for book in night.books:
        if book.basket.returns == "net":
            tax = amount * effective_tax_rate(as_dividend, night.market.instrument(parent), night.facts)
            close = book.price(parent)
            reinvest(book, parent, -tax)
            book.revalue(parent, close)  # no market price rises by the tax, so the index bears it
            night.note(book, spin_off_price=price, tax_per_share=tax)
