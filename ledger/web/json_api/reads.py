"""Routes that read levels and the events behind them."""

from typing import Annotated

from fastapi import Query, Request, Response

from ledger.domain.release import VERSION
from ledger.web import access
from ledger.web.access import READ, TheLedger
from ledger.web.json_api.conventions import Format, answer, api_router, rows
from ledger.web.overview import all_indices
from ledger.web.parameters import Actor, Day, End, Instrument, Kinds, PointInTime, Series, Start

api = api_router(READ)
about = access.router(READ, include_in_schema=False)


@about.get("/openapi.json")
def description(request: Request) -> Response:
    return answer(request.app.openapi())


@about.get("/api")
def root() -> Response:
    return answer({"release": VERSION, "description": "/openapi.json", "indices": "/api/indices"})


@api.get("/indices")
def indices(ledger: TheLedger, format: Format = "json") -> Response:
    return rows(all_indices(ledger), format, "indices")


@api.get("/notifications")
def notifications(
    ledger: TheLedger,
    after: Annotated[int, Query(ge=0, description="The last position that you have seen")] = 0,
    codes: Annotated[tuple[str, ...], Query(alias="code", description="Only these indices")] = (),
    kinds: Kinds = (),
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    format: Format = "json",
) -> Response:
    """The publications, restatements and decisions of all indices, in the order of their commits."""
    return rows(ledger.notifications(after, codes=codes, kinds=kinds, limit=limit), format, "notifications")


@api.get("/indices/{code}")
def status(ledger: TheLedger, code: str, as_known: PointInTime = None) -> Response:
    return answer(ledger.status(code, as_known=as_known))


@api.get("/indices/{code}/holds")
def holds(
    ledger: TheLedger, code: str, through: str | None = None, current: bool = False, format: Format = "json"
) -> Response:
    """The holds of all unpublished days, the largest effect first. `current` gives those that stopped the last run."""
    return rows(ledger.holds(code, through=through, current=current), format, f"{code}-holds")


@api.get("/indices/{code}/levels")
def levels(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    as_known: PointInTime = None,
    first_published: bool = False,
    format: Format = "json",
) -> Response:
    """A row for each day, with a column for each series."""
    table = ledger.levels(code, start, end, as_known=as_known, first_published=first_published)
    return rows(table, format, f"{code} levels")


@api.get("/indices/{code}/level-records")
def level_records(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    as_known: PointInTime = None,
    format: Format = "json",
) -> Response:
    """A row for each level: as it stands and as first published, with the events, and whether it is back-tested."""
    return rows(ledger.level_records(code, start, end, as_known=as_known), format, f"{code} level records")


@api.get("/indices/{code}/replay")
def replay(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    as_known: PointInTime = None,
    format: Format = "json",
) -> Response:
    """The levels, recomputed from the events alone."""
    return rows(ledger.replay(code, start, end, as_known=as_known), format, f"{code} replay")


@api.get("/indices/{code}/composition")
def composition(
    ledger: TheLedger,
    code: str,
    series: Series = None,
    day: Day = None,
    open: bool = False,
    as_known: PointInTime = None,
    format: Format = "json",
) -> Response:
    return rows(ledger.composition(code, series, day, opening=open, as_known=as_known), format, f"{code} composition")


@api.get("/indices/{code}/explanation")
def explanation(
    ledger: TheLedger, code: str, series: Series = None, day: Day = None, as_known: PointInTime = None
) -> Response:
    return answer(ledger.explain(code, series, day, as_known=as_known))


@api.get("/indices/{code}/events")
def events(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    instrument: Instrument = None,
    actor: Actor = None,
    as_known: PointInTime = None,
    skip: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int | None, Query(ge=1)] = None,
    format: Format = "json",
) -> Response:
    table = ledger.events(
        code, start, end, kinds=kinds, instrument=instrument, actor=actor, as_known=as_known, skip=skip, limit=limit
    )
    return rows(table, format, f"{code} events")


@api.get("/indices/{code}/events/{number}")
def event(ledger: TheLedger, code: str, number: int) -> Response:
    return answer(ledger.event(code, number))


@api.get("/indices/{code}/verification")
def verification(ledger: TheLedger, code: str) -> Response:
    """A fault is no error: see `ok`."""
    return answer(ledger.verify(code))


ROUTERS = (about, api)
