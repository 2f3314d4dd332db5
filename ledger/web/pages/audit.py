"""What an auditor reads: the events, and their verification."""

from functools import partial

from fastapi import Request, Response

from ledger.web.access import READ, TheLedger, router
from ledger.web.paging import ROWS_A_PAGE, Page, asked_for
from ledger.web.parameters import Actor, End, Instrument, Kinds, PointInTime, Start
from ledger.web.rendering import render
from ledger.workflows.auditing.log import KINDS

pages = router(READ, include_in_schema=False)


@pages.get("/indices/{code}/events")
def events(
    request: Request,
    ledger: TheLedger,
    code: str,
    start: Start = None,
    end: End = None,
    kinds: Kinds = (),
    instrument: Instrument = None,
    actor: Actor = None,
    as_known: PointInTime = None,
) -> Response:
    status = ledger.status(code, as_known=as_known)
    read = partial(
        ledger.events, code, start, end, kinds=kinds, instrument=instrument, actor=actor, as_known=status.events
    )
    if request.query_params.get("csv"):
        return render(request, "events.html", {"events": read()})
    number = asked_for(request, "events")
    rows = read(newest_first=True, skip=(number - 1) * ROWS_A_PAGE, limit=ROWS_A_PAGE + 1)
    page = Page(rows[:ROWS_A_PAGE], number, more=len(rows) > ROWS_A_PAGE)
    return render(request, "events.html", shown={"events": page}, status=status, kinds=sorted(KINDS))


@pages.get("/indices/{code}/events/{number}")
def event(request: Request, ledger: TheLedger, code: str, number: int, as_known: PointInTime = None) -> Response:
    status = ledger.status(code, as_known=as_known)
    return render(request, "event.html", status=status, event=ledger.event(code, number, as_known=status.events))


@pages.get("/indices/{code}/verification")
def verification(request: Request, ledger: TheLedger, code: str) -> Response:
    """Without the status, which would trust the very record that is in doubt, and might repair its caches."""
    return render(request, "verification.html", result=ledger.verify(code))


ROUTERS = (pages,)
