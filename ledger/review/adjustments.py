"""What corporate actions make of a stock's price and share count, so that figures of different days compare."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Literal

from ledger.domain.actions import (
    Action,
    CapitalDecrease,
    Dividend,
    RightsIssue,
    SpinOff,
    split_factor,
)
from ledger.domain.arithmetic import ONE, ZERO
from ledger.domain.errors import CalculationError
from ledger.review.market import MarketHistory
from ledger.review.stocks import Stock
from projections.engine.treatments.withholding import effective_tax_rate
from projections.facts.calendars import ONE_DAY

Dividends = Literal["gross", "net", "none"]

LONGEST_HALT = timedelta(366)


def actions_between(stock: Stock, after: date, through: date) -> list[Action]:
    return [action for action in stock.actions if after < action.ex_date <= through]


def share_factor(market: MarketHistory, stock: Stock, action: Action) -> Decimal:
    """Shares outstanding after the action for each share before."""
    if not isinstance(action, RightsIssue | CapitalDecrease):
        return split_factor(action)
    cum_day = action.ex_date - ONE_DAY
    close = market.last_close(stock, cum_day - LONGEST_HALT, cum_day)
    if close and _after_offer(market, stock, action, close.price) == close.price:
        return ONE
    return 1 + _shares_offered(action)


def theoretical_price(
    market: MarketHistory, stock: Stock, price: Decimal, after: date, through: date, dividends: Dividends
) -> Decimal:
    """What the close of `after` comes to on `through`, in the currency that the stock then has.

    A spin-off without a price is worth the fall to the close of `through` that nothing else explains.
    """
    quoted, line, unpriced = stock.line_on(after).currency, stock.line_on(through), False
    for action in actions_between(stock, after, through):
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


def _ex_price(market: MarketHistory, stock: Stock, action: Action, price: Decimal, dividends: Dividends) -> Decimal:
    match action:
        case Dividend() if dividends != "none" or action.special:
            payer = stock.line_on(action.ex_date).listing
            withheld = effective_tax_rate(action, payer, market.facts) if dividends == "net" else ZERO
            return price - _in_own_currency(market, stock, action, action.amount or ZERO) * (1 - withheld)
        case RightsIssue() | CapitalDecrease():
            return _after_offer(market, stock, action, price)
    return price / split_factor(action)


def _shares_offered(offer: RightsIssue | CapitalDecrease) -> Decimal:
    return +offer.ratio if isinstance(offer, RightsIssue) else -offer.ratio


def _after_offer(market: MarketHistory, stock: Stock, offer: RightsIssue | CapitalDecrease, price: Decimal) -> Decimal:
    """Methodology 2.1.4.1 and 2.1.5.1. An offer that is worse than the market is not taken up."""
    disadvantage = offer.amount if isinstance(offer, RightsIssue) else ZERO
    terms = _in_own_currency(market, stock, offer, offer.price + disadvantage)
    shares = _shares_offered(offer)
    return min(price, (price + shares * terms) / (1 + shares))


def _spun_off_value(market: MarketHistory, stock: Stock, spin_off: SpinOff, through: date) -> Decimal | None:
    """Per parent share: at the company's ex-date close, or else its price, or else its first close by `through`."""
    day = spin_off.ex_date
    later = (market.close(spin_off.other, each) for each in market.days_in(day, through))
    worth = market.close(spin_off.other, day) or spin_off.price or next(filter(None, later), spin_off.price)
    if worth is None or spin_off.other not in market.facts.instruments:
        return None
    rate = market.rate(market.facts.instruments[spin_off.other].currency, stock.line_on(day).currency, day)
    return spin_off.ratio.of(worth) * rate


def _in_own_currency(
    market: MarketHistory, stock: Stock, action: Dividend | RightsIssue | CapitalDecrease, amount: Decimal
) -> Decimal:
    own = stock.line_on(action.ex_date).currency
    return amount * market.rate(action.currency or own, own, action.ex_date - ONE_DAY)
