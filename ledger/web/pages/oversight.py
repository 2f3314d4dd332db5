"""What the committee reads: the change log, its report, the announcements, and the reasons of reviews."""

from datetime import UTC, date, datetime

from fastapi import Request, Response

from ledger.api import Ledger, Status
from ledger.web.access import READ, TheLedger, router
from ledger.web.parameters import End, Instrument, Kinds, PointInTime, Start
from ledger.web.rendering import render
from projections.reports.announcements import KINDS as ANNOUNCEMENT_KINDS
from projections.reports.changelog import KINDS as ENTRY_KINDS

pages = router(READ, include_in_schema=False)


@pages.get("/changelog")
def changelog_of_all(
    request: Request, ledger: TheLedger, start: Start = None, end: End = None, kinds: Kinds = ()
) -> Response:
    return _changelog(request, ledger, None, start, end, kinds)


@pages.get("/indices/{code}/changelog")
def changelog(
    request: Request,
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    as_known: PointInTime = None,
) -> Response:
    return _changelog(request, ledger, ledger.status(code, as_known=as_known), start, end, kinds)


def _changelog(
    request: Request, ledger: Ledger, status: Status | None, start: Start, end: End, kinds: Kinds
) -> Response:
    code, as_known = (status.code, status.events) if status else (None, None)
    entries, today = ledger.changelog(code, start, end, kinds=kinds, as_known=as_known), datetime.now(UTC).date()
    return render(
        request,
        "changelog.html",
        {"changes": entries},
        shown={"changes": entries[::-1]},
        status=status,
        kinds=ENTRY_KINDS,
        report_period=(start or min((each.day for each in entries), default=today), end or today),
    )


@pages.get("/indices/{code}/announcements")
def announcements(
    request: Request,
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    as_known: PointInTime = None,
) -> Response:
    status = ledger.status(code, as_known=as_known)
    notices = ledger.announcements(code, start, end, kinds=kinds, as_known=status.events)
    tables, shown = {"announcements": notices}, {"announcements": notices[::-1]}
    return render(request, "announcements.html", tables, shown=shown, status=status, kinds=ANNOUNCEMENT_KINDS)


@pages.get("/indices/{code}/reviews")
def reviews(request: Request, ledger: TheLedger, code: str, as_known: PointInTime = None) -> Response:
    status = ledger.status(code, as_known=as_known)
    rows = ledger.reviews(code, as_known=status.events)
    return render(request, "reviews.html", {"reviews": rows}, shown={"reviews": rows[::-1]}, status=status)


@pages.get("/indices/{code}/reviews/{day}")
def review(
    request: Request,
    ledger: TheLedger,
    code: str,
    day: date,
    instrument: Instrument = None,
    as_known: PointInTime = None,
) -> Response:
    status = ledger.status(code, as_known=as_known)
    if instrument:
        why = ledger.why(code, instrument, day, as_known=status.events)
        return render(request, "why.html", {"steps": why.steps}, status=status, why=why)
    result = ledger.review(code, day, as_known=status.events)
    return render(request, "review.html", {"candidates": result.candidates}, status=status, review=result)


ROUTERS = (pages,)
