"""The inbox, corrections and amendments, and the forms that decide them."""

from datetime import timedelta
from typing import Annotated, Any, Literal

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse

from ledger.api import Amendment, Correction, Ledger, LedgerError, Table
from ledger.domain.events import Treatment
from ledger.domain.invariants import same_person
from ledger.output.charts import Chart, impact_chart
from ledger.web.access import DECIDE, READ, TheLedger, router, user_of
from ledger.web.errors import message_of, status_of
from ledger.web.overview import awaiting
from ledger.web.parameters import PointInTime
from ledger.web.rendering import render, within
from ledger.workflows.governing.oversight import ProposalRow
from projections.reports.announcements import Announcement

pages = router(READ, include_in_schema=False)
forms = router(DECIDE, include_in_schema=False)

Decision = Annotated[Literal["approve", "reject"], Form()]
Reason = Annotated[str, Form()]

_CHARTS_IN_THE_INBOX = 5  # of corrections only, as an amendment's takes a whole back-test
_LEAD_IN = timedelta(7)  # of unchanged days, before a correction's impact begins


@pages.get("/inbox")
def inbox(request: Request, ledger: TheLedger) -> Response:
    waiting = awaiting(ledger)
    impacts = {row[:3]: _impact(ledger, row) for row in waiting[:_CHARTS_IN_THE_INBOX] if row.kind == "correction"}
    return render(request, "proposals.html", {"proposals": waiting}, impacts=impacts)


def _impact(ledger: Ledger, row: ProposalRow) -> Chart | None:
    """One proposal that can't be replayed must not hide the others. Its own page gives the error."""
    try:
        return _correction_charts(ledger, ledger.correction(row.code, row.id))[0]
    except LedgerError:
        return None


def _correction_charts(ledger: Ledger, case: Correction) -> tuple[Chart | None, Chart | None]:
    """With the selections on record, and with the reviews redone."""
    first = min((each.day for each in (*case.levels, *case.reselected_levels)), default=None)
    published = ledger.levels(case.code, first - _LEAD_IN if first else case.through, case.through)
    return (
        impact_chart("Corrected against published", case.levels, published),
        impact_chart("With the reviews redone", case.reselected_levels, published),
    )


def _back_test_chart(ledger: Ledger, case: Amendment) -> Chart | None:
    published = ledger.levels(case.code, as_known=case.event)
    return impact_chart("Back-test against the version that it replaces", case.levels, published)


@pages.get("/indices/{code}/proposals")
def proposals(request: Request, ledger: TheLedger, code: str, as_known: PointInTime = None) -> Response:
    status = ledger.status(code, as_known=as_known)
    rows = [*ledger.corrections(code, as_known=status.events), *ledger.amendments(code, as_known=status.events)]
    rows.sort(key=lambda row: (row.status in ("open", "outdated"), row.proposed_at), reverse=True)
    return render(request, "proposals.html", {"proposals": Table.of(ProposalRow, rows)}, status=status, impacts={})


@pages.get("/indices/{code}/corrections/{id}")
def correction(request: Request, ledger: TheLedger, code: str, id: int, as_known: PointInTime = None) -> Response:
    return _correction_page(request, ledger, code, id, as_known)


@forms.post("/indices/{code}/corrections/{id}")
def decide_correction(
    request: Request,
    ledger: TheLedger,
    code: str,
    id: int,
    decision: Decision,
    reason: Reason = "",
    treatment: Annotated[Treatment | None, Form()] = None,
    reselect: Annotated[bool, Form()] = False,
) -> Response:
    try:
        if decision == "approve":
            ledger.approve_correction(code, id, reason=reason, treatment=treatment, reselect=reselect)
        else:
            ledger.reject_correction(code, id, reason=reason)
    except LedgerError as error:
        typed = {"reason": reason, "treatment": treatment, "reselect": reselect}
        return _correction_page(request, ledger, code, id, None, **_refusal(request, error), typed=typed)
    return RedirectResponse(within(request, code, "corrections", id, as_known=None), 303)


def _correction_page(
    request: Request, ledger: Ledger, code: str, id: int, as_known: PointInTime, **refusal: Any
) -> Response:
    status = ledger.status(code, as_known=as_known)
    case = ledger.correction(code, id, as_known=status.events)
    impact, reselected_impact = _correction_charts(ledger, case)
    parts = ("facts", "levels", "holdings", "reviews", "reselected_levels")
    return render(
        request,
        "correction.html",
        {part: getattr(case, part) for part in parts},
        status=status,
        case=case,
        impact=impact,
        reselected_impact=reselected_impact,
        notice=_notice(ledger, case, status.events),
        own=_is_one_of(request, case.proposer),
        **refusal,
    )


def _notice(ledger: Ledger, case: Correction, as_known: int) -> Announcement | None:
    if case.status != "approved":
        return None
    notices = ledger.announcements(case.code, kinds=["restatement"], as_known=as_known)
    return next((each for each in notices if ledger.event(case.code, each.event).content["id"] == case.id), None)


@pages.get("/indices/{code}/amendments/{id}")
def amendment(request: Request, ledger: TheLedger, code: str, id: int, as_known: PointInTime = None) -> Response:
    return _amendment_page(request, ledger, code, id, as_known)


@forms.post("/indices/{code}/amendments/{id}")
def vote(request: Request, ledger: TheLedger, code: str, id: int, decision: Decision, reason: Reason = "") -> Response:
    try:
        (ledger.approve_amendment if decision == "approve" else ledger.reject_amendment)(code, id, reason=reason)
    except LedgerError as error:
        return _amendment_page(request, ledger, code, id, None, **_refusal(request, error), typed={"reason": reason})
    return RedirectResponse(within(request, code, "amendments", id, as_known=None), 303)


def _amendment_page(
    request: Request, ledger: Ledger, code: str, id: int, as_known: PointInTime, **refusal: Any
) -> Response:
    status = ledger.status(code, as_known=as_known)
    case = ledger.amendment(code, id, as_known=status.events)
    return render(
        request,
        "amendment.html",
        {"changes": case.changes, "votes": case.votes, "levels": case.levels},
        status=status,
        case=case,
        impact=_back_test_chart(ledger, case),
        own=_is_one_of(request, case.proposer),
        voted=_is_one_of(request, *(each.actor for each in case.votes)),
        **refusal,
    )


def _refusal(request: Request, error: LedgerError) -> dict[str, Any]:
    return {"problem": message_of(request, error), "http_status": status_of(error)}


def _is_one_of(request: Request, *actors: str) -> bool:
    user = user_of(request)
    return user is not None and any(same_person(user.name, actor) for actor in actors)


ROUTERS = (pages, forms)
