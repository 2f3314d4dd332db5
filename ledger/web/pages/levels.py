"""The front page, an index's own page, and one day."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter, itemgetter

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from ledger.api import Ledger, NotFoundError, Table
from ledger.output.table import LevelRecord
from ledger.web.access import READ, TheLedger, router
from ledger.web.downloads import EXCEL, download
from ledger.web.key_figures import key_figures
from ledger.web.memory import IndexView, TheIndex
from ledger.web.overview import all_indices
from ledger.web.parameters import End, PointInTime, Series, Start
from ledger.web.rendering import render, within
from ledger.workflows.arguments import period

pages = router(READ, include_in_schema=False)

_RECENT = {"Month": timedelta(31), "Year": timedelta(366), "Five years": timedelta(1827)}


@pages.get("/")
def front(request: Request, ledger: TheLedger, search: str = "") -> Response:
    every = all_indices(ledger)
    found = replace(every, rows=tuple(row for row in every if search.casefold() in f"{row.name} {row.code}".casefold()))
    return render(request, "front.html", {"indices": found}, every=every)


@pages.get("/indices/{code}")
def index(request: Request, view: TheIndex, series: Series = None, start: Start = None, end: End = None) -> Response:
    status, (first, last) = view.status, period(start, end)
    days, latest = view.made(_by_day), status.published_through
    shown = days[bisect_left(days, first, key=itemgetter(0)) : bisect_right(days, last, key=itemgetter(0))]
    return render(
        request,
        "index.html",
        {"levels": records_between(view, first, last)},
        shown={"levels": shown[::-1]},
        status=status,
        about=view.read(Ledger.describe),
        figures=view.made(key_figures, series) if latest else None,
        restated=view.made(_is_restated),
        recent={name: latest - span for name, span in _RECENT.items() if latest and latest - span > status.start_date},
    )


def records_between(view: IndexView, first: date, last: date) -> Table[LevelRecord]:
    records, day = view.read(Ledger.level_records), attrgetter("day")
    rows = records.rows
    return replace(records, rows=rows[bisect_left(rows, first, key=day) : bisect_right(rows, last, key=day)])


def _by_day(view: IndexView) -> list[tuple[date, dict[str, LevelRecord]]]:
    days = groupby(view.read(Ledger.level_records), attrgetter("day"))
    return [(day, {each.series: each for each in same}) for day, same in days]


def _is_restated(view: IndexView) -> bool:
    return any(each.level != each.first_published for each in view.read(Ledger.level_records))


def _days_of(view: IndexView, series: str | None) -> list[date]:
    """Those on which the series, or any, has a level."""
    records = view.read(Ledger.level_records)
    return sorted({each.day for each in records if each.level is not None and series in (None, each.series)})


@pages.get("/indices/{code}/rules")
def rules(request: Request, view: TheIndex) -> Response:
    return render(request, "rules.html", status=view.status, about=view.read(Ledger.describe))


@pages.get("/indices/{code}/days")
def choose_day(request: Request, view: TheIndex, date: date, series: Series = None) -> Response:
    """A day without a level leads to the last before it."""
    days = view.made(_days_of, None)
    if not (earlier := bisect_right(days, date)):
        raise NotFoundError(f"{view.code} has no level on or before {date}")
    day = days[earlier - 1]
    asked = None if day == date else date
    return RedirectResponse(within(request, view.code, "days", day, series=series, asked=asked), 303)


@pages.get("/indices/{code}/days/{day}")
def day(request: Request, view: TheIndex, day: date, series: Series = None, asked: date | None = None) -> Response:
    account = view.read(Ledger.explain, series, day)
    days = view.made(_days_of, account.series)
    parts = {part: getattr(account, part) for part in ("contributions", "adjustments", "causes")}
    return render(
        request,
        "day.html",
        {"composition": account.components, **parts},
        shown={"contributions": sorted(account.contributions, key=lambda each: each.points.copy_abs(), reverse=True)},
        status=view.status,
        account=account,
        asked=asked,
        titles={each.series: each.title for each in view.read(Ledger.describe).series},
        records=records_between(view, day, day),
        sources={each.instrument: each for each in account.provenance},
        earlier=days[: bisect_left(days, day)][-1:],
        later=days[bisect_right(days, day) :][:1],
    )


@pages.get("/indices/{code}/days/{day}/workbook")
def workbook(ledger: TheLedger, code: str, day: date, series: Series = None, as_known: PointInTime = None) -> Response:
    return download(ledger.workbook(code, series, day, as_known=as_known), EXCEL, f"{code} {series or ''} {day}.xlsx")


ROUTERS = (pages,)
