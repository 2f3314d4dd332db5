"""Routes that describe an index, and find things in the ledger."""

from typing import Any, get_args, get_type_hints

from fastapi import Response

from ledger.web.access import READ, SLOW, TheLedger
from ledger.web.downloads import download
from ledger.web.json_api.conventions import Rows, answer, api_router
from ledger.web.json_api.shapes import gives, lists, sends
from ledger.web.parameters import End, PointInTime, Series, Start
from ledger.workflows.analysing.statistics import SeriesStatistics, Statistics
from ledger.workflows.reading.description import Description
from ledger.workflows.reading.search import Match
from ledger.workflows.reading.stock import Stock
from ledger.workflows.reading.timeline import Moment
from ledger.workflows.reading.today import DayRow

api = api_router(READ)


@api.get("/today", responses=lists(DayRow))
def today(ledger: TheLedger, rows: Rows) -> Response:
    """Which indices are published, held, late or waiting for closes."""
    return rows.of(ledger.today(), "today")


@api.get("/search", responses=lists(Match))
def search(ledger: TheLedger, rows: Rows, q: str) -> Response:
    """The indices, stocks, days and events that fit a name, an ISIN, a date or a number."""
    return rows.of(ledger.search(q), "matches")


@api.get("/indices/{code}/description", responses=gives(Description))
def describe(ledger: TheLedger, code: str, as_known: PointInTime = None) -> Response:
    return answer(ledger.describe(code, as_known=as_known))


@api.get("/indices/{code}/timeline", responses=lists(Moment))
def timeline(ledger: TheLedger, rows: Rows, code: str) -> Response:
    return rows.of(ledger.timeline(code), f"{code} timeline")


@api.get("/indices/{code}/stock", responses=gives(Stock))
def stock(
    ledger: TheLedger, code: str, instrument: str, start: Start = None, end: End = None, as_known: PointInTime = None
) -> Response:
    """An instrument's close and weight on each day."""
    return answer(ledger.stock(code, instrument, start, end, as_known=as_known))


@api.get("/indices/{code}/factsheet", responses=sends("text/html"), dependencies=SLOW)
def factsheet(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    series: Series = None,
    as_known: PointInTime = None,
) -> Response:
    html = ledger.factsheet(code, start, end, series=series, as_known=as_known)
    return download(html, "text/html", f"{code} factsheet.html")


def _add_statistics(part: str | None, row: Any) -> None:
    def statistics(
        ledger: TheLedger,
        rows: Rows,
        code: str,
        start: Start = None,
        end: End = None,
        series: Series = None,
        as_known: PointInTime = None,
    ) -> Response:
        found = ledger.statistics(code, start, end, series=series, as_known=as_known)
        return rows.of(found.part(part) if part else found, f"{code} {part or 'statistics'}")

    api.get(
        "/indices/{code}/statistics" + (f"/{part.replace('_', '-')}" if part else ""),
        name=f"statistics_{part}" if part else "statistics",
        description=getattr(Statistics, part).__doc__ if part else "Return and risk, with a row for each series.",
        responses=lists(row),
    )(statistics)


# A route for each table, as each has rows of its own shape.
_add_statistics(None, SeriesStatistics)
for _part in Statistics.PARTS:
    _add_statistics(_part, get_args(get_type_hints(getattr(Statistics, _part).func)["return"])[0])

ROUTERS = (api,)
