"""Calendars, as the ledger recorded them.

*Calculation days* have a level, and are also the *business days* that schedules and policies count. *Trading
days* are those on which a rebalance can be carried out.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from datetime import date, timedelta

from ledger.domain.errors import CalculationError
from ledger.domain.events import CalendarRecorded
from ledger.domain.guideline import Guideline

WEEKDAYS = "weekdays"
SATURDAY = 5
ONE_DAY = timedelta(1)


def each_day(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def not_recorded(name: str, day: date) -> str:
    return (
        f"the calendar {name} is not recorded for {day}: the calendar library doesn't cover it. To declare {day.year}, "
        f"load all its holidays as calendar.csv, with the columns date,calendar,status and rows that end {name},closed"
    )


@dataclass(frozen=True)
class Calendar:
    is_open: Callable[[date], bool]

    def days(self, first: date, last: date) -> list[date]:
        return list(filter(self.is_open, each_day(first, last)))

    def on_or_after(self, day: date) -> date:
        return self.shifted(day - ONE_DAY, 1)

    def on_or_before(self, day: date) -> date:
        return self.shifted(day + ONE_DAY, -1)

    def shifted(self, day: date, count: int) -> date:
        """The open day that is `count` open days after `day`; before it if negative."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day


class Calendars:
    """Every named calendar of one index."""

    def __init__(self, recorded: Iterable[CalendarRecorded] = ()) -> None:
        self._spans: dict[str, list[tuple[date, date]]] = {}
        self._unusual: dict[str, set[date]] = {}  # closed weekdays and open weekends
        self._half_days: dict[str, set[date]] = {}
        self._extended = False
        # A user's word on a day stands, even when the library's calendar is recorded after it.
        for event in sorted(recorded, key=lambda each: each.source is not None):
            self._spans.setdefault(event.calendar, []).append((event.day, event.last_day))
            for known, stated in (
                (self._unusual, event.closed + event.opened),
                (self._half_days, event.half_days),
            ):
                earlier = known.get(event.calendar, ())
                known[event.calendar] = {d for d in earlier if not event.day <= d <= event.last_day} | {*stated}

    def knows(self, name: str, day: date) -> bool:
        return name == WEEKDAYS or any(first <= day <= last for first, last in self._spans.get(name, ()))

    def lacking(self, guideline: Guideline, day: date) -> list[str]:
        """The guideline's calendars that are not recorded for this day."""
        names = dict.fromkeys((*guideline.calendar, *(guideline.trading_calendar or ())))
        return [name for name in names if not self.knows(name, day)]

    def extended_by_weekdays(self) -> "Calendars":
        """For planning ahead: where a calendar is not recorded, every weekday is open."""
        extended = copy(self)
        extended._extended = True
        return extended

    def is_open(self, name: str, day: date, *, half_days: bool = True) -> bool:
        if name == WEEKDAYS and name not in self._spans:
            return day.weekday() < SATURDAY
        if not self.knows(name, day):
            if self._extended:
                return day.weekday() < SATURDAY
            raise CalculationError(not_recorded(name, day))
        if not half_days and day in self._half_days[name]:
            return False
        return (day.weekday() < SATURDAY) != (day in self._unusual[name])

    def all_open(self, names: tuple[str, ...], *, half_days: bool = True) -> Calendar:
        return Calendar(lambda day: all(self.is_open(name, day, half_days=half_days) for name in names))

    def business(self, guideline: Guideline) -> Calendar:
        if guideline.calendar == (WEEKDAYS,) and WEEKDAYS not in self._spans:
            return Calendar(lambda day: day.weekday() < SATURDAY)
        return Calendar(lambda day: any(self.is_open(name, day) for name in guideline.calendar))

    def trading(self, guideline: Guideline) -> Calendar:
        if guideline.trading_calendar is not None:
            return self.all_open(guideline.trading_calendar, half_days=guideline.half_days)
        names, half_days = guideline.calendar, guideline.half_days
        return Calendar(lambda day: any(self.is_open(name, day, half_days=half_days) for name in names))

    def of_exchange(self, exchange: str | None, otherwise: Calendar, *, half_days: bool = True) -> Calendar:
        """The exchange's sessions wherever they are recorded, and `otherwise` elsewhere."""
        if exchange is None:
            return otherwise
        return Calendar(
            lambda day: (
                self.is_open(exchange, day, half_days=half_days)
                if self.knows(exchange, day)
                else otherwise.is_open(day)
            )
        )
