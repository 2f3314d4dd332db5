"""What keeps a day from being published, and the three ways on: the right figure, a void, or an acceptance."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from fastapi import Form, Request, Response

from ledger.api import Hold, LedgerError, NotFoundError, Table
from ledger.domain.arithmetic import DEFINING
from ledger.web import reports
from ledger.web.access import KEEP_WORK, OPERATE, READ, TheLedger, router
from ledger.web.errors import message_of
from ledger.web.forms import Text, Ticked, perform
from ledger.web.index_view import IndexView
from ledger.web.jobs import Progress
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.web.uploads import receiving
from ledger.workflows.reading.stock import Stock
from projections.facts.calendars import each_day
from projections.facts.fx import FxRates

pages = router(READ, include_in_schema=False)
finding = router(KEEP_WORK, include_in_schema=False)
forms = router(OPERATE, include_in_schema=False)

_BEFORE, _AFTER = timedelta(14), timedelta(5)


class Suspects(NamedTuple):
    """The input that a hold is about."""

    stock: Stock | None  # with its closes around the day
    figure: Literal["closes", "fx"] | None  # the kind of figure that can be typed
    voidable: dict[str, str]  # in words, by what `void` takes
    rates: Sequence[tuple[date, Decimal]] = ()  # of a pair, around the day


@pages.get("/indices/{code}/holds")
def holds(request: Request, code: str, ahead: bool = False) -> Response:
    view = IndexView(request, code)
    return render(request, "holds.html", {"holds": view.made(_holds, ahead)}, status=view.status, ahead=ahead)


@finding.post("/indices/{code}/holds")
def find_all(request: Request, code: str) -> Response:
    def work(_: Progress) -> Report:
        IndexView(request, code).made(_holds, True)
        return Report(said="Every day is checked", leads_to=address("indices", code, "holds", ahead="true"))

    return perform(request, f"Check every unpublished day of {code}", work)


def _holds(view: IndexView, ahead: bool) -> Table[Hold]:
    return view.ledger.holds(view.code, current=not ahead)


@pages.get("/indices/{code}/holds/{id}")
def hold(request: Request, code: str, id: str) -> Response:
    view = IndexView(request, code)
    for ahead in (False, True):
        for each in view.made(_holds, ahead):
            if each.id == id:
                return render(request, "hold.html", status=view.status, hold=each, suspects=view.made(_suspects, each))
    raise NotFoundError(f"{code} has no such hold. If it had, its input has changed or its day is published")


def _suspects(view: IndexView, hold: Hold) -> Suspects:
    ledger, code, stock = view.ledger, view.code, None
    events = (ledger.event(code, number) for number in hold.events)
    voidable = {str(each.number): f"Event {each.number}: {each.summary}" for each in events}
    with suppress(NotFoundError):
        stock = ledger.stock(code, hold.subject, hold.day - _BEFORE, hold.day + _AFTER)
    if stock:
        for each in ledger.events(code, hold.day, hold.day, kinds=["action"], instrument=hold.subject):
            if not each.status:
                voidable[str(each.number)] = f"Event {each.number}: {each.summary}"
        for each in ledger.events(code, hold.day, hold.day, kinds=["closes"], instrument=hold.subject):
            if not each.status:
                voidable[f"{each.number}:{hold.subject}"] = f"The close in event {each.number}: {each.summary}"
        return Suspects(stock, "closes", voidable)
    is_pair = re.fullmatch("[A-Z]{3}/[A-Z]{3}", hold.subject)
    for each in ledger.events(code, hold.day, hold.day, kinds=["fx"] if is_pair else ["closes"]):
        if not (each.voided_by or each.status == "superseded"):
            rate = ledger.event(code, each.number).content.get("rates", {}).get(hold.subject)
            target, what = (f"{each.number}:{hold.subject}", f"{hold.subject} {rate}") if rate else (each.number, "")
            voidable[str(target)] = f"Event {each.number}: {what or each.summary}"
    return Suspects(None, "fx", voidable, list(_rates(view, hold))) if is_pair else Suspects(None, None, voidable)


def _rates(view: IndexView, hold: Hold) -> Iterator[tuple[date, Decimal]]:
    """A day that quotes the pair the other way round gives the inverse."""
    recorded, (base, quote) = view.known.facts_since(hold.day).fx, hold.subject.split("/")
    for day in each_day(hold.day - _BEFORE, hold.day + _AFTER):
        rates = FxRates()
        rates.update(day, recorded.get(day, {}))
        if leg := rates.leg(base, quote):
            yield day, DEFINING.divide(leg.above, leg.below)


@forms.post("/indices/{code}/holds/{id}")
def go_on(
    request: Request,
    ledger: TheLedger,
    code: str,
    id: str,
    step: Annotated[Literal["closes", "fx", "void", "accept"], Form()],
    day: Text = "",
    subject: Text = "",
    figure: Text = "",
    void: Text = "",
    reason: Text = "",
    publish: Ticked = False,
) -> Response:
    def mend() -> str:
        if step == "accept":
            ledger.accept(code, id, reason=reason)
            return "The hold is accepted."
        if step == "void":
            ledger.load(code, void=void, reason=reason)
            return "The input is void."
        with receiving() as uploads:
            loaded = ledger.load(code, **uploads.typed_figure(step, day, subject, figure))
        return f"{subject} {'is now' if loaded.events else 'was already'} {figure} on {day}."

    def work(progress: Progress) -> Report:
        said = mend()
        if not publish:
            return Report(said=said, publishes=code, links={"See the holds": address("indices", code, "holds")})
        try:
            return reports.of_run(ledger.run(code, progress=progress), [said])
        except LedgerError as error:  # which is no refusal of the form: that part is on record
            return Report(said=f"{said} But the run failed: {message_of(request, error)}", tone="bad")

    return perform(request, f"Resolve a hold of {code}", work, lambda: hold(request, code, id))


ROUTERS = (pages, finding, forms)
