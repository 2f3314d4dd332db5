"""Which of a field's dated values stand for its successive years."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from itertools import takewhile

from ledger.review.months import months_later

HALF_A_YEAR = timedelta(182)
REPEAT_MONTHS = 11  # the same value again within so many months is the same report, delivered again

History = tuple[tuple[date, int], ...]  # latest first; equal values have the same number


def one_a_year(dated: Mapping[date, str], years: int) -> list[date]:
    """The latest day and one for each year before it, oldest first. It stops at a year that has none."""
    numbers: dict[str, int] = {}
    history = tuple((day, numbers.setdefault(dated[day], len(numbers))) for day in sorted(dated, reverse=True))
    return _one_a_year(history, years)


@lru_cache(maxsize=256)  # most stocks report on the same days
def _one_a_year(history: History, years: int) -> list[date]:
    days = [history[0][0]]
    while len(days) < years and (day := _year_before(tuple(each for each in history if each[0] <= days[-1]))):
        days.append(day)
    return days[::-1]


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
