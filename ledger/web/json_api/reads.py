"""Routes that read levels and the events behind them."""

from functools import partial
from typing import Annotated

from fastapi import Query, Request, Response

from ledger.api import Explanation, Hold, LevelTable, Status, Verification
from ledger.domain.release import VERSION
from ledger.output.table import LevelRecord
from ledger.web import access
from ledger.web.access import READ, SLOW, TheLedger
from ledger.web.json_api.conventions import Format, Rows, RowsRequest, Skip, answer, api_router
from ledger.web.json_api.shapes import gives, lists
from ledger.web.overview import all_indices
from ledger.web.parameters import Actor, Day, End, Instrument, Kinds, PointInTime, Series, Start
from ledger.workflows.auditing.log import EventDetail, EventRow
from ledger.workflows.reading.notifications import Notification
from ledger.workflows.reading.status import IndexRow
from projections.views.composition import Component

api = api_router(READ)
about = access.router(READ, include_in_schema=False)


@about.get("/openapi.json")
def description(request: Request) -> Response:
    return answer(request.app.openapi())


@about.get("/api")
def root() -> Response:
    return answer({"release": VERSION, "description": "/openapi.json", "indices": "/api/indices"})


@api.get("/indices", responses=lists(IndexRow))
def indices(ledger: TheLedger, rows: Rows) -> Response:
    return rows.of(all_indices(ledger), "indices")


@api.get("/notifications", responses=lists(Notification))
def notifications(
    request: Request,
    ledger: TheLedger,
    after: Annotated[int, Query(ge=0, description="The last position that you have seen")] = 0,
    codes: Annotated[tuple[str, ...], Query(alias="code", description="Only these indices")] = (),
    kinds: Kinds = (),
    skip: Skip = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    format: Format = "json",
) -> Response:
    """The publications, restatements and decisions of all indices, in the order of their commits."""
    found = ledger.notifications(after, codes=codes, kinds=kinds, limit=skip + limit + 1)
    return RowsRequest(request, skip, limit, format).of(found, "notifications")


@api.get("/indices/{code}", responses=gives(Status))
def status(ledger: TheLedger, code: str, as_known: PointInTime = None) -> Response:
    return answer(ledger.status(code, as_known=as_known))


@api.get("/indices/{code}/holds", responses=lists(Hold))
def holds(ledger: TheLedger, rows: Rows, code: str, through: str | None = None, current: bool = False) -> Response:
    """The holds of all unpublished days, the largest effect first. `current` gives those that stopped the last run."""
    return rows.of(ledger.holds(code, through=through, current=current), f"{code}-holds")


@api.get("/indices/{code}/levels", responses=lists(LevelTable))
def levels(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    start: Start = None,
    end: End = None,
    as_known: PointInTime = None,
    first_published: bool = False,
) -> Response:
    """A row for each day, with a column for each series."""
    table = ledger.levels(code, start, end, as_known=as_known, first_published=first_published)
    return rows.of(table, f"{code} levels")


@api.get("/indices/{code}/level-records", responses=lists(LevelRecord))
def level_records(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    start: Start = None,
    end: End = None,
    as_known: PointInTime = None,
) -> Response:
    """A row for each level: as it stands and as first published, with the events, and whether it is back-tested."""
    return rows.of(ledger.level_records(code, start, end, as_known=as_known), f"{code} level records")


@api.get("/indices/{code}/replay", responses=lists(LevelTable), dependencies=SLOW)
def replay(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    start: Start = None,
    end: End = None,
    as_known: PointInTime = None,
) -> Response:
    """The levels, recomputed from the events alone."""
    return rows.of(ledger.replay(code, start, end, as_known=as_known), f"{code} replay")


@api.get("/indices/{code}/composition", responses=lists(Component))
def composition(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    series: Series = None,
    day: Day = None,
    open: bool = False,
    as_known: PointInTime = None,
) -> Response:
    return rows.of(ledger.composition(code, series, day, opening=open, as_known=as_known), f"{code} composition")


@api.get("/indices/{code}/explanation", responses=gives(Explanation))
def explanation(
    ledger: TheLedger, code: str, series: Series = None, day: Day = None, as_known: PointInTime = None
) -> Response:
    return answer(ledger.explain(code, series, day, as_known=as_known))


@api.get("/indices/{code}/events", responses=lists(EventRow))
def events(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    instrument: Instrument = None,
    actor: Actor = None,
    as_known: PointInTime = None,
) -> Response:
    read = partial(ledger.events, code, start, end, kinds=kinds, instrument=instrument, actor=actor, as_known=as_known)
    more = rows.end is not None and bool(read(skip=rows.end, limit=1))
    return rows.page(read(skip=rows.skip, limit=rows.limit), f"{code} events", more=more)


@api.get("/indices/{code}/events/{number}", responses=gives(EventDetail))
def event(ledger: TheLedger, code: str, number: int) -> Response:
    return answer(ledger.event(code, number))


@api.get("/indices/{code}/verification", responses=gives(Verification), dependencies=SLOW)
def verification(ledger: TheLedger, code: str, independent: bool = False) -> Response:
    """A fault is no error: see `ok`. With `independent`, the second calculator recomputes every level too."""
    return answer(ledger.verify(code, independent=independent))


ROUTERS = (about, api)
