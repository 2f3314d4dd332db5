"""The operator's day: where every index stands, publishing, and starting a new index."""

import io
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from fastapi import File, Request, Response, UploadFile

from ledger.api import InputError, Ledger
from ledger.intake.guideline_file import LARGEST_GUIDELINE, examples
from ledger.web import reports
from ledger.web.access import OPERATE, READ, TheLedger, router, user_of
from ledger.web.forms import Given, Text, perform
from ledger.web.jobs import Progress
from ledger.web.memory import across
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.web.uploads import Uploads, receiving
from ledger.workflows import clock

pages = router(READ, include_in_schema=False)
forms = router(OPERATE, include_in_schema=False)

OptionalFile = Annotated[UploadFile | None, File()]

_LATEST_JOBS = 5


@pages.get("/today")
def today(request: Request) -> Response:
    rows, user = across(request, Ledger.today), user_of(request)
    jobs = request.app.state.jobs.latest(user.name, _LATEST_JOBS) if user else []
    counts = Counter(row.state for row in rows)
    return render(request, "today.html", {"today": rows}, day=clock.today(), counts=counts, jobs=jobs)


@forms.post("/publish")
def publish(request: Request, ledger: TheLedger, code: Given = None, through: Given = None) -> Response:
    """One index, or all."""

    def work(progress: Progress) -> Report:
        if code:
            return reports.of_run(ledger.run(code, through=through, progress=progress))
        report = reports.of_fleet("Every index has been run", ledger.run_many(through=through, progress=progress))
        return report.model_copy(update={"links": {"Open the inbox": "/inbox"}})

    return perform(request, f"Publish {code or 'all indices'}", work)


@pages.get("/new-index")
def new_index(request: Request, ledger: TheLedger, example: str = "") -> Response:
    text = ledger.guideline(example) if example else ""
    return render(request, "new_index.html", names=[*ledger.guidelines(), *examples()], text=text)


@forms.post("/new-index")
def create(request: Request, ledger: TheLedger, file: OptionalFile = None, text: Text = "") -> Response:
    guideline = guideline_in(file, text)

    def work(_: Progress) -> Report:
        with receiving() as uploads:
            status = ledger.create(guideline(uploads))
        links = {"Load its files": address("deliveries", code=status.code)}
        return Report(said=f"{status.name} is created, with the code {status.code}", links=links)

    return perform(request, "Create an index", work, lambda: new_index(request, ledger))


def guideline_in(file: UploadFile | None, text: str = "") -> Callable[[Uploads], Path]:
    """It is read now, as an upload ends with its request, and written to a file when the job asks."""
    name, content = "typed-guideline.toml", text.strip().encode()
    if file and file.filename:
        name, content = file.filename, file.file.read(LARGEST_GUIDELINE + 1)

    def written(uploads: Uploads) -> Path:
        if not content:
            raise InputError("there is no guideline: choose a file")
        return uploads.keep(name, io.BytesIO(content))

    return written


ROUTERS = (pages, forms)
