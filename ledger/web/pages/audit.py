"""An auditor's pages: the search, a stock, the timeline, verification, and what can be taken away."""

import io
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl, urlencode

from fastapi import File, Form, Request, Response, UploadFile
from fastapi.responses import RedirectResponse

from ledger.api import Ledger, NotFoundError, Table
from ledger.review.months import months_later
from ledger.web import reports
from ledger.web.access import KEEP_WORK, READ, SLOW, TheLedger, own_page, router
from ledger.web.daily_tables import records, stock_days
from ledger.web.downloads import plain_name
from ledger.web.forms import Ticked, perform
from ledger.web.index_view import IndexView, TheIndex
from ledger.web.jobs import Progress
from ledger.web.memory import across
from ledger.web.parameters import End, Start
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.web.shelf import Box
from ledger.web.uploads import receiving
from ledger.workflows.arguments import period
from ledger.workflows.correcting.cases import cases
from ledger.workflows.evidence.summary import SAMPLE_DAYS
from ledger.workflows.reading.search import Match
from ledger.workflows.reading.timeline import Moment
from projections.corrections.proposals import CorrectionCase
from projections.facts.calendars import ONE_DAY

pages = router(READ, include_in_schema=False)
forms = router(KEEP_WORK, include_in_schema=False)

Whole = Annotated[int | None, Form()]

_SECTIONS = {"stock": "stocks", "day": "days", "event": "events"}
_SPANS = {"Year": timedelta(366), "Five years": timedelta(1827)}
_LAST_DAYS = timedelta(4)  # in which to find a close, if the last day was a holiday
_OF_A_STOCK = {
    "actions": ("action", "discretion"),
    "reviews": ("review", "selection"),
    "corrections": ("correction_proposal", "acceptance", "void"),
}


@pages.get("/search")
def search(request: Request, q: str = "") -> Response:
    """The only match opens at once."""
    found = across(request, Ledger.search, q)
    if len(found) == 1 and not found.notes and not request.query_params.get("csv"):
        return RedirectResponse(_page_of(found[0]), 303)
    return render(request, "search.html", {"matches": found}, page_of=_page_of)


def _page_of(match: Match) -> str:
    return address("indices", match.code, *((_SECTIONS[match.kind], match.key) if match.kind in _SECTIONS else ()))


@pages.get("/indices/{code}/stocks/{instrument:path}")
def stock(request: Request, view: TheIndex, instrument: str, start: Start = None, end: End = None) -> Response:
    """Its weights take a replay, so the charts open on the last year."""
    first, last = view.status.start_date, view.last_day
    spans = {name: last - span for name, span in _SPANS.items() if last - span > first} | {"All": first}
    start = start or str(next(iter(spans.values())))
    if request.query_params.get("csv") == "days":
        return render(request, "stock.html", {"days": stock_days(view, instrument, *period(start, end))})
    latest = view.settled(last).read(Ledger.stock, instrument, last - _LAST_DAYS, last)
    tables = {
        name: replace(view.read(Ledger.events, kinds=kinds, instrument=instrument, newest_first=True), notes=())
        for name, kinds in _OF_A_STOCK.items()
    }
    about: dict[str, Any] = {"stock": latest, "corrections": view.made(_corrections_by_event), "spans": spans}
    return render(request, "stock.html", tables, status=view.status, start=start, end=end, **about)


def _corrections_by_event(view: IndexView) -> dict[int, CorrectionCase]:
    return {each.proposal.number: each for each in cases(view.known).values()}


@pages.get("/indices/{code}/timeline")
def timeline(request: Request, code: str, back: str = "", day: date | None = None) -> Response:
    """Always the whole of it. Each moment leads to the page `back` as known then, and so does a `day`."""
    view = IndexView(request, code)
    page = own_page(back) if back.startswith(address("indices", code)) else address("indices", code)
    path, _, query = page.partition("?")

    def as_known_at(event: int) -> str:
        kept = [each for each in parse_qsl(query) if each[0] != "as_known"]
        return f"{path}?{urlencode([*kept, ('as_known', event)])}"

    if day:
        for record in records(view, last=day)[-1:]:
            return RedirectResponse(as_known_at(record.first_event), 303)
        raise NotFoundError(f"{code} has no level on or before {day}")
    moments = view.made(_moments)
    tables, shown = {"moments": moments}, {"moments": moments[::-1]}
    return render(request, "timeline.html", tables, shown=shown, status=view.status, as_known_at=as_known_at, back=page)


def _moments(view: IndexView) -> Table[Moment]:
    return view.ledger.timeline(view.code)


@pages.get("/indices/{code}/verification", dependencies=SLOW)
def verification(request: Request, ledger: TheLedger, code: str) -> Response:
    """Without the status, which would trust the very record that is in doubt, and might repair its caches."""
    result = ledger.verify(code)
    return render(request, "verification.html", {"wrong_results": result.wrong_results}, result=result)


@pages.get("/indices/{code}/audit")
def audit(request: Request, code: str) -> Response:
    view = IndexView(request, code)
    first = max(view.status.start_date, months_later(view.last_day, -12) + ONE_DAY)
    return render(request, "audit.html", status=view.status, period=(first, view.last_day), sample=SAMPLE_DAYS)


@forms.post("/indices/{code}/audit")
def examine(
    request: Request,
    ledger: TheLedger,
    code: str,
    step: Annotated[Literal["verify", "pack", "evidence"], Form()],
    start: Annotated[str, Form(alias="from")] = "",
    end: Annotated[str, Form(alias="to")] = "",
    seed: Whole = None,
    sample: Whole = None,
    independent: Ticked = False,
    seal: Annotated[UploadFile | None, File()] = None,
    public_key: Annotated[UploadFile | None, File()] = None,
) -> Response:
    # An upload ends with its request, and the job may outlast that.
    uploads = {"seal": seal, "public_key": public_key}
    sent = {key: (each.filename, each.file.read()) for key, each in uploads.items() if each and each.filename}

    def verify() -> Report:
        with receiving() as folder:
            files = {key: folder.keep(name, io.BytesIO(content)) for key, (name, content) in sent.items()}
            return reports.of_verification(ledger.verify(code, independent=independent, **files))

    def write(path: Path) -> Report:
        if step == "pack":
            return Report(said=f"The audit pack holds {ledger.export(code, path).events:,} events of {code}")
        found = ledger.evidence(code, path, start, end, seed=seed, sample=SAMPLE_DAYS if sample is None else sample)
        return Report(
            said=f"The evidence on {code} is ready. "
            + ("The record is sound" if found.ok else f"Fault: {found.fault}"),
            tone="bad" if not found.ok else "attention" if found.exceptions else "good",
            parts=reports.parts(controls=found.controls, exceptions=found.exceptions),
        )

    def work(_: Progress) -> Report:
        if step == "verify":
            return verify()
        box: Box = request.app.state.shelf.new_box(request.state.user.name)
        name = f"{code} audit pack" if step == "pack" else f"{code} evidence {start[:10]} to {end[:10]}"
        with box.uploads.naming_files_as_sent():
            report = write(path := box.folder / plain_name(f"{name}.zip"))
        box.files = [path]
        return report.model_copy(update={"links": {f"Download {path.name}": address("files", box.id)}})

    title = {"verify": "Verify", "pack": "Write the audit pack of", "evidence": "Gather the evidence on"}[step]
    return perform(request, f"{title} {code}", work, lambda: audit(request, code))


ROUTERS = (pages, forms)
