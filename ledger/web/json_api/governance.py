"""Routes that read what the committee oversees."""

from typing import Annotated

from fastapi import Query, Response

from ledger.web.access import READ, TheLedger
from ledger.web.downloads import report_download
from ledger.web.json_api.conventions import Format, answer, api_router, rows
from ledger.web.overview import awaiting
from ledger.web.parameters import End, Kinds, PointInTime, Start

api = api_router(READ)

First = Annotated[str, Query(alias="from")]
Last = Annotated[str, Query(alias="to")]


@api.get("/inbox")
def inbox(ledger: TheLedger, format: Format = "json") -> Response:
    """The corrections and amendments of every index that await a decision."""
    return rows(awaiting(ledger), format, "inbox")


@api.get("/incidents")
def incidents(ledger: TheLedger, format: Format = "json") -> Response:
    """The errors that were proposed for several indices at once."""
    return rows(ledger.incidents(), format, "incidents")


@api.get("/incidents/{id}")
def incident(ledger: TheLedger, id: str) -> Response:
    return answer(ledger.incident(id))


@api.get("/changelog")
def changelog_of_all(
    ledger: TheLedger, start: Start = None, end: End = None, kinds: Kinds = (), format: Format = "json"
) -> Response:
    return rows(ledger.changelog(None, start, end, kinds=kinds), format, "changelog")


@api.get("/report")
def report_on_all(ledger: TheLedger, start: First, end: Last) -> Response:
    """The committee's report, as an HTML file."""
    return report_download(ledger.report(None, start, end), None, start, end)


@api.get("/indices/{code}/report")
def report(ledger: TheLedger, code: str, start: First, end: Last, as_known: PointInTime = None) -> Response:
    """The committee's report, as an HTML file."""
    return report_download(ledger.report(code, start, end, as_known=as_known), code, start, end)


@api.get("/indices/{code}/changelog")
def changelog(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    as_known: PointInTime = None,
    format: Format = "json",
) -> Response:
    return rows(ledger.changelog(code, start, end, kinds=kinds, as_known=as_known), format, f"{code} changelog")


@api.get("/indices/{code}/announcements")
def announcements(
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    as_known: PointInTime = None,
    format: Format = "json",
) -> Response:
    return rows(ledger.announcements(code, start, end, kinds=kinds, as_known=as_known), format, f"{code} announcements")


@api.get("/indices/{code}/corrections")
def corrections(ledger: TheLedger, code: str, as_known: PointInTime = None, format: Format = "json") -> Response:
    return rows(ledger.corrections(code, as_known=as_known), format, f"{code} corrections")


@api.get("/indices/{code}/corrections/{id}")
def correction(ledger: TheLedger, code: str, id: int, as_known: PointInTime = None) -> Response:
    return answer(ledger.correction(code, id, as_known=as_known))


@api.get("/indices/{code}/amendments")
def amendments(ledger: TheLedger, code: str, as_known: PointInTime = None, format: Format = "json") -> Response:
    return rows(ledger.amendments(code, as_known=as_known), format, f"{code} amendments")


@api.get("/indices/{code}/amendments/{id}")
def amendment(ledger: TheLedger, code: str, id: int, as_known: PointInTime = None) -> Response:
    return answer(ledger.amendment(code, id, as_known=as_known))


@api.get("/indices/{code}/reviews")
def reviews(ledger: TheLedger, code: str, as_known: PointInTime = None, format: Format = "json") -> Response:
    return rows(ledger.reviews(code, as_known=as_known), format, f"{code} reviews")


@api.get("/indices/{code}/reviews/{day}")
def review(ledger: TheLedger, code: str, day: str, as_known: PointInTime = None) -> Response:
    """The last review with its selection day on or before `day`."""
    return answer(ledger.review(code, day, as_known=as_known))


@api.get("/indices/{code}/reviews/{day}/reasons")
def reasons(ledger: TheLedger, code: str, day: str, instrument: str, as_known: PointInTime = None) -> Response:
    """What each step of that review made of one instrument."""
    return answer(ledger.why(code, instrument, day, as_known=as_known))


ROUTERS = (api,)
