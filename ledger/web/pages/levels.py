"""The front page, an index's levels, and one day."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from ledger.api import NotFoundError
from ledger.output import charts
from ledger.web.access import READ, TheLedger, router
from ledger.web.downloads import download
from ledger.web.overview import all_indices
from ledger.web.parameters import End, PointInTime, Series, Start
from ledger.web.rendering import render, within

pages = router(READ, include_in_schema=False)

_RECENT = {"Month": timedelta(31), "Year": timedelta(366), "Five years": timedelta(1827)}
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@pages.get("/")
def front(request: Request, ledger: TheLedger, search: str = "") -> Response:
    every = all_indices(ledger)
    found = replace(every, rows=tuple(row for row in every if search.casefold() in f"{row.name} {row.code}".casefold()))
    return render(request, "front.html", {"indices": found}, every=every)


@pages.get("/indices/{code}")
def index(
    request: Request, ledger: TheLedger, code: str, start: Start = None, end: End = None, as_known: PointInTime = None
) -> Response:
    status = ledger.status(code, as_known=as_known)
    records = ledger.level_records(code, start, end, as_known=status.events)
    standing, last = ledger.levels(code, start, end, as_known=status.events), status.published_through
    days = [(day, {each.series: each for each in same}) for day, same in groupby(records, lambda each: each.day)]
    return render(
        request,
        "index.html",
        {"levels": records},
        shown={"levels": days[::-1]},
        status=status,
        series=standing.columns[1:],
        levels=charts.levels_chart(records, ledger.changelog(code, as_known=status.events)),
        restated=charts.impact_chart("Restated against first published", charts.restatements(records), standing),
        recent={name: last - span for name, span in _RECENT.items() if last and last - span > status.start_date},
    )


@pages.get("/indices/{code}/days")
def choose_day(
    request: Request, ledger: TheLedger, code: str, date: date, series: Series = None, as_known: PointInTime = None
) -> Response:
    """A day without a level leads to the last before it."""
    earlier = ledger.levels(code, None, date, as_known=as_known)
    if not earlier:
        raise NotFoundError(f"{code} has no level on or before {date}")
    day = earlier[-1][0]
    return RedirectResponse(within(request, code, "days", day, series=series, asked=None if day == date else date), 303)


@pages.get("/indices/{code}/days/{day}")
def day(
    request: Request,
    ledger: TheLedger,
    code: str,
    day: date,
    series: Series = None,
    asked: date | None = None,
    as_known: PointInTime = None,
) -> Response:
    status = ledger.status(code, as_known=as_known)
    account = ledger.explain(code, series, day, as_known=status.events)
    days = list(ledger.levels(code, as_known=status.events).series(account.series))
    return render(
        request,
        "day.html",
        {"composition": account.components, "contributions": account.contributions, "adjustments": account.adjustments},
        shown={"contributions": sorted(account.contributions, key=lambda each: each.points.copy_abs(), reverse=True)},
        status=status,
        account=account,
        asked=asked,
        records=ledger.level_records(code, day, day, as_known=status.events),
        sources={each.instrument: each for each in account.provenance},
        earlier=days[: bisect_left(days, day)][-1:],
        later=days[bisect_right(days, day) :][:1],
    )


@pages.get("/indices/{code}/days/{day}/workbook")
def workbook(ledger: TheLedger, code: str, day: date, series: Series = None, as_known: PointInTime = None) -> Response:
    return download(ledger.workbook(code, series, day, as_known=as_known), _EXCEL, f"{code} {series or ''} {day}.xlsx")


ROUTERS = (pages,)
