"""Spin-offs and distributions of another company's shares (methodology 2.1.6, 2.3.2)."""

from decimal import Decimal

from ledger.domain.actions import Dividend, SpinOff
from ledger.domain.arithmetic import ZERO, total
from ledger.domain.errors import CalculationError
from projections.engine.market import StandIn
from projections.engine.night import Night
from projections.engine.state import NO_FACTORS, ShareChange
from projections.engine.treatments.dividends import reinvest
from projections.engine.treatments.future_spin_offs import add_to_fixed_shares
from projections.engine.treatments.registry import Stage, treats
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
            ex_price = book.price(parent) - _per_parent_share(night, spin_off, book.price(company))
            if ex_price <= 0:
                raise CalculationError(f"the shares of {company} that {parent} hands out are worth more than {parent}")
            book.reprice(parent, ex_price)
        else:
            book.reprice(company, ZERO)
        book.add(company, spin_off.ratio.of(book.basket.shares[parent]), book.basket.factors.get(parent, NO_FACTORS))


@treats(SpinOff, stage=Stage.SPIN_OFF_VALUES, section="2.1.6", label="value of the spin-off")
def value_spun_off_company(night: Night, spin_off: SpinOff) -> None:
    """What depends on the company's price comes last, once the parent's close is adjusted for all else."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if not (night.concerns(spin_off) or night.awaits(parent)):
        return
    trades = market.will_have_traded(company, spin_off.ex_date)
    theoretical = _theoretical_price(night, spin_off)
    closing = market.last_close(company, market.next_row) if trades else theoretical
    # The previous close if it was trading already (2.1.6.4).
    price = market.price(company) if market.is_priced(company) else market.open_on(company, night.day) or closing
    if not trades and not market.is_priced(company):
        night.stand_in(company, theoretical, spin_off.ex_date, THEORETICAL)
    if spin_off.treatment == "add":
        _measure_against_parent(night, spin_off, closing, theoretical)
    if spin_off.treatment == "dividend" and night.holds(parent):
        _pay_as_dividend(night, spin_off, price if spin_off.price is None else spin_off.price)
    if spin_off.treatment != "none" and night.holds(parent):
        _withhold_tax(night, spin_off, price)
    night.spin_off_prices[spin_off.key] = price if night.more_turns else closing


@treats(SpinOff, stage=Stage.CARRIED_PARENTS, section="2.1.6", label="parent without a close")
def adjust_carried_parent(night: Night, spin_off: SpinOff) -> None:
    """A parent's close from before the ex-date still has the company in it, which must not count twice."""
    price, carried = night.spin_off_prices.get(spin_off.key), night.carries(spin_off)
    if price is None:
        return
    if price and (carried or night.more_turns):
        _go_ex(night, spin_off, price)
    elif carried:
        night.state.unvalued.append(spin_off)
    if night.more_turns and not night.market.is_priced(spin_off.other):
        night.market.stand_ins[spin_off.other] = StandIn(price, spin_off.ex_date, THEORETICAL)


def adjust_halted_parents(night: Night) -> None:
    """Likewise when a company that had no price first trades, and its parent still has not."""
    market, waiting = night.market, night.state.unvalued
    for spin_off in list(waiting):
        if not night.carries(spin_off) or not night.holds(spin_off.instrument):
            waiting.remove(spin_off)
        elif market.will_have_traded(spin_off.other, spin_off.ex_date):
            waiting.remove(spin_off)
            _go_ex(night, spin_off, market.last_close(spin_off.other, market.next_row))


def _go_ex(night: Night, spin_off: SpinOff, price: Decimal) -> None:
    night.go_ex(spin_off, ShareChange(paid_in=-per_share_now(night, spin_off, price)))


def _theoretical_price(night: Night, spin_off: SpinOff) -> Decimal:
    """Its own last close; or the price given; or the parent's fall at the open over the terms (2.1.6.1); or zero."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if market.is_priced(company):
        return market.price(company)
    if spin_off.price is not None:
        return spin_off.price
    parent_open, explained = market.open_on(parent, night.day), _value_of_siblings(night, spin_off)
    if parent_open is None or explained is None or not market.is_priced(parent):
        return ZERO
    fall = max(night.quote(parent) - explained - parent_open, ZERO) * night.shares_per_share(parent)
    return market.converted(fall, market.instrument(parent).currency, company) / spin_off.ratio


def _value_of_siblings(night: Night, spin_off: SpinOff) -> Decimal | None:
    """What else the parent hands out tonight, for each of its shares. None if some of that has no price either."""
    market, values = night.market, []
    for sibling in night.actions:
        if not isinstance(sibling, SpinOff) or sibling.instrument != spin_off.instrument or sibling is spin_off:
            continue
        last = market.last_close(sibling.other, market.next_row) or sibling.price
        price = market.open_on(sibling.other, night.day) or last
        if price is None:
            return None
        values.append(per_share_now(night, sibling, price))
    return total(values)


def _per_parent_share(night: Night, spin_off: SpinOff, price: Decimal) -> Decimal:
    """What a share of the parent receives, in the parent's currency."""
    currency = night.market.instrument(spin_off.other).currency
    return night.market.converted(spin_off.ratio.of(price), currency, spin_off.instrument)


def per_share_now(night: Night, spin_off: SpinOff, price: Decimal) -> Decimal:
    """Likewise, for a share of the parent as it is after tonight's splits."""
    return _per_parent_share(night, spin_off, price) / night.shares_per_share(spin_off.instrument)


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


def _measure_against_parent(night: Night, spin_off: SpinOff, closing: Decimal, theoretical: Decimal) -> None:
    """R of 2.3.2.1.1, from the ex-date's opens, or else from its closes."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if not any(parent in pending.weights or parent in pending.point for pending in night.pending()):
        return
    parent_price, price = market.open_on(parent, night.day), market.open_on(company, night.day)
    if parent_price is None and market.will_have_traded(parent, spin_off.ex_date):
        parent_price, price = market.last_close(parent, market.next_row), closing
    elif parent_price is None:
        handed_out = per_share_now(night, spin_off, closing) + (_value_of_siblings(night, spin_off) or ZERO)
        parent_price, price = night.quote(parent) - handed_out, closing
    if parent_price <= 0:
        raise CalculationError(f"the shares of {company} that {parent} hands out are worth more than {parent}")
    ratio = per_share_now(night, spin_off, price or theoretical or closing) / parent_price
    ratios = night.parent_ratios.setdefault(parent, {})
    ratios[company] = ratios.get(company, ZERO) + ratio
