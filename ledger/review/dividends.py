"""Trailing dividends: what one of today's shares has been paid in a window, before tax and in the index currency."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.domain.actions import Action, Dividend, DividendConfirmation
from ledger.domain.arithmetic import total
from ledger.domain.review_figures import TrailingDividends
from ledger.review.field_values import splits_between
from ledger.review.gaps import Gap, missing
from ledger.review.market import MarketHistory
from ledger.review.windows import window_of
from projections.facts.calendars import ONE_DAY


def trailing_dividends(
    name: str, rule: TrailingDividends, stocks: Sequence[str], market: MarketHistory, currency: str
) -> list[Decimal | Gap]:
    window = window_of(rule, market.day)
    market.read_dividends((market.stocks[each] for each in stocks), window.base)

    def paid_by(identifier: str) -> Decimal | Gap:
        stock, paid = market.stocks[identifier], []
        actions = market.actions(stock, window.base, window.last)
        for dividend in (each for each in actions if isinstance(each, Dividend) and (rule.special or not each.special)):
            amount = _confirmed(dividend, actions, market) if dividend.estimated else dividend.amount
            if amount is None:
                return missing(f"{name} needs the amount of an estimated dividend")
            rate = market.rate(dividend.currency or stock.line_on(dividend.ex_date).currency, currency, market.day)
            # A dividend on a split's day is per old share.
            paid.append(amount * rate / splits_between(identifier, dividend.ex_date - ONE_DAY, market.day, market))
        return total(paid)

    return list(map(paid_by, stocks))


def _confirmed(estimate: Dividend, actions: Sequence[Action], market: MarketHistory) -> Decimal | None:
    """The final amount if it is known by the selection day, and otherwise the estimate."""
    for each in actions:
        if isinstance(each, DividendConfirmation) and each.ex_date == estimate.ex_date and each.announced <= market.day:
            return each.amount
    return estimate.amount
