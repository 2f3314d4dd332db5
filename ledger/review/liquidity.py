"""Value traded: close times volume, in the index currency. A trading day without trades counts as zero."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ledger.domain.guideline import Guideline
from ledger.domain.review_figures import ValueTraded
from ledger.review.gaps import Gap, missing, some_of, unavailable
from ledger.review.market import Floats, MarketHistory
from ledger.review.stocks import Stock
from ledger.review.windows import LONGEST_CLOSURE, as_figure, window_of
from projections.facts.calendars import Calendar, each_day

Mask = NDArray[np.bool_]


def value_traded(
    name: str,
    rule: ValueTraded,
    stocks: Sequence[Stock],
    market: MarketHistory,
    guideline: Guideline,
    warnings: list[str],
) -> list[Decimal | Gap]:
    window = window_of(rule, market.day)
    days = list(each_day(window.first, window.last))
    closes, volumes = market.table("closes", stocks, days), market.table("volumes", stocks, days)
    counted = _trading_days(rule, stocks, market, guideline, days, ~np.isnan(closes))
    quoted = counted & ~np.isnan(closes)
    traded = quoted & ~np.isnan(volumes)
    values = np.where(traded, closes * volumes * market.rates(guideline.currency, stocks, days, traded), 0)

    if patchy := [stocks[i].instrument.id for i in np.flatnonzero((quoted & ~traded).any(0) & traded.any(0)).tolist()]:
        warnings.append(f"{name} counts closes without a volume as days without trades ({some_of(patchy)})")
    if blank := [str(days[row]) for row in np.flatnonzero(counted.any(1)) if days[row] not in market.facts.closes]:
        warnings.append(f"{name} counts trading days with no close at all as days without trades ({some_of(blank)})")
    # A new listing looks the same as a stock that was loaded without its history.
    unseen = np.isnan(closes[: LONGEST_CLOSURE.days + 1]).all(axis=0)
    if late := [stocks[i].instrument.id for i in np.flatnonzero(unseen).tolist()]:
        warnings.append(
            f"{name} counts the days before a stock's closes begin as days without trades ({some_of(late)})"
        )

    def figure(place: int) -> Decimal | Gap:
        daily = values[counted[:, place], place]
        if quoted[:, place].any() and not traded[:, place].any():
            return missing(f"{name} needs volumes beside the closes")
        if not len(daily):
            return unavailable(f"{name} has no trading day to measure")
        return as_figure(daily.mean() if rule.percentile is None else _percentile(daily, float(rule.percentile)))

    return [figure(place) for place in range(len(stocks))]


def _percentile(values: Floats, percentile: float) -> float:
    """Interpolated as `numpy.percentile` does by default, at a tenth of its cost."""
    return float(np.interp(percentile / 100 * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def _trading_days(
    rule: ValueTraded,
    stocks: Sequence[Stock],
    market: MarketHistory,
    guideline: Guideline,
    days: list[date],
    quoted: Mask,
) -> Mask:
    """Where an exchange's calendar is not recorded, it trades on the days on which any of its stocks has a close."""
    calendars = market.facts.calendars
    counted = np.empty_like(quoted)
    if rule.trading_days == "index":
        counted[:] = _open_on(calendars.trading(guideline), days)
        return counted
    listed = defaultdict(list)
    for place, stock in enumerate(stocks):
        listed[stock.instrument.exchange].append(place)
    for exchange, places in listed.items():
        seen = {days[row] for row in np.flatnonzero(quoted[:, places].any(axis=1))}
        counted[:, places] = _open_on(calendars.of_exchange(exchange, Calendar(seen.__contains__)), days)
    return counted


def _open_on(calendar: Calendar, days: list[date]) -> Mask:
    return np.array([[calendar.is_open(day)] for day in days])
