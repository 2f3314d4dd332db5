"""The front page, an index's own page, and one day."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from ledger.api import Ledger, NotFoundError
from ledger.output.table import LevelRecord
from ledger.web.access import READ, TheLedger, router
from ledger.web.daily_tables import records, records_by_day
from ledger.web.downloads import EXCEL, download
from ledger.web.index_view import IndexView, TheIndex
from ledger.web.key_figures import key_figures
from ledger.web.overview import all_indices
from ledger.web.parameters import End, PointInTime, Series, Start
from ledger.web.rendering import render, within
from ledger.workflows.arguments import period
from projections.facts.calendars import ONE_DAY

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
    latest = status.published_through
    return render(
        request,
        "index.html",
        {"levels": records(view, first, last)},
        shown={"levels": records_by_day(view, first, last)[::-1]},
        status=status,
        about=view.read(Ledger.describe),
        figures=view.settled(latest).made(key_figures, series) if latest else None,
        restated=view.made(_is_restated),
        recent={name: latest - span for name, span in _RECENT.items() if latest and latest - span > status.start_date},
    )


def _is_restated(view: IndexView) -> bool:
    return any(each.level != each.first_published for each in records(view))


def _first_with_a_level(rows: Iterable[LevelRecord], series: str | None = None) -> date | None:
    return next((each.day for each in rows if each.level is not None and series in (None, each.series)), None)


@pages.get("/indices/{code}/rules")
def rules(request: Request, view: TheIndex) -> Response:
    return render(request, "rules.html", status=view.status, about=view.read(Ledger.describe))


@pages.get("/indices/{code}/days")
def choose_day(request: Request, view: TheIndex, date: date, series: Series = None) -> Response:
    """A day without a level leads to the last before it."""
    day = _first_with_a_level(records(view, last=date)[::-1])
    if day is None:
        raise NotFoundError(f"{view.code} has no level on or before {date}")
    asked = None if day == date else date
    return RedirectResponse(within(request, view.code, "days", day, series=series, asked=asked), 303)


@pages.get("/indices/{code}/days/{day}")
def day(request: Request, view: TheIndex, day: date, series: Series = None, asked: date | None = None) -> Response:
    account = view.settled(day).read(Ledger.explain, series, day)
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
        records=records(view, day, day),
        sources={each.instrument: each for each in account.provenance},
        earlier=_first_with_a_level(records(view, last=day - ONE_DAY)[::-1], account.series),
        later=_first_with_a_level(records(view, day + ONE_DAY), account.series),
    )


@pages.get("/indices/{code}/days/{day}/workbook")
def workbook(ledger: TheLedger, code: str, day: date, series: Series = None, as_known: PointInTime = None) -> Response:
    return download(ledger.workbook(code, series, day, as_known=as_known), EXCEL, f"{code} {series or ''} {day}.xlsx")


ROUTERS = (pages,)
