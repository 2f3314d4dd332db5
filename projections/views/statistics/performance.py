"""Returns and risk of one series of levels, alone and against a benchmark."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from math import fsum, sqrt
from typing import NamedTuple

import numpy as np
from dateutil.relativedelta import relativedelta
from numpy.typing import NDArray

from ledger.domain.arithmetic import DEFINING, ONE
from projections.views.statistics import fraction

DAYS_A_YEAR = Decimal("365.25")
RETURNS_A_YEAR = 252

YEAR_TO_DATE, WHOLE_PERIOD = "YTD", "All"
_MONTHS = {"1M": 1, "3M": 3, "6M": 6, YEAR_TO_DATE: 0, "1Y": 12, "3Y": 36, "5Y": 60, "10Y": 120}
_FRIDAY = 4

# One series' levels, in the order of their days.
DailyLevels = Mapping[date, Decimal]
Floats = NDArray[np.float64]  # only added, multiplied and divided one by one, which every machine does alike


class Drawdown(NamedTuple):
    """The deepest fall from an earlier high, as a negative fraction. Without any fall it is zero, and has no days."""

    depth: Decimal
    peak_day: date | None = None
    trough_day: date | None = None
    recovery_day: date | None = None


class Relative(NamedTuple):
    """Of the daily returns between the days that a series and its benchmark have in common."""

    tracking_error: Decimal | None = None
    beta: Decimal | None = None
    correlation: Decimal | None = None


class PeriodReturn(NamedTuple):
    """From the close of `first_day` to that of `last_day`. A return of under a year is not annualised."""

    series: str
    period: str
    first_day: date
    last_day: date
    total_return: Decimal | None
    annual_return: Decimal | None
    volatility: Decimal | None
    max_drawdown: Decimal

    @property
    def is_whole_year(self) -> bool:
        """Whether it runs from one year's last days to the next year's. Exchanges close on different days there."""
        ends = (self.first_day, self.last_day)
        return self.first_day.year + 1 == self.last_day.year and all(
            (each.month, each.day) >= (12, 28) for each in ends
        )


def between(levels: DailyLevels, first: date, last: date) -> dict[date, Decimal]:
    """The levels from `first` to `last`, both included."""
    if (first, last) == (date.min, date.max):
        return dict(levels)
    return {day: level for day, level in levels.items() if first <= day <= last}


def total_return(levels: DailyLevels) -> Decimal | None:
    """The last level over the first, less one."""
    growth = _growth(levels)
    return None if growth is None else fraction(DEFINING.subtract(growth, ONE))


def annual_return(levels: DailyLevels) -> Decimal | None:
    """The constant yearly rate that leads from the first level to the last. A year is 365.25 days."""
    growth, days = _growth(levels), (max(levels) - min(levels)).days
    if growth is None or not days:
        return None
    return fraction(DEFINING.subtract(DEFINING.power(growth, DEFINING.divide(DAYS_A_YEAR, days)), ONE))


def _growth(levels: DailyLevels) -> Decimal | None:
    first, last = levels[min(levels)], levels[max(levels)]
    return DEFINING.divide(last, first) if first else None


def _floats(levels: DailyLevels) -> Floats:
    return np.fromiter(map(float, levels.values()), np.float64, len(levels))


def _relative(figures: Floats, bases: Floats) -> Floats:
    """Each figure over its base, less one. Nothing follows from a base of zero."""
    return np.divide(figures, bases, out=np.ones(len(figures)), where=bases != 0) - 1


def _daily_returns(figures: Floats) -> Floats:
    return _relative(figures[1:], figures[:-1])


def _falls(figures: Floats) -> Floats:
    return _relative(figures, np.maximum.accumulate(figures))


def _volatility(figures: Floats) -> Decimal | None:
    """The sample deviation of the daily returns, times the root of 252. It takes at least two returns."""
    return fraction(_annual_deviation(_daily_returns(figures))) if len(figures) > 2 else None


def falls(levels: DailyLevels) -> dict[date, float]:
    """How far each level lies below the highest so far, as a fraction of zero or less."""
    return dict(zip(levels, _falls(_floats(levels)).tolist(), strict=True))


def _max_drawdown(levels: DailyLevels, days: Sequence[date], figures: Floats) -> Drawdown:
    """The deepest fall, with its last high, its low, and the first day back at that high."""
    below = _falls(figures)
    low = int(below.argmin())
    if not below[low]:
        return Drawdown(fraction(0))
    highs = np.flatnonzero(below == 0)
    peak, recovery = days[highs[highs < low][-1]], next((days[at] for at in highs[highs > low]), None)
    depth = DEFINING.subtract(DEFINING.divide(levels[days[low]], levels[peak]), ONE)
    return Drawdown(fraction(depth), peak, days[low], recovery)


def risk(levels: DailyLevels) -> tuple[Decimal | None, Drawdown]:
    """The volatility and the deepest fall."""
    figures = _floats(levels)
    return _volatility(figures), _max_drawdown(levels, list(levels), figures)


def against(levels: DailyLevels, benchmark: DailyLevels) -> Relative:
    """Tracking error is the volatility of the differences in return, and beta the slope on the benchmark's returns."""
    days = [day for day in levels if day in benchmark]
    ours, theirs = (_daily_returns(_floats({day: each[day] for day in days})) for each in (levels, benchmark))
    if len(ours) < 2:
        return Relative()
    covariance, own, other = _covariance(ours, theirs), _covariance(ours, ours), _covariance(theirs, theirs)
    return Relative(
        tracking_error=fraction(_annual_deviation(ours - theirs)),
        beta=fraction(covariance / other) if other else None,
        correlation=fraction(covariance / sqrt(own * other)) if own * other else None,
    )


def _annual_deviation(returns: Floats) -> float:
    return sqrt(_covariance(returns, returns) * RETURNS_A_YEAR)


def _covariance(xs: Floats, ys: Floats) -> float:
    """Of a sample. `fsum` rounds once, so the result is the same on every machine."""
    above_x = xs - fsum(xs.tolist()) / len(xs)
    above_y = above_x if ys is xs else ys - fsum(ys.tolist()) / len(ys)
    return fsum((above_x * above_y).tolist()) / (len(xs) - 1)


def months_before(day: date, months: int) -> date:
    """The same day of an earlier month. From a month's last weekday, it is the earlier month's end."""
    next_weekday = day + timedelta(1 if day.weekday() < _FRIDAY else 7 - day.weekday())
    return day - relativedelta(months=months, day=31 if next_weekday.month != day.month else None)


def trailing_periods(days: Sequence[date]) -> Iterator[tuple[str, int, bool]]:
    """Each usual period that the days cover in full, up to the last, and then all of them.

    With its name come the place of its first day, and whether it lasts a year or more.
    """
    for period, months in _MONTHS.items():
        since = months_before(days[-1], months) if months else date(days[-1].year - 1, 12, 31)
        if reached := bisect_right(days, since):
            yield period, reached - 1, months >= 12
    yield WHOLE_PERIOD, 0, days[0] <= months_before(days[-1], 12)


def trailing_returns(series: str, levels: DailyLevels) -> Iterator[PeriodReturn]:
    """Over each of the `trailing_periods`."""
    days, figures = list(levels), _floats(levels)
    for period, first, annualised in trailing_periods(days):
        yield _period_return(series, period, levels, days[first:], figures[first:], annualised)


def yearly_returns(series: str, levels: DailyLevels) -> Iterator[PeriodReturn]:
    """By calendar year, each from the last level of the year before. The first and last may be parts of a year."""
    for (year, _), within in _calendar_periods(levels, lambda day: (day.year, 0)):
        yield _period_return(series, str(year), within, list(within), _floats(within), annualised=False)


def monthly_returns(levels: DailyLevels) -> dict[int, dict[int, Decimal | None]]:
    """Likewise the total return of each month, by year and month."""
    returns: dict[int, dict[int, Decimal | None]] = {}
    for (year, month), within in _calendar_periods(levels, lambda day: (day.year, day.month)):
        returns.setdefault(year, {})[month] = total_return(within)
    return returns


def _calendar_periods(
    levels: DailyLevels, period_of: Callable[[date], tuple[int, int]]
) -> Iterator[tuple[tuple[int, int], DailyLevels]]:
    eve: list[date] = []
    for period, same in groupby(levels, period_of):
        days = [*eve, *same]
        if len(days) > 1:
            yield period, {day: levels[day] for day in days}
        eve = days[-1:]


def _period_return(
    series: str, period: str, levels: DailyLevels, days: Sequence[date], figures: Floats, annualised: bool
) -> PeriodReturn:
    """Over these days, whose levels are the `figures`."""
    ends = {day: levels[day] for day in (days[0], days[-1])}
    returns = (total_return(ends), annual_return(ends) if annualised else None)
    depth = _max_drawdown(levels, days, figures).depth
    return PeriodReturn(series, period, days[0], days[-1], *returns, _volatility(figures), depth)
