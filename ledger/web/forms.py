"""From a posted form to a job, and from its outcome to the next page."""

import hashlib
import logging
import secrets
from collections.abc import Callable
from typing import Annotated

from fastapi import Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BeforeValidator

from ledger.api import LedgerError
from ledger.web.access import came_from, typed_in
from ledger.web.errors import UNEXPECTED, message_of, status_of
from ledger.web.jobs import Jobs, Progress, Work
from ledger.web.reports import Report

PATIENCE = 1.5  # seconds. What takes longer gets a page that shows its progress
_LONGEST_TITLE = 250

Text = Annotated[str, Form()]
Given = Annotated[str | None, BeforeValidator(lambda text: text.strip() or None), Form()]
Ticked = Annotated[bool, Form()]

_log = logging.getLogger("uvicorn.error")


def perform(request: Request, title: str, work: Work, again: Callable[[], Response] | None = None) -> Response:
    """Do the work once, however often its form is sent. `again` shows the form after a prompt refusal.

    Each page gives its forms a random `once`. A sender without one is a script, and is answered when the work ends.
    """
    jobs: Jobs = request.app.state.jobs
    typed, user = typed_in(request), request.state.user.name
    sent = (user, request.scope["path"], typed.get("once") or secrets.token_hex(), sorted(typed.items()))
    id = hashlib.sha256(ascii(sent).encode()).hexdigest()[:24]
    title = "".join(filter(str.isprintable, title))[:_LONGEST_TITLE]  # it may quote a field
    jobs.start(id, user, title, came_from(request), lambda progress: _reported(request, work, progress))
    job = jobs.find(id, PATIENCE if typed.get("once") else None)
    report = job.report if job else None
    if report and report.failed and again:
        request.state.refusal = report
        return again()
    return RedirectResponse(report.leads_to if report and report.leads_to else f"/work/{id}", 303)


def _reported(request: Request, work: Work, progress: Progress) -> Report:
    try:
        return work(progress)
    except LedgerError as error:
        return Report(said=message_of(request, error), tone="bad", status=status_of(error))
    except Exception:
        _log.exception("A job failed")
        return Report(said=UNEXPECTED, tone="bad", status=500)
