"""The stretch of history behind a statistic, and whether enough of it is loaded."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from ledger.domain.review_figures import MarketStatistic
from ledger.review.gaps import Gap, faulty
from ledger.review.market import MarketHistory
from ledger.review.months import months_later
from projections.facts.calendars import ONE_DAY

LONGEST_CLOSURE = timedelta(10)  # a longer run without any close is a hole in the data


class Window(NamedTuple):
    base: date  # the day before its first
    last: date

    @property
    def first(self) -> date:
        return self.base + ONE_DAY


def window_of(statistic: MarketStatistic, day: date) -> Window:
    last = day if statistic.include_selection_day else day - ONE_DAY
    return Window(months_later(last, -(statistic.months or 0)) - timedelta(statistic.days or 0), last)


def hole_in(window: Window, market: MarketHistory, name: str) -> Gap | None:
    """History that was never loaded must not pass for days without trades."""
    days = [window.base, *market.days_in(window.first, window.last), window.last + ONE_DAY]
    for before, after in pairwise(days):
        if after - before > min(LONGEST_CLOSURE, window.last - window.base):
            return faulty(f"{name} needs the closes from {before + ONE_DAY} to {after - ONE_DAY}")
    return None
