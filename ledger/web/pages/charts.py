"""The figures of each chart, which chart.js fetches and draws. A page is shown without waiting for them."""

import json
from bisect import bisect_left
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from fastapi import Response

from ledger.api import Ledger
from ledger.output import charts
from ledger.output.charts import Chart, Line
from ledger.web import daily_tables
from ledger.web.access import READ, router
from ledger.web.daily_tables import records, stock_days
from ledger.web.index_view import IndexView, TheIndex, between
from ledger.web.parameters import End, Start
from ledger.workflows.arguments import period

data = router(READ, prefix="/indices/{code}/charts", include_in_schema=False)

_LEAD_IN = timedelta(7)  # of unchanged days, before a correction's impact begins
_BLUE, _GREEN = "#1d5c96", "#1b7f66"


@data.get("/levels")
def levels(view: TheIndex, start: Start = None, end: End = None) -> Response:
    return _sent(view, _levels, *period(start, end))


def _levels(view: IndexView, first: date, last: date) -> Chart:
    return charts.levels_chart(records(view, first, last), view.read(Ledger.changelog))


@data.get("/restatements")
def restatements(view: TheIndex, start: Start = None, end: End = None) -> Response:
    return _sent(view, _restatements, start, end)


def _restatements(view: IndexView, start: str | None, end: str | None) -> Chart:
    changes = charts.restatements(records(view, *period(start, end)))
    return charts.impact_chart("", changes, between(daily_tables.levels(view), *period(start, end)))


@data.get("/corrections/{id}")
def correction(view: TheIndex, id: int, reselected: bool = False) -> Response:
    """With the selections on record, or with the reviews redone."""
    return _sent(view, _correction, id, reselected)


def _correction(view: IndexView, id: int, reselected: bool) -> Chart:
    case = view.read(Ledger.correction, id)
    first = min((each.day for each in (*case.levels, *case.reselected_levels)), default=case.through + _LEAD_IN)
    published = between(daily_tables.levels(view), first - _LEAD_IN, case.through)
    return charts.impact_chart("", case.reselected_levels if reselected else case.levels, published)


@data.get("/amendments/{id}")
def amendment(view: TheIndex, id: int) -> Response:
    return _sent(view.settled(date.min, "amendment_proposal"), _amendment, id)


def _amendment(view: IndexView, id: int) -> Chart:
    case = view.ledger.amendment(view.code, id, as_known=view.known.upto)
    return charts.impact_chart("", case.levels, view.ledger.levels(view.code, as_known=case.event))


@data.get("/closes")
def closes(view: TheIndex, instrument: str, start: Start = None, end: End = None) -> Response:
    return _sent(view, _closes, instrument, start, end)


def _closes(view: IndexView, instrument: str, start: str | None, end: str | None) -> Chart:
    days = stock_days(view, instrument, *period(start, end))
    return Chart("", [Line("Close", _BLUE, {each.day: each.close for each in days if each.close is not None})])


@data.get("/weights")
def weights(view: TheIndex, instrument: str, start: Start = None, end: End = None) -> Response:
    return _sent(view, _weights, instrument, start, end)


def _weights(view: IndexView, instrument: str, start: str | None, end: str | None) -> Chart:
    days = stock_days(view, instrument, *period(start, end))
    percent = {each.day: round(each.weight * 100, 3) for each in days if each.weight is not None}
    return Chart("", [Line("Weight, %", _GREEN, percent, filled=True)])


def _sent(view: IndexView, make: Callable[..., Chart], *arguments: object) -> Response:
    return Response(view.made(_as_json, make, arguments), media_type="application/json")


def _as_json(view: IndexView, make: Callable[..., Chart], arguments: tuple[object, ...]) -> bytes:
    """The figures are text, so that the browser shows every digit."""
    chart = make(view, *arguments)
    days, symbols = chart.days, chart.symbols

    def described(line: Line) -> dict[str, Any]:
        figures = list(map(_digits, map(line.points.get, days)))
        return line._asdict() | {"points": figures}

    said = {
        "days": list(map(date.isoformat, days)),
        "lines": list(map(described, chart.lines)),
        "symbols": [each._asdict() for each in symbols],
        "marks": [[bisect_left(days, day), symbols.index(symbol), text] for day, symbol, text in chart.marks],
        "backTested": max((bisect_left(days, day) for day in chart.back_tested), default=None),
        "differences": chart.differences,
    }
    return json.dumps(said, separators=(",", ":")).encode()


def _digits(figure: Decimal | None) -> str | None:
    """`str` takes half the time of a format, but writes some figures with an exponent."""
    return None if figure is None else f"{figure:f}" if "E" in (text := str(figure)) else text


ROUTERS = (data,)
