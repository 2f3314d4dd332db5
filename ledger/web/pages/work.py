"""A user's jobs: their progress, their outcomes, and the files that they have made."""

from fastapi import Request, Response
from fastapi.responses import FileResponse, JSONResponse

from ledger.api import NotFoundError
from ledger.web.access import KEEP_WORK, router
from ledger.web.downloads import ZIP
from ledger.web.jobs import KEPT_FOR, Job, Jobs
from ledger.web.rendering import render

pages = router(KEEP_WORK, include_in_schema=False)

_LISTED = 50


@pages.get("/work")
def latest(request: Request) -> Response:
    return render(request, "jobs.html", jobs=request.app.state.jobs.latest(request.state.user.name, _LISTED))


@pages.get("/work/{id}")
def job(request: Request, id: str) -> Response:
    return render(request, "job.html", job=_own(request, id))


@pages.get("/work/{id}/progress")
def progress(request: Request, id: str) -> Response:
    found = _own(request, id)
    leads_to = found.report.leads_to if found.report else None
    return JSONResponse({"state": found.state, "done": found.done, "total": found.total, "leadsTo": leads_to})


@pages.get("/files/{id}")
def file(request: Request, id: str) -> Response:
    for path in request.app.state.shelf.box(request.state.user.name, id).files[:1]:
        return FileResponse(path, media_type=ZIP, filename=path.name)
    raise NotFoundError("this archive is not complete")


def _own(request: Request, id: str) -> Job:
    jobs: Jobs = request.app.state.jobs
    found = jobs.find(id) if id.isalnum() else None
    if found is None or found.row.user_name != request.state.user.name:
        raise NotFoundError(f"you have started no such work in the last {KEPT_FOR.days} days")
    return found


ROUTERS = (pages,)
