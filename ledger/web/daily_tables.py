"""The tables with rows for each day, which a daily close only extends."""

from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ledger.api import Table
from ledger.output.table import LevelRecord, LevelTable
from ledger.web.index_view import IndexView, between
from ledger.workflows.reading import levels as read_levels
from ledger.workflows.reading.stock import StockDay, stock


class DaysRecords(NamedTuple):
    day: date
    records: dict[str, LevelRecord]  # by series


def levels(view: IndexView) -> LevelTable:
    return view.day_by_day(_levels)


def records(view: IndexView, first: date = date.min, last: date = date.max) -> Table[LevelRecord]:
    return between(view.day_by_day(_records), first, last)


def records_by_day(view: IndexView, first: date = date.min, last: date = date.max) -> Table[DaysRecords]:
    return between(view.day_by_day(_records_by_day), first, last)


def stock_days(view: IndexView, instrument: str, first: date, last: date) -> Table[StockDay]:
    """They are worked out from New Year, where a replay starts anyway, so that a period that moves on shares them."""
    since = first.replace(month=1, day=1)
    if last < view.last_day:
        return between(view.settled(last).made(_stock_days, instrument, since, last), first, last)
    return between(view.day_by_day(_stock_days, instrument, first=since), first, last)


def _levels(view: IndexView, first: date) -> LevelTable:
    return read_levels.published(view.known, first, date.max, first_published=False)


def _records(view: IndexView, first: date) -> Table[LevelRecord]:
    return read_levels.records(view.known, first, date.max)


def _records_by_day(view: IndexView, first: date) -> Table[DaysRecords]:
    days = groupby(records(view, first), attrgetter("day"))
    return Table.of(DaysRecords, (DaysRecords(day, {each.series: each for each in same}) for day, same in days))


def _stock_days(view: IndexView, instrument: str, first: date, last: date = date.max) -> Table[StockDay]:
    return stock(view.known, instrument, first, last).days
