"""Which of a field's deliveries stand for its successive fiscal years.

Where the review data names each value's period, that decides. Otherwise the years are inferred from the days of
the deliveries and from which of them repeat a value.
"""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise, takewhile
from typing import NamedTuple

from ledger.domain.selection import PERIOD
from ledger.review.months import months_later

HALF_A_YEAR = timedelta(182)
REPEAT_MONTHS = 11  # the same value again within so many months is the same report, delivered again
USUAL_SHIFT = timedelta(122)  # of a report from the anniversary of the last one

History = tuple[tuple[date, int], ...]  # latest first; equal values have the same number


class Years(NamedTuple):
    days: list[date]  # the delivery for each year, oldest first. They stop at a year that has none
    doubtful: bool = False  # a year may be skipped or counted twice


@lru_cache(maxsize=1024)
def period_of(text: str) -> int | None:
    """The month in which a period ends, counted from year 0. A year of 52 weeks may end a few days into the next."""
    if not (found := re.fullmatch(PERIOD, text)):
        return None
    year, quarter, month, day = (int(part or 0) for part in found.groups())
    return 12 * year + (month or 3 * quarter or 12) - (0 < day < 15)


def by_period(periods: Mapping[date, int], years: int) -> Years:
    """The latest period and those that end whole years before it. A later delivery restates an earlier one."""
    delivered = {periods[day]: day for day in sorted(periods)}
    wanted = range(max(delivered), max(delivered) - 12 * years, -12)
    return Years([delivered[period] for period in takewhile(delivered.__contains__, wanted)][::-1])


def history_of(values: Mapping[date, object]) -> History:
    numbers: dict[object, int] = {}
    return tuple((day, numbers.setdefault(values[day], len(numbers))) for day in sorted(values, reverse=True))


@lru_cache(maxsize=256)  # most stocks report on the same days
def by_report(history: History, years: int) -> Years:
    """The latest report, the one nearest to a year before it, and so on. A report counts from its first delivery."""
    reports = _reports(history)
    days = [reports[-1]]
    while len(days) < years:
        anniversary = months_later(days[-1], -12)
        near = [day for day in reports if abs(day - anniversary) <= HALF_A_YEAR]
        if not near:
            break
        days.append(min(near, key=lambda day: (abs(day - anniversary), day)))
    values = dict(history)
    doubtful = history[0][0] >= months_later(days[0], 12) or any(
        values[later] == values[earlier] or abs(months_later(later, -12) - earlier) > USUAL_SHIFT
        for later, earlier in pairwise(days)
    )
    return Years(days[::-1], doubtful)


def _reports(history: History) -> list[date]:
    """Oldest first. A value still repeated half a year after the next report was due is that report's value too."""
    reports, repeats = [history[-1][0]], list[date]()
    for (before, old), (day, new) in pairwise(reversed(history)):
        is_repeat = new == old and before > months_later(day, -REPEAT_MONTHS)
        due = months_later(reports[-1], 12)
        if day - due > HALF_A_YEAR and (near := [each for each in repeats if abs(each - due) <= HALF_A_YEAR]):
            reports.append(min(near, key=lambda each: abs(each - due)))
        if is_repeat:
            repeats.append(day)
        else:
            reports.append(day)
            repeats.clear()
    return reports


@lru_cache(maxsize=256)
def by_anniversary(history: History, years: int) -> Years:
    """The latest delivery, the one nearest to a year before it, and so on. A late report can be passed over."""
    days = [history[0][0]]
    while len(days) < years and (day := _year_before(tuple(each for each in history if each[0] <= days[-1]))):
        days.append(day)
    values, reported = dict(history), by_report(history, years)
    differs = [values[day] for day in reported.days] != [values[day] for day in reversed(days)]
    return Years(days[::-1], differs or reported.doubtful)


def _year_before(history: History) -> date | None:
    """The day nearest to the anniversary of the first, passing over earlier deliveries of the same report.

    Where repeats follow a yearly history, the nearest day can be that report's own, and it would count twice.
    """
    day, value = history[0]
    anniversary = months_later(day, -12)
    same = [each for each, _ in takewhile(lambda each: each[1] == value and each[0] > anniversary, history)]
    if not any(each > months_later(day, -REPEAT_MONTHS) for each in same[1:]):
        same = [day]
    earliest = months_later(same[-1], -12) - HALF_A_YEAR
    near = [each for each, _ in history[len(same) :] if earliest < each < anniversary + HALF_A_YEAR]
    return min(near, key=lambda each: (abs(each - anniversary), each), default=None)
