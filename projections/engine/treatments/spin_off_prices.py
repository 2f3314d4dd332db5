"""What a spun-off company is worth on its ex-date (methodology 2.1.6.1, 2.3.2.1.1).

Its own prices are in its own currency. What it is worth *per share* is in the parent's, for a share of the parent.
"""

from decimal import Decimal

from ledger.domain.actions import SpinOff
from ledger.domain.arithmetic import ZERO, total
from ledger.domain.errors import CalculationError
from projections.engine.night import Night


def per_old_share(night: Night, spin_off: SpinOff, price: Decimal) -> Decimal:
    currency = night.market.instrument(spin_off.other).currency
    return night.market.converted(spin_off.ratio.of(price), currency, spin_off.instrument)


def per_share_now(night: Night, spin_off: SpinOff, price: Decimal) -> Decimal:
    """For a share of the parent as it is after tonight's splits."""
    return per_old_share(night, spin_off, price) / night.shares_per_share(spin_off.instrument)


def theoretical_price(night: Night, spin_off: SpinOff, parent_open: Decimal | None = None) -> Decimal:
    """Its own last close; or the price given; or the parent's fall at the open over the terms; or zero."""
    parent, company, market = spin_off.instrument, spin_off.other, night.market
    if market.is_priced(company):
        return market.price(company)
    if spin_off.price is not None:
        return spin_off.price
    parent_open, explained = parent_open or _open(night, parent), _value_of_siblings(night, spin_off)
    if parent_open is None or explained is None or not market.is_priced(parent):
        return ZERO
    fall = max(night.quote(parent) - explained - parent_open, ZERO) * night.shares_per_share(parent)
    return market.converted(fall, market.instrument(parent).currency, company) / spin_off.ratio


def closing_price(night: Night, spin_off: SpinOff) -> Decimal:
    """The ex-date's close, for a share as handed out, or else the theoretical price. A day of suspension has none."""
    company, market = spin_off.other, night.market
    theoretical = theoretical_price(night, spin_off)
    if not market.will_have_traded(company, spin_off.ex_date) or (night.more_turns and theoretical):
        return theoretical
    if night.more_turns and any(action.instrument == company for action in night.due):
        raise CalculationError(
            f"{company} has actions before its first close on {night.day}; give its spin-off a price"
        )
    return night.before_tonight(company, market.last_close(company, market.next_row))


def first_price(night: Night, spin_off: SpinOff) -> Decimal:
    """The previous close if it was trading already, and otherwise its open (2.1.6.4)."""
    if night.market.is_priced(spin_off.other):
        return night.market.price(spin_off.other)
    return _first_open(night, spin_off) or closing_price(night, spin_off)


def parent_ratio(night: Night, spin_off: SpinOff) -> Decimal:
    """R, from the ex-date's opens; or else from its closes; or else from the parent's adjusted close."""
    parent, market = spin_off.instrument, night.market
    price = closing_price(night, spin_off)
    if parent_price := _open(night, parent):
        price = _first_open(night, spin_off) or theoretical_price(night, spin_off) or price
    elif market.will_have_traded(parent, spin_off.ex_date) and not night.more_turns:
        parent_price = market.last_close(parent, market.next_row)
    else:
        handed_out = per_share_now(night, spin_off, price) + (_value_of_siblings(night, spin_off) or ZERO)
        parent_price = require_value_left(spin_off, night.quote(parent) - handed_out)
    return per_share_now(night, spin_off, price) / parent_price


def require_value_left(spin_off: SpinOff, ex_price: Decimal) -> Decimal:
    if ex_price <= 0:
        parent = spin_off.instrument
        raise CalculationError(f"the shares of {spin_off.other} that {parent} hands out are worth more than {parent}")
    return ex_price


def _open(night: Night, name: str) -> Decimal | None:
    return None if night.more_turns else night.market.open_on(name, night.day)


def _first_open(night: Night, spin_off: SpinOff) -> Decimal | None:
    price = _open(night, spin_off.other)
    return price and night.before_tonight(spin_off.other, price)


def _value_of_siblings(night: Night, spin_off: SpinOff) -> Decimal | None:
    """What else the parent hands out tonight, per share. None if some of that has no price either."""
    market, values = night.market, []
    for sibling in night.actions:
        if isinstance(sibling, SpinOff) and sibling.instrument == spin_off.instrument and sibling is not spin_off:
            price = _open(night, sibling.other) or market.last_close(sibling.other, market.next_row) or sibling.price
            if price is None:
                return None
            values.append(per_share_now(night, sibling, price))
    return total(values)
