"""The inbox, corrections, incidents and amendments, and the forms that decide them."""

from typing import Annotated, Literal

from fastapi import Form, Request, Response

from ledger.api import Ledger, Table
from ledger.domain.events import Treatment
from ledger.domain.invariants import same_person
from ledger.web import overview, reports
from ledger.web.access import DECIDE, OPERATE, READ, TheLedger, router, user_of
from ledger.web.forms import Given, Text, Ticked, perform
from ledger.web.index_view import IndexView, TheIndex
from ledger.web.jobs import Progress
from ledger.web.memory import across
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.workflows.correcting.incidents import AWAITING
from ledger.workflows.fleet.dispatch import Outcome
from ledger.workflows.governing import amend
from ledger.workflows.governing.oversight import ProposalRow
from projections.reports.announcements import Announcement

pages = router(READ, include_in_schema=False)
forms = router(DECIDE, include_in_schema=False)
renewing = router(OPERATE, include_in_schema=False)

Decision = Annotated[Literal["approve", "reject"], Form()]
Chosen = Annotated[Treatment | None, Form()]


@pages.get("/inbox")
def inbox(request: Request) -> Response:
    waiting = across(request, overview.inbox)
    single = [row for row in waiting.proposals if not row.incident]
    return render(request, "inbox.html", {"proposals": waiting.proposals}, shown={"proposals": single}, inbox=waiting)


@pages.get("/indices/{code}/proposals")
def proposals(request: Request, view: TheIndex) -> Response:
    rows = [*view.read(Ledger.corrections), *view.read(Ledger.amendments)]
    rows.sort(key=lambda row: (row.status in AWAITING, row.proposed_at), reverse=True)
    return render(request, "proposals.html", {"proposals": Table.of(ProposalRow, rows)}, status=view.status)


@pages.get("/indices/{code}/corrections/{id}")
def correction(request: Request, view: TheIndex, id: int) -> Response:
    case = view.read(Ledger.correction, id)
    return render(
        request,
        "correction.html",
        {part: getattr(case, part) for part in ("facts", "levels", "holdings", "reviews", "reselected_levels")},
        status=view.status,
        case=case,
        notice=view.settled(case.through).made(_notice, id) if case.status == "approved" else None,
        own=_is_one_of(request, case.proposer),
    )


def _notice(view: IndexView, id: int) -> Announcement | None:
    notices = view.ledger.announcements(view.code, kinds=("restatement",), as_known=view.known.upto)
    return next((each for each in notices if view.ledger.event(view.code, each.event).content["id"] == id), None)


@forms.post("/indices/{code}/corrections/{id}")
def decide_correction(
    request: Request,
    ledger: TheLedger,
    code: str,
    id: int,
    decision: Decision,
    reason: Text = "",
    treatment: Chosen = None,
    reselect: Ticked = False,
    rebalance_day: Given = None,
) -> Response:
    def work(_: Progress) -> Report:
        if decision == "approve":
            ledger.approve_correction(
                code, id, reason=reason, treatment=treatment, reselect=reselect, rebalance_day=rebalance_day
            )
        else:
            ledger.reject_correction(code, id, reason=reason)
        return Report(said="Your decision is on record", leads_to=address("indices", code, "corrections", id))

    title = f"{decision.capitalize()} correction {id} of {code}"
    return perform(request, title, work, lambda: correction(request, IndexView(request, code), id))


@pages.get("/incidents")
def incidents(request: Request) -> Response:
    rows = across(request, Ledger.incidents)
    return render(request, "incidents.html", {"incidents": rows}, shown={"incidents": rows[::-1]})


@pages.get("/incidents/{id}")
def incident(request: Request, id: str) -> Response:
    case = across(request, Ledger.incident, id)
    tables = {part: getattr(case, part) for part in ("facts", "indices")}
    return render(request, "incident.html", tables, case=case, own=_is_one_of(request, case.proposer))


@forms.post("/incidents/{id}")
def decide_incident(
    request: Request,
    ledger: TheLedger,
    id: str,
    decision: Decision,
    reason: Text = "",
    treatment: Chosen = None,
    reselect: Ticked = False,
    rebalance_day: Given = None,
) -> Response:
    def work(progress: Progress) -> Report:
        if decision == "reject":
            return _of_incident(id, ledger.reject_incident(id, reason=reason).indices)
        decided = ledger.approve_incident(
            id, reason=reason, treatment=treatment, reselect=reselect, rebalance_day=rebalance_day, progress=progress
        )
        return _of_incident(id, decided.indices)

    return perform(request, f"{decision.capitalize()} incident {id}", work, lambda: incident(request, id))


@renewing.post("/incidents/{id}/renew")
def renew_incident(request: Request, ledger: TheLedger, id: str, reason: Text = "") -> Response:
    def work(progress: Progress) -> Report:
        return _of_incident(id, ledger.renew_incident(id, reason=reason, progress=progress))

    return perform(request, f"Renew incident {id}", work)


def _of_incident(id: str, outcomes: Table[Outcome]) -> Report:
    page = address("incidents", id)
    if all(each.ok for each in outcomes):
        return reports.of_fleet("It is on record in every index", outcomes).model_copy(update={"leads_to": page})
    report = reports.of_fleet("It is not on record in every index", outcomes)
    return report.model_copy(update={"links": {"Open the incident": page}})


@pages.get("/indices/{code}/amendments/{id}")
def amendment(request: Request, view: TheIndex, id: int) -> Response:
    # Its quorum is that of the guideline in force, which stays once the last version has taken effect.
    case = view.settled(view.known.static_facts.guidelines[-1][0], *amend.KINDS).read(Ledger.amendment, id)
    return render(
        request,
        "amendment.html",
        {part: getattr(case, part) for part in ("changes", "votes", "levels", "comparison", "members")},
        status=view.status,
        case=case,
        own=_is_one_of(request, case.proposer),
        voted=_is_one_of(request, *(each.actor for each in case.votes)),
    )


@forms.post("/indices/{code}/amendments/{id}")
def vote(request: Request, ledger: TheLedger, code: str, id: int, decision: Decision, reason: Text = "") -> Response:
    def work(_: Progress) -> Report:
        (ledger.approve_amendment if decision == "approve" else ledger.reject_amendment)(code, id, reason=reason)
        return Report(said="Your vote is on record", leads_to=address("indices", code, "amendments", id))

    title = f"{decision.capitalize()} amendment {id} of {code}"
    return perform(request, title, work, lambda: amendment(request, IndexView(request, code), id))


def _is_one_of(request: Request, *actors: str) -> bool:
    user = user_of(request)
    return user is not None and any(same_person(user.name, actor) for actor in actors)


ROUTERS = (pages, forms, renewing)
