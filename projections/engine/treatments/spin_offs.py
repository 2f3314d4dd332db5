"""Spin-offs and distributions of another company's shares (methodology 2.1.6, 2.3.2)."""

from decimal import Decimal

from ledger.domain.actions import Dividend, SpinOff
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import CalculationError
from projections.engine.night import Night
from projections.engine.state import NO_FACTORS, Pending, ShareChange
from projections.engine.treatments.dividends import reinvest
from projections.engine.treatments.registry import Stage, treats
from projections.engine.treatments.withholding import effective_tax_rate


@treats(SpinOff, stage=Stage.SPIN_OFFS, section="2.1.6")
def add_spun_off_company(night: Night, spin_off: SpinOff) -> None:
    """It enters at a price of zero, with its parent's factors (2.1.6.1)."""
    parent, company = spin_off.instrument, spin_off.other
    if spin_off.treatment == "add":
        for pending in night.pending():
            if parent in pending.shares:  # 2.3.2.1.3
                _join(pending, spin_off)
                pending.shares[company] = pending.shares.get(company, ZERO) + spin_off.ratio.of(pending.shares[parent])
    if spin_off.treatment not in ("add", "temporary") or not night.holds(parent):
        return
    already_held = night.holds(company)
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
    if not (night.holds(parent) or night.awaits(parent) or night.carries(spin_off)):
        return
    theoretical = _theoretical_price(night, spin_off)
    trades = market.will_have_traded(company, spin_off.ex_date)
    closing = market.last_close(company, market.next_row) if trades else theoretical
    if not trades and not market.is_priced(company):
        night.stand_in(company, theoretical, spin_off.ex_date, "theoretical price of a spin-off")
    if night.carries(spin_off) and closing:
        night.go_ex(spin_off, ShareChange(paid_in=-_per_share_now(night, spin_off, closing)))
    if spin_off.treatment == "none":
        return
    opening = market.open_on(company, night.day) or closing
    if spin_off.treatment == "add":
        _split_future_weights(night, spin_off, closing, theoretical)
    if night.holds(parent):
        # The previous close if it was trading already (2.1.6.4).
        price = market.price(company) if market.is_priced(company) else opening
        if spin_off.treatment == "dividend":
            _pay_as_dividend(night, spin_off, price if spin_off.price is None else spin_off.price)
        _withhold_tax(night, spin_off, price)


def _theoretical_price(night: Night, spin_off: SpinOff) -> Decimal:
    """Its own last close; or the price given; or the parent's fall at the open over the terms (2.1.6.1); or zero."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if market.is_priced(company):
        return market.price(company)
    if spin_off.price is not None:
        return spin_off.price
    parent_open = market.open_on(parent, night.day)
    if parent_open is None or not market.is_priced(parent):
        return ZERO
    fall = max(night.quote(parent) - parent_open, ZERO) * night.shares_per_share(parent)
    return market.converted(fall, market.instrument(parent).currency, company) / spin_off.ratio


def _per_parent_share(night: Night, spin_off: SpinOff, price: Decimal) -> Decimal:
    """What a share of the parent receives, in the parent's currency."""
    currency = night.market.instrument(spin_off.other).currency
    return night.market.converted(spin_off.ratio.of(price), currency, spin_off.instrument)


def _per_share_now(night: Night, spin_off: SpinOff, price: Decimal) -> Decimal:
    return _per_parent_share(night, spin_off, price) / night.shares_per_share(spin_off.instrument)


def _pay_as_dividend(night: Night, spin_off: SpinOff, price: Decimal) -> None:
    """An extraordinary dividend of what the company would have been worth in the index (2.1.6.2)."""
    if not price:
        raise CalculationError(
            f"the spin-off of {spin_off.other} from {spin_off.instrument} on {spin_off.ex_date} is to be paid as a "
            "dividend, and has no value: give its price"
        )
    amount = _per_share_now(night, spin_off, price)
    night.note(paid_as_dividend=amount)
    for book in night.books:
        reinvest(book, spin_off.instrument, amount)


def _withhold_tax(night: Night, spin_off: SpinOff, price: Decimal) -> None:
    """A negative dividend on the parent, in net series only (2.1.6.4)."""
    if not spin_off.taxable and spin_off.tax_rate is None:
        return
    parent, amount = spin_off.instrument, _per_share_now(night, spin_off, price)
    as_dividend = Dividend(
        ex_date=spin_off.ex_date, instrument=parent, type="special_dividend", amount=amount, tax_rate=spin_off.tax_rate
    )
    for book in night.books:
        if book.basket.returns == "net":
            tax = amount * effective_tax_rate(as_dividend, night.market.instrument(parent), night.facts)
            book.revalue(parent, book.price(parent) - tax)
            reinvest(book, parent, -tax)
            night.note(book, spin_off_price=price, tax_per_share=tax)


def _split_future_weights(night: Night, spin_off: SpinOff, closing: Decimal, theoretical: Decimal) -> None:
    """The parent's target, and its place on a multiday line, are shared in the ratio R (2.3.2.1.1)."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if not any(parent in pending.weights or parent in pending.point for pending in night.pending()):
        return
    parent_price, price = market.open_on(parent, night.day), market.open_on(company, night.day)
    if parent_price is None:
        trades = market.will_have_traded(parent, spin_off.ex_date)
        parent_price, price = market.last_close(parent, market.next_row) if trades else night.quote(parent), closing
    ratio = _per_share_now(night, spin_off, price or theoretical or closing) / parent_price
    for pending in night.pending():
        if parent in pending.weights:
            _join(pending, spin_off)
        for weights in (pending.weights, pending.point):
            if parent in weights:
                weights[company] = weights.get(company, ZERO) + weights[parent] * ratio / (1 + ratio)
                weights[parent] /= 1 + ratio


def _join(pending: Pending, spin_off: SpinOff) -> None:
    if spin_off.other not in pending.targets:
        pending.spun_off.append(spin_off.other)
        if spin_off.instrument in pending.factors:
            pending.factors[spin_off.other] = pending.factors[spin_off.instrument]
