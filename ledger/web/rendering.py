"""From a template and its tables to a response. With `?csv=NAME`, a page gives that table whole instead."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from ledger.api import NotFoundError, Table
from ledger.output.charts import Chart
from ledger.output.html import figure, templates
from ledger.web import access
from ledger.web.downloads import csv_download
from ledger.web.paging import Page, asked_for, page_of


def render(
    request: Request,
    template: str,
    tables: Mapping[str, Table[Any]] | None = None,
    *,
    shown: Mapping[str, Sequence[Any] | Page] | None = None,
    http_status: int = 200,
    **context: Any,
) -> Response:
    """`shown` has the rows for the page, where they are arranged otherwise than the table for download."""
    if tables and (name := request.query_params.get("csv")):
        if name not in tables:
            raise NotFoundError(f"this page has no table {name!r}; it has {', '.join(tables)}")
        as_known = request.query_params.get("as_known")
        moment = f" as known at {as_known}" if as_known else ""
        return csv_download(tables[name], f"{request.scope['path'].removeprefix('/indices')} {name}{moment}")
    pages = {
        name: rows if isinstance(rows, Page) else page_of(rows, asked_for(request, name))
        for name, rows in {**(tables or {}), **(shown or {})}.items()
    }
    common = {
        "path": request.scope["path"],
        "query": request.query_params,
        "code": request.path_params.get("code"),
        "status": None,
        "user": access.user_of(request),
        "read_only": request.app.state.ledger.read_only,
        "csrf": access.form_token(access.browser_secret(request)),
        "here": partial(here, request),
        "within": partial(within, request),
        "pages": pages,
        "notes": {name: table.notes for name, table in (tables or {}).items()},
    }
    return HTMLResponse(_TEMPLATES.get_template(template).render(common | context), http_status)


def here(request: Request, **changes: object) -> str:
    """This page's address, with some parameters changed."""
    kept = [(name, value) for name, value in request.query_params.multi_items() if name not in changes]
    return _address(request.scope["path"], [*kept, *changes.items()])


def within(request: Request, code: str, *parts: object, **parameters: object) -> str:
    """The address of a page of an index, at the same point of knowledge as this page."""
    parameters = {"as_known": request.query_params.get("as_known")} | parameters
    return _address("/".join(map(str, ("/indices", code, *parts))), list(parameters.items()))


def _address(path: str, parameters: list[tuple[str, object]]) -> str:
    query = urlencode([(name, value) for name, value in parameters if value not in (None, "")])
    return quote(path) + (f"?{query}" if query else "")


def _readout(chart: Chart) -> dict[str, Any]:
    """What chart.js shows under the pointer. The figures are text, so it never rounds one."""
    days, marks = chart.days, dict[int, list[str]]()
    for mark in chart.marks:
        marks.setdefault(bisect_left(days, mark.day), []).append(f"{mark.symbol.glyph} {mark.text}")
    lines = [
        [line.name, [figure(line.points[day]) if day in line.points else "" for day in days]] for line in chart.lines
    ]
    return {"days": list(map(date.isoformat, days)), "lines": lines, "marks": marks}


def _sentence(message: str) -> str:
    """A file's name keeps its case."""
    opening = message[:1].upper() if message.partition(" ")[0].isalpha() else message[:1]
    return opening + message[1:] + ("" if message.endswith((".", "?")) else ".")


_TEMPLATES = templates("ledger.web")
_TEMPLATES.filters |= {"readout": _readout, "sentence": _sentence}
