"""What corporate actions make of a stock's price and share count, so that figures of different days compare."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from ledger.domain.actions import Action, Dividend, SpinOff, split_factor
from ledger.domain.actions.terms import UNCHANGED, Convert, Stage
from ledger.domain.arithmetic import ONE, ZERO
from ledger.domain.errors import CalculationError
from ledger.review.market import MarketHistory
from ledger.review.stocks import ReviewedStock
from projections.engine.treatments.withholding import effective_tax_rate
from projections.facts.calendars import ONE_DAY

Dividends = Literal["gross", "net", "none"]

LONGEST_HALT = timedelta(366)


def share_factor(market: MarketHistory, stock: ReviewedStock, action: Action) -> Decimal:
    """Shares outstanding after the action for each share before."""
    if action.stage is not Stage.OFFERS:
        return split_factor(action)
    cum_day = action.ex_date - ONE_DAY
    close = market.last_close(stock, cum_day - LONGEST_HALT, cum_day)
    # With no close to judge it by, an offer counts as taken up: at a very high close, or at a very low one.
    closes = [close.price] if close else [Decimal("Infinity"), ZERO]
    changes = (action.share_change(price, _converter(market, stock, action)) for price in closes)
    return next(filter(None, changes), UNCHANGED).shares(ONE)


def theoretical_price(
    market: MarketHistory, stock: ReviewedStock, price: Decimal, after: date, through: date, dividends: Dividends
) -> Decimal:
    """What the close of `after` comes to on `through`, in the currency that the stock then has.

    A spin-off without a price is worth the fall to the close of `through` that nothing else explains.
    """
    quoted, line, unpriced = stock.line_on(after).currency, stock.line_on(through), False
    for action in market.actions(stock, after, through):
        then = stock.line_on(action.ex_date).currency
        price, quoted = price * market.rate(quoted, then, after), then
        if isinstance(action, SpinOff):
            value = _spun_off_value(market, stock, action, through)
            price, unpriced = price - (value or ZERO), unpriced or value is None
        else:
            price = _ex_price(market, stock, action, price, dividends)
        if price <= 0:
            raise CalculationError(f"the {action.type} of {action.instrument} on {action.ex_date} exceeds its price")
    price *= market.rate(quoted, line.currency, after)
    return min(price, market.close(line.identifier, through) or price) if unpriced else price


def _ex_price(
    market: MarketHistory, stock: ReviewedStock, action: Action, price: Decimal, dividends: Dividends
) -> Decimal:
    if isinstance(action, Dividend) and dividends == "none" and not action.special:
        return price
    change = action.share_change(price, _converter(market, stock, action)) or UNCHANGED
    if isinstance(action, Dividend) and dividends == "net":
        withheld = effective_tax_rate(action, stock.line_on(action.ex_date).listing, market.facts)
        change = change._replace(paid_in=change.paid_in * (1 - withheld))
    return change.ex_price(price)


def _spun_off_value(market: MarketHistory, stock: ReviewedStock, spin_off: SpinOff, through: date) -> Decimal | None:
    """Per parent share: at the company's ex-date close, or else its price, or else its first close by `through`."""
    day = spin_off.ex_date
    later = (market.close(spin_off.other, each) for each in market.days_in(day, through))
    worth = market.close(spin_off.other, day) or spin_off.price or next(filter(None, later), spin_off.price)
    if worth is None or spin_off.other not in market.facts.instruments:
        return None
    rate = market.rate(market.facts.instruments[spin_off.other].currency, stock.line_on(day).currency, day)
    return spin_off.ratio.of(worth) * rate


def _converter(market: MarketHistory, stock: ReviewedStock, action: Action) -> Convert:
    """Into the stock's currency, at the rate of the day before the ex-date."""
    own = stock.line_on(action.ex_date).currency
    return lambda amount, currency: amount * market.rate(currency or own, own, action.ex_date - ONE_DAY)
