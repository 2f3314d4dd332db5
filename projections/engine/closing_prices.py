"""From the night's theoretical prices to those of a close, or of a moment in the trading day."""

from datetime import date
from decimal import Decimal

from ledger.domain.actions import ShareChange
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import CalculationError
from projections.engine.market import Basis, Handout, Market, Price
from projections.engine.state import State


def take_new_prices(market: Market) -> None:
    """Each stock that has traded is worth its close again."""
    if market.unvalued:
        _value_spin_offs(market)
    for name in {*market.overrides, *market.adjustments}:
        market.take_close(name)


def _value_spin_offs(market: Market) -> None:
    """Whichever of parent and company trades first prices the other, so that nothing counts twice (2.1.6.1)."""
    for handout in [each for each in market.unvalued if market.has_traded(each.company, each.ex_date)]:
        market.unvalued.remove(handout)
        market.take_close(handout.company)
        try:
            price = market.open_on(handout.company, market.day) or market.price(handout.company)
            market.adjust(handout.parent, handout.ex_date, ShareChange(paid_in=-market.worth(handout, price)))
            market.pass_on_imposed_price(handout)
        except CalculationError as error:
            market.spoil(handout.parent, handout.ex_date, str(error))
    parents = [each.parent for each in market.unvalued]
    for handout in list(market.unvalued):
        parent = handout.parent
        if market.has_traded(parent, handout.ex_date) and not market.has_basis(parent, Basis.FROZEN):
            market.unvalued.remove(handout)
            if (
                parents.count(parent) == 1
                and parent in market.overrides
                and (opened := market.open_on(parent, market.day))
            ):
                _price_by_the_fall(market, handout, opened)


def _price_by_the_fall(market: Market, handout: Handout, parents_open: Decimal) -> None:
    try:
        price = implied_price(market, handout, parents_open)
        market.overrides[handout.company] = Price(price, Basis.SPIN_OFF, handout.ex_date)
    except CalculationError as error:
        market.spoil(handout.company, handout.ex_date, str(error))


def implied_price(market: Market, handout: Handout, parents_open: Decimal) -> Decimal:
    """The parent's fall from its adjusted close to its open, over the terms (2.1.6.1)."""
    fall = max(market.price(handout.parent) - parents_open, ZERO)
    return handout.ratio.ex_price(market.converted(fall, market.instrument(handout.parent).currency, handout.company))


def price_the_lingering(market: Market, state: State) -> None:
    """A stock that stays until the next rebalance has a frozen price; if insolvent, its close or zero (Candriam 4)."""
    for name in state.lingering:
        cause = state.departed.get(name, "exit")
        if market.has_basis(name, Basis.FROZEN):
            continue
        if cause != "insolvency":
            market.overrides[name] = Price(market.price(name), Basis.FROZEN, date.max, f"its {cause}")
        elif not market.has_traded(name, market.day):
            market.overrides[name] = Price(ZERO, Basis.WRITTEN_OFF, market.day)
