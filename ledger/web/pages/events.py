"""The log of events, and one event with its content and its source files."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from fastapi import Request, Response

from ledger.api import Ledger, NotFoundError, Table
from ledger.web import paging
from ledger.web.access import READ, router
from ledger.web.index_view import IndexView, TheIndex
from ledger.web.paging import Page, asked_for, page_of
from ledger.web.parameters import Actor, End, Instrument, Kinds, Start
from ledger.web.rendering import render
from ledger.workflows.auditing.log import KINDS
from ledger.workflows.reading.source_files import SourceFile

pages = router(READ, include_in_schema=False)

_IN_ONE_ROW = 12  # plain values


class ContentRow(NamedTuple):
    field: str  # with those that it lies in, as `series / PR / shares`
    key: str
    value: str


@pages.get("/indices/{code}/events")
def events(
    request: Request,
    view: TheIndex,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    instrument: Instrument = None,
    actor: Actor = None,
) -> Response:
    wanted: dict[str, Any] = {"kinds": tuple(kinds), "instrument": instrument, "actor": actor}
    if request.query_params.get("csv"):
        every = view.ledger.events(view.code, start, end, as_known=view.status.events, **wanted)
        return render(request, "events.html", {"events": every})
    number, size = asked_for(request, "events"), paging.ROWS_A_PAGE
    rows = view.read(Ledger.events, start, end, newest_first=True, skip=(number - 1) * size, limit=size + 1, **wanted)
    page = Page(rows[:size], number, more=len(rows) > size)
    return render(request, "events.html", shown={"events": page}, status=view.status, kinds=sorted(KINDS))


@pages.get("/indices/{code}/events/{number}")
def event(request: Request, view: TheIndex, number: int, at: str | None = None) -> Response:
    """`at` is a day, an instrument or a pair. The content opens at its row."""
    detail, shown = view.read(Ledger.event, number), {}
    content = view.at_event(number).made(_content, number)
    found = next((row for row in content if row.key == at), None)
    if found and "content_page" not in request.query_params:
        shown["content"] = page_of(content, content.rows.index(found) // paging.ROWS_A_PAGE + 1)
    return render(
        request,
        "event.html",
        {"content": content},
        shown=shown,
        status=view.status,
        event=detail,
        found=found,
        files=view.made(_files, number),
    )


def _files(view: IndexView, number: int) -> Table[SourceFile]:
    with suppress(NotFoundError):
        return view.ledger.source_files(view.code, number)
    return Table.of(SourceFile, ())


def _content(view: IndexView, number: int) -> Table[ContentRow]:
    return Table.of(ContentRow, _rows((), view.ledger.event(view.code, number).content))


def _rows(path: tuple[str, ...], value: Any) -> Iterator[ContentRow]:
    """A row for each value. A few that belong together, such as a day's levels, share one."""
    if not isinstance(value, dict | list):
        field, key = (path[:-1], path[-1]) if len(path) > 1 else (path, "")
        yield ContentRow(" / ".join(field), key, str(value))
        return
    named = isinstance(value, dict)
    items = list(value.items() if isinstance(value, dict) else enumerate(value, 1))
    is_plain = not any(isinstance(each, dict | list) for _, each in items)
    if items and is_plain and len(items) <= _IN_ONE_ROW and (len(path) > 1 or not named):
        yield from _rows(path, ", ".join(f"{key} {each}" if named else str(each) for key, each in items))
    elif not items and len(path) > 1 and path[0] == "levels":
        yield from _rows(path, "withdrawn")
    else:
        yield from (row for key, each in items for row in _rows((*path, str(key)), each))


ROUTERS = (pages,)
