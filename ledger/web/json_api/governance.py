"""Routes that read what the committee oversees."""

from fastapi import Response

from ledger.api import Amendment, Correction, Incident
from ledger.web.access import READ, SLOW, TheLedger
from ledger.web.downloads import report_download
from ledger.web.json_api.conventions import Rows, answer, api_router
from ledger.web.json_api.shapes import gives, lists, sends
from ledger.web.overview import all_indices, awaiting
from ledger.web.parameters import End, First, Kinds, Last, PointInTime, Start
from ledger.workflows.correcting.incidents import IncidentRow
from ledger.workflows.governing.oversight import ProposalRow
from ledger.workflows.reading.review_reports import Review, ReviewRow, Why
from projections.reports.announcements import Announcement
from projections.reports.changelog import Entry

api = api_router(READ)


@api.get("/inbox", responses=lists(ProposalRow))
def inbox(ledger: TheLedger, rows: Rows) -> Response:
    """The corrections and amendments of every index that await a decision."""
    return rows.of(awaiting(ledger, all_indices(ledger)), "inbox")


@api.get("/incidents", responses=lists(IncidentRow))
def incidents(ledger: TheLedger, rows: Rows) -> Response:
    """The errors that were proposed for several indices at once."""
    return rows.of(ledger.incidents(), "incidents")


@api.get("/incidents/{id}", responses=gives(Incident))
def incident(ledger: TheLedger, id: str) -> Response:
    return answer(ledger.incident(id))


@api.get("/changelog", responses=lists(Entry))
def changelog_of_all(
    ledger: TheLedger, rows: Rows, start: Start = None, end: End = None, kinds: Kinds = ()
) -> Response:
    return rows.of(ledger.changelog(None, start, end, kinds=kinds), "changelog")


@api.get("/report", responses=sends("text/html"), dependencies=SLOW)
def report_on_all(ledger: TheLedger, start: First, end: Last) -> Response:
    """The committee's report, as an HTML file."""
    return report_download(ledger.report(None, start, end), None, start, end)


@api.get("/indices/{code}/report", responses=sends("text/html"), dependencies=SLOW)
def report(ledger: TheLedger, code: str, start: First, end: Last, as_known: PointInTime = None) -> Response:
    """The committee's report, as an HTML file."""
    return report_download(ledger.report(code, start, end, as_known=as_known), code, start, end)


@api.get("/indices/{code}/changelog", responses=lists(Entry))
def changelog(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    as_known: PointInTime = None,
) -> Response:
    return rows.of(ledger.changelog(code, start, end, kinds=kinds, as_known=as_known), f"{code} changelog")


@api.get("/indices/{code}/announcements", responses=lists(Announcement))
def announcements(
    ledger: TheLedger,
    rows: Rows,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    as_known: PointInTime = None,
) -> Response:
    return rows.of(ledger.announcements(code, start, end, kinds=kinds, as_known=as_known), f"{code} announcements")


@api.get("/indices/{code}/corrections", responses=lists(ProposalRow))
def corrections(ledger: TheLedger, rows: Rows, code: str, as_known: PointInTime = None) -> Response:
    return rows.of(ledger.corrections(code, as_known=as_known), f"{code} corrections")


@api.get("/indices/{code}/corrections/{id}", responses=gives(Correction))
def correction(ledger: TheLedger, code: str, id: int, as_known: PointInTime = None) -> Response:
    return answer(ledger.correction(code, id, as_known=as_known))


@api.get("/indices/{code}/amendments", responses=lists(ProposalRow))
def amendments(ledger: TheLedger, rows: Rows, code: str, as_known: PointInTime = None) -> Response:
    return rows.of(ledger.amendments(code, as_known=as_known), f"{code} amendments")


@api.get("/indices/{code}/amendments/{id}", responses=gives(Amendment))
def amendment(ledger: TheLedger, code: str, id: int, as_known: PointInTime = None) -> Response:
    return answer(ledger.amendment(code, id, as_known=as_known))


@api.get("/indices/{code}/reviews", responses=lists(ReviewRow))
def reviews(ledger: TheLedger, rows: Rows, code: str, as_known: PointInTime = None) -> Response:
    return rows.of(ledger.reviews(code, as_known=as_known), f"{code} reviews")


@api.get("/indices/{code}/reviews/{day}", responses=gives(Review))
def review(ledger: TheLedger, code: str, day: str, as_known: PointInTime = None) -> Response:
    """The last review with its selection day on or before `day`."""
    return answer(ledger.review(code, day, as_known=as_known))


@api.get("/indices/{code}/reviews/{day}/reasons", responses=gives(Why))
def reasons(ledger: TheLedger, code: str, day: str, instrument: str, as_known: PointInTime = None) -> Response:
    """What each step of that review made of one instrument."""
    return answer(ledger.why(code, instrument, day, as_known=as_known))


ROUTERS = (api,)
