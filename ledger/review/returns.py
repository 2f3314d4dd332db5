"""Returns adjusted for corporate actions, and the statistics that a guideline asks of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from ledger.domain.review_figures import ModifiedVar, PlainReturnStatistic, ReturnStatistic
from ledger.review import risk
from ledger.review.adjustments import theoretical_price
from ledger.review.gaps import Gap, unavailable
from ledger.review.market import MarketHistory
from ledger.review.measurements import as_figure
from ledger.review.price_tables import Floats, PriceTables
from ledger.review.windows import LONGEST_CLOSURE, Window, window_of

FEWEST_RETURNS = 3


def return_statistic(
    name: str, rule: ReturnStatistic, stocks: Sequence[str], market: MarketHistory, currency: str, weights: Floats
) -> list[Decimal | Gap]:
    """`weights` make up the benchmark of a beta."""
    window = window_of(rule, market.day)
    days = market.days_in(window.base - LONGEST_CLOSURE, window.last)
    growth = _growth(rule, stocks, market, days, currency)
    returns = _sampled(rule, growth, days, window)

    latest_listing = window.last - (window.last - window.base) * float(rule.min_history)
    seasoned = ~np.isnan(growth[: bisect_right(days, latest_listing)]).all(axis=0)
    seasoned &= (~np.isnan(returns)).sum(axis=0) >= FEWEST_RETURNS
    figures = np.full(len(stocks), np.nan)
    if seasoned.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            figures[seasoned] = _measure(rule, returns[:, seasoned], weights[seasoned])
    too_young, undefined = unavailable(f"{name} has too short a history"), unavailable(f"{name} is undefined")
    return [
        as_figure(figure) if np.isfinite(figure) else undefined if old_enough else too_young
        for figure, old_enough in zip(figures, seasoned, strict=True)
    ]


def _growth(
    rule: ReturnStatistic, stocks: Sequence[str], market: MarketHistory, days: list[date], currency: str
) -> Floats:
    """The logarithm of what a holding is worth at each close, up to a constant for each stock."""
    tables = PriceTables(market, stocks, days)
    closes = tables.figures("closes")
    closes[closes <= 0] = np.nan
    reinvested = np.zeros_like(closes)
    listed = [market.stocks[name] for name in stocks]
    market.read_dividends(listed, days[0])
    for place, stock in enumerate(listed):
        changes = [action.ex_date for action in market.actions(stock, days[0], days[-1])]
        changes += [line.since for line in stock.lines[1:]]
        quoted = np.flatnonzero(~np.isnan(closes[:, place])).tolist() if changes else []
        for after in {bisect_left(quoted, bisect_left(days, day)) for day in changes} - {0, len(quoted)}:
            cum, ex = quoted[after - 1], quoted[after]
            close = as_figure(closes[cum, place])
            kept = theoretical_price(market, stock, close, days[cum], days[ex], rule.dividends) / close
            if rule.currency == "index":  # the conversion below already bridges a change of currency
                kept /= market.rate(stock.line_on(days[cum]).currency, stock.line_on(days[ex]).currency, days[cum])
            reinvested[ex, place] = -np.log(float(kept))
    if rule.currency == "index":
        tables.convert(closes, currency, ~np.isnan(closes))
    return np.asarray(np.log(closes) + reinvested.cumsum(axis=0))


def _sampled(rule: ReturnStatistic, growth: Floats, days: list[date], window: Window) -> Floats:
    """Daily returns run from close to close. Weeks are counted back from the window's last day."""
    growth = np.vstack([np.full(growth.shape[1], np.nan), growth])  # row n is now as of the nth day
    last_quoted = np.maximum.accumulate(np.where(np.isnan(growth), 0, np.arange(len(growth))[:, None]))
    carried = np.take_along_axis(growth, last_quoted, axis=0)
    if rule.frequency == "weekly":
        weeks = reversed(range((window.last - window.base).days // 7 + 1))
        returns = np.diff(carried[[bisect_right(days, window.last - timedelta(weeks=n)) for n in weeks]], axis=0)
    else:
        returns = (growth[1:] - carried[:-1])[bisect_right(days, window.base) :]
    return np.asarray(returns if rule.logarithmic else np.expm1(returns))


def _measure(rule: ReturnStatistic, returns: Floats, weights: Floats) -> Floats:
    periods = risk.PERIODS_A_YEAR[rule.frequency]
    match rule:
        case ModifiedVar(form="textbook"):
            return risk.textbook_var(returns, float(rule.confidence))
        case ModifiedVar():
            return risk.root_of_volatility_var(
                returns, float(rule.confidence), periods, of_losses=rule.skewness_of == "losses"
            )
        case PlainReturnStatistic(type="volatility"):
            return risk.volatility(returns, periods)
        case PlainReturnStatistic(type="semi_deviation"):
            return risk.semi_deviation(returns)
        case PlainReturnStatistic(type="total_return"):
            return np.asarray(np.nansum(returns, axis=0) if rule.logarithmic else np.nanprod(1 + returns, axis=0) - 1)
    return risk.beta(returns, weights)
