"""The forms that propose a correction or an amendment."""

from typing import Annotated, Any, Literal

from fastapi import Form, Request, Response

from ledger.api import InputError, Ledger
from ledger.intake.guideline_file import guideline_text
from ledger.web import reports
from ledger.web.access import AMEND, OPERATE, READ, TheLedger, router
from ledger.web.forms import Given, Text, Ticked, perform
from ledger.web.index_view import IndexView, TheIndex
from ledger.web.jobs import Progress
from ledger.web.pages.today import OptionalFile, guideline_in
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.web.uploads import receiving
from ledger.workflows.arguments import Inputs

pages = router(READ, include_in_schema=False)
forms = router(OPERATE, include_in_schema=False)
amending = router(AMEND, include_in_schema=False)


@pages.get("/indices/{code}/correct")
def correct(request: Request, view: TheIndex) -> Response:
    return render(request, "correct.html", status=view.status)


@forms.post("/indices/{code}/correct")
def propose_correction(
    request: Request,
    ledger: TheLedger,
    code: str,
    step: Annotated[Literal["close", "void", "recalculate", "renew"], Form()],
    reason: Text = "",
    discovered: Given = None,
    everywhere: Ticked = False,
    day: Text = "",
    instrument: Text = "",
    figure: Text = "",
    void: Text = "",
    renew: Annotated[int | None, Form()] = None,
) -> Response:
    def work(progress: Progress) -> Report:
        with receiving() as uploads:
            inputs = uploads.typed_figure("closes", day, instrument, figure) if step == "close" else Inputs()
            if step == "void":
                inputs["void"] = [void]
            more: dict[str, Any] = {"renew": renew} if step == "renew" else {"recalculate": step == "recalculate"}
            if everywhere and step == "renew":
                raise InputError("an incident is renewed on its own page")
            target = None if everywhere else code
            return propose(ledger, target, inputs, progress, reason=reason, discovered=discovered, **more)

    title = "Propose a correction of " + ("every index" if everywhere else code)
    return perform(request, title, work, lambda: correct(request, IndexView(request, code)))


def propose(ledger: Ledger, code: str | None, inputs: Inputs, progress: Progress, **details: Any) -> Report:
    """For one index, or without a code as an incident in each index that it touches."""
    if code:
        case = ledger.propose_correction(code, **details, **inputs)
        page = address("indices", code, "corrections", case.id)
        said = f"Correction {case.id} of {code} is proposed"
        if case.notes:  # which only its proposer is told
            return Report(said=said, notes=case.notes, links={"Open the correction": page})
        return Report(said=said, leads_to=page)
    outcomes = ledger.propose_corrections(progress=progress, **details, **inputs)
    if outcomes.incident is None:
        return reports.of_fleet("No index needs this correction, so nothing is proposed", outcomes)
    report = reports.of_fleet(f"Incident {outcomes.incident} is open", outcomes)
    return report.model_copy(update={"links": {"Open the incident": address("incidents", outcomes.incident)}})


@pages.get("/indices/{code}/amend")
def amend(request: Request, view: TheIndex) -> Response:
    text = guideline_text(view.known.static_facts.guidelines[-1][1])
    return render(request, "amend.html", status=view.status, text=text)


@amending.post("/indices/{code}/amend")
def propose_amendment(
    request: Request,
    ledger: TheLedger,
    code: str,
    file: OptionalFile = None,
    text: Text = "",
    effective: Text = "",
    reason: Text = "",
) -> Response:
    guideline = guideline_in(file, text)

    def work(_: Progress) -> Report:
        with receiving() as uploads:
            case = ledger.propose_amendment(code, guideline(uploads), effective=effective, reason=reason)
        return Report(said=f"Amendment {case.id} is proposed", leads_to=address("indices", code, "amendments", case.id))

    title = f"Back-test and propose an amendment of {code}"
    return perform(request, title, work, lambda: amend(request, IndexView(request, code)))


ROUTERS = (pages, forms, amending)
