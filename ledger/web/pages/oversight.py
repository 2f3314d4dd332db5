"""The committee's pages: the change log, its reports, the announcements, the reviews, and its other decisions."""

from datetime import date, timedelta

from fastapi import Request, Response
from pydantic import TypeAdapter, ValidationError

from ledger.api import InputError, Ledger, Status, Table
from ledger.domain.errors import causes
from ledger.review.months import months_later
from ledger.web.access import DECIDE, READ, SLOW, TheLedger, router, typed_in
from ledger.web.decisions import AnyDecision
from ledger.web.downloads import download, report_download
from ledger.web.forms import perform
from ledger.web.index_view import IndexView, TheIndex
from ledger.web.jobs import Progress
from ledger.web.memory import across
from ledger.web.overview import all_indices
from ledger.web.parameters import End, Instrument, Kinds, PointInTime, Series, Start
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.workflows.clock import today
from projections.reports.announcements import KINDS as ANNOUNCEMENT_KINDS
from projections.reports.changelog import KINDS as ENTRY_KINDS
from projections.reports.changelog import Entry

pages = router(READ, include_in_schema=False)
forms = router(DECIDE, include_in_schema=False)

_QUARTERS = 6
_DECISION = TypeAdapter[AnyDecision](AnyDecision)


@pages.get("/changelog")
def changelog_of_all(request: Request, start: Start = None, end: End = None, kinds: Kinds = ()) -> Response:
    return _changelog(request, across(request, Ledger.changelog, None, start, end, kinds=tuple(kinds)), None)


@pages.get("/indices/{code}/changelog")
def changelog(request: Request, view: TheIndex, start: Start = None, end: End = None, kinds: Kinds = ()) -> Response:
    return _changelog(request, view.read(Ledger.changelog, start, end, kinds=tuple(kinds)), view.status)


def _changelog(request: Request, entries: Table[Entry], status: Status | None) -> Response:
    tables, shown = {"changes": entries}, {"changes": entries[::-1]}
    return render(request, "changelog.html", tables, shown=shown, status=status, kinds=ENTRY_KINDS)


@pages.get("/reports")
def reports(request: Request) -> Response:
    """The quarters are the latest that have levels."""
    indices = across(request, all_indices)
    last = max((each.published_through for each in indices if each.published_through), default=today())
    starts = [months_later(date(last.year, (last.month - 1) // 3 * 3 + 1, 1), -3 * back) for back in range(_QUARTERS)]
    quarters = {f"Q{day.month // 3 + 1} {day.year}": (day, months_later(day, 3) - timedelta(1)) for day in starts}
    return render(request, "reports.html", {"indices": indices}, indices=indices, quarters=quarters)


@pages.get("/report", dependencies=SLOW)
def report(
    ledger: TheLedger,
    code: str = "",
    start: Start = None,
    end: End = None,
    quarter: str = "",
    as_known: PointInTime = None,
) -> Response:
    """A period that is left open runs from the index's start to today."""
    if quarter:
        start, _, end = quarter.partition("/")
    starts = (ledger.status(each).start_date for each in ledger.heads(code or None))
    start, end = start or str(min([*starts, today()])), end or str(today())
    return report_download(ledger.report(code or None, start, end, as_known=as_known), code, start, end)


@pages.get("/indices/{code}/factsheet", dependencies=SLOW)
def factsheet(view: TheIndex, series: Series = None) -> Response:
    name = f"{view.code} {series or ''} factsheet {view.last_day}.html"
    return download(view.read(Ledger.factsheet, series=series), "text/html", name)


@pages.get("/indices/{code}/announcements")
def announcements(
    request: Request, view: TheIndex, start: Start = None, end: End = None, kinds: Kinds = ()
) -> Response:
    notices = view.read(Ledger.announcements, start, end, kinds=tuple(kinds))
    tables, shown = {"announcements": notices}, {"announcements": notices[::-1]}
    return render(request, "announcements.html", tables, shown=shown, status=view.status, kinds=ANNOUNCEMENT_KINDS)


@pages.get("/indices/{code}/reviews")
def reviews(request: Request, view: TheIndex) -> Response:
    rows = view.read(Ledger.reviews)
    return render(request, "reviews.html", {"reviews": rows}, shown={"reviews": rows[::-1]}, status=view.status)


@pages.get("/indices/{code}/reviews/{day}")
def review(request: Request, view: TheIndex, day: date, instrument: Instrument = None) -> Response:
    if instrument:
        why = view.read(Ledger.why, instrument, day)
        cut_offs = {each.step: each for each in why.cut_offs}
        return render(request, "why.html", {"steps": why.steps}, status=view.status, why=why, cut_offs=cut_offs)
    result = view.settled(day).read(Ledger.review, day)
    return render(request, "review.html", {"candidates": result.candidates}, status=view.status, review=result)


@pages.get("/indices/{code}/decide")
def decisions(request: Request, view: TheIndex) -> Response:
    return render(request, "decide.html", status=view.status, today=today())


@forms.post("/indices/{code}/decide")
def decide(request: Request, ledger: TheLedger, code: str) -> Response:
    typed = {name: each.strip() for name, each in typed_in(request).items() if each.strip() and name != "once"}
    typed["kind"] = typed.pop("step", "")

    def work(_: Progress) -> Report:
        try:
            number = _DECISION.validate_python(typed).record(ledger, code)
        except ValidationError as error:
            raise InputError(causes(error)) from None
        return Report(said="The decision is on record", leads_to=address("indices", code, "events", number))

    title = f"Record a decision on {code}"
    return perform(request, title, work, lambda: decisions(request, IndexView(request, code)))


ROUTERS = (pages, forms)
