"""Value traded: close times volume, in the index currency. A trading day without trades counts as zero."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ledger.domain.guideline import Guideline
from ledger.domain.review_figures import ValueTraded
from ledger.review.gaps import Gap, missing, some_of, unavailable
from ledger.review.market import MarketHistory
from ledger.review.measurements import as_figures
from ledger.review.price_tables import Floats, Mask, PriceTables
from ledger.review.windows import LONGEST_CLOSURE, window_of
from projections.facts.calendars import Calendar, each_day


def value_traded(
    name: str,
    rule: ValueTraded,
    stocks: Sequence[str],
    market: MarketHistory,
    guideline: Guideline,
    warnings: list[str],
) -> list[Decimal | Gap]:
    window = window_of(rule, market.day)
    days = market.days_in(window.first, window.last)
    tables = PriceTables(market, stocks, days)
    values = tables.figures("closes")
    has_close = ~np.isnan(values)
    counted, blank = _trading_days(rule, stocks, market, guideline, days, has_close)
    values *= tables.figures("volumes")
    quoted = counted & has_close
    traded = counted & ~np.isnan(values)
    tables.convert(values, guideline.currency, traded)
    values[~traded] = 0

    def warn(counts: str, concerned: list[str]) -> None:
        if concerned:
            warnings.append(f"{name} counts {counts} as days without trades ({some_of(concerned)})")

    def those(mask: Mask | np.bool_) -> list[str]:
        return [stocks[place] for place in np.flatnonzero(mask).tolist()]

    ever_traded = traded.any(axis=0)
    warn("closes without a volume", those((quoted & ~traded).any(axis=0) & ever_traded))
    warn("trading days with no close at all", [str(day) for day, stocks_open in blank.items() if stocks_open.any()])
    # A new listing looks the same as a stock that was loaded without its history.
    first_days = has_close[: bisect_right(days, window.first + LONGEST_CLOSURE)]
    warn("the days before a stock's closes begin", those(~first_days.any(axis=0)))

    sessions = counted.sum(axis=0) + sum(blank.values())
    if rule.percentile is None:
        statistics = values.sum(axis=0) / np.maximum(sessions, 1)
    else:
        statistics = _percentiles(values, sessions, float(rule.percentile))
    figures: list[Decimal | Gap] = [*as_figures(statistics.tolist())]
    for lacking, gap in (
        (sessions == 0, unavailable(f"{name} has no trading day to measure")),
        (quoted.any(axis=0) & ~ever_traded, missing(f"{name} needs volumes beside the closes")),
    ):
        for place in np.flatnonzero(lacking).tolist():
            figures[place] = gap
    return figures


def _percentiles(values: Floats, sessions: NDArray[np.int64], percentile: float) -> Floats:
    """Of each stock's sessions, interpolated as `numpy.percentile` does. Its other rows, and missing ones, are zero."""
    rows = max(len(values), sessions.max()) + 1
    ascending = np.vstack([np.zeros((rows - len(values), len(sessions))), np.sort(values, axis=0)])
    counts = np.maximum(sessions, 1)
    at = percentile / 100 * (counts - 1)
    below, stocks = at.astype(np.int64), np.arange(len(sessions))
    low = ascending[rows - counts + below, stocks]
    high = ascending[np.minimum(rows - counts + below + 1, rows - 1), stocks]
    return np.asarray(low + (high - low) * (at - below))


def _trading_days(
    rule: ValueTraded,
    stocks: Sequence[str],
    market: MarketHistory,
    guideline: Guideline,
    days: list[date],
    quoted: Mask,
) -> tuple[Mask, dict[date, Mask]]:
    """Which stocks could trade on each of `days`, and on each other day of the window, which has no close at all.

    Where an exchange's calendar is not recorded, it trades on the days on which any of its stocks has a close.
    """
    window, calendars = window_of(rule, market.day), market.facts.calendars
    others = sorted(set(each_day(window.first, window.last)).difference(days))
    every_day = days + others
    is_open = np.empty((len(every_day), len(stocks)), bool)
    if rule.trading_days == "index":
        is_open[:] = np.array(list(map(calendars.trading(guideline).is_open, every_day)))[:, None]
    else:
        listed = defaultdict(list)
        for place, stock in enumerate(stocks):
            listed[market.stocks.instruments[stock].exchange].append(place)
        for exchange, places in listed.items():
            seen = {days[row] for row in np.flatnonzero(quoted[:, places].any(axis=1))}
            sessions = calendars.of_exchange(exchange, Calendar(seen.__contains__), half_days=rule.half_days)
            is_open[:, places] = np.array(list(map(sessions.is_open, every_day)))[:, None]
    return is_open[: len(days)], dict(zip(others, is_open[len(days) :], strict=True))
