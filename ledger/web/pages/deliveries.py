"""Files that are dropped on a page, looked at, and then loaded or proposed as a correction."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, cast

from fastapi import File, Form, Request, Response, UploadFile
from pydantic import ValidationError

from ledger.api import FilePreview, InputError, Ledger
from ledger.domain.errors import causes
from ledger.domain.wording import counted
from ledger.intake.options import KINDS
from ledger.web import reports
from ledger.web.access import OPERATE, READ, TheLedger, router, typed_in
from ledger.web.forms import Given, Text, perform
from ledger.web.jobs import Progress
from ledger.web.memory import across
from ledger.web.overview import all_indices
from ledger.web.pages.correcting import propose
from ledger.web.rendering import address, render
from ledger.web.reports import Report
from ledger.web.shelf import Box
from ledger.web.uploads import ReadingOptions
from ledger.workflows.arguments import Inputs

pages = router(READ, include_in_schema=False)
forms = router(OPERATE, include_in_schema=False)

MOST_COLUMNS = 30  # that can be mapped in one file. A wider one has a column for each stock

_TITLES = {"read": "Read", "try": "Try", "load": "Load", "propose": "Propose a correction from"}
_LISTS = ("set", "where", "missing")  # typed one on a line


class Alike(NamedTuple):
    """Files of one kind with the same columns, which are shown and mapped together."""

    preview: FilePreview
    paths: list[Path]


@pages.get("/deliveries")
def drop(request: Request, ledger: TheLedger) -> Response:
    limit = request.app.state.settings.upload_limit
    return render(request, "deliveries.html", limit=limit, **_choices(request, ledger))


@forms.post("/deliveries")
def receive(
    request: Request,
    ledger: TheLedger,
    files: Annotated[list[UploadFile], File()],
    code: Given = None,
    profile: Given = None,
) -> Response:
    box: Box = request.app.state.shelf.new_box(request.state.user.name)
    box.files, box.options = list(map(box.uploads.path_of, files)), ReadingOptions(profile=profile)

    def work(progress: Progress) -> Report:
        _read(ledger, box, progress)
        return Report(said="The files have been read", leads_to=address("deliveries", box.id, code=code))

    return perform(request, f"Read {_named(box)}", work, lambda: drop(request, ledger))


@forms.get("/deliveries/{id}")
def delivery(request: Request, ledger: TheLedger, id: str) -> Response:
    box: Box = request.app.state.shelf.box(request.state.user.name, id)
    shown: dict[str, Any] = {"box": box, "groups": _grouped(box), "kinds": KINDS, "most_columns": MOST_COLUMNS}
    return render(request, "delivery.html", **shown, **_choices(request, ledger))


@forms.post("/deliveries/{id}")
def use(
    request: Request,
    ledger: TheLedger,
    id: str,
    action: Annotated[Literal["read", "try", "load", "propose"], Form()],
    code: Given = None,
    save_profile: Given = None,
    reason: Text = "",
    discovered: Given = None,
) -> Response:
    box: Box = request.app.state.shelf.box(request.state.user.name, id)
    typed, groups, page = typed_in(request), _grouped(box), address("deliveries", id, code=code)

    def work(progress: Progress) -> Report:
        with box.lock, box.uploads.naming_files_as_sent():
            if _choose(box, groups, typed):
                _read(ledger, box, progress)
            if action == "read":
                return Report(said="The files have been read", leads_to=page)
            if action == "propose":
                report = propose(ledger, code, _inputs(box), progress, reason=reason, discovered=discovered)
            else:
                report = _load(ledger, code, _inputs(box), progress, action == "try", save_profile)
        links = {"Back to the files": page} if action == "try" else report.links
        return Report.model_validate(box.uploads.unplaced(report.model_dump()) | {"links": links})

    return perform(request, f"{_TITLES[action]} {_named(box)}", work, lambda: delivery(request, ledger, id))


def _load(
    ledger: Ledger, code: str | None, inputs: Inputs, progress: Progress, dry_run: bool, save_profile: str | None
) -> Report:
    if code:
        return reports.of_load(ledger.load(code, dry_run=dry_run, save_profile=save_profile, **inputs))
    if save_profile:
        raise InputError("a profile is saved from a load into one index: choose one")
    outcomes = ledger.load_many(dry_run=dry_run, progress=progress, **inputs)
    said = "Nothing is recorded yet" if dry_run else "The files have been offered to every index"
    return reports.of_fleet(said, outcomes).model_copy(update={"publishes": None if dry_run else ""})


def _read(ledger: Ledger, box: Box, progress: Progress) -> None:
    previews = {}
    for done, path in enumerate(box.files):
        progress(done, len(box.files))
        try:
            found = ledger.preview_files(path, kind=box.kinds.get(path), **box.options.dialect())
            preview = next((each for each in found if each.problem), found[0])
        except InputError as error:
            preview = FilePreview(path.name, box.kinds.get(path, ""), (), (), None, (), str(error))
        problem, notes = box.uploads.unplaced((preview.problem, preview.notes))
        previews[path] = preview._replace(file=path.name, problem=problem, notes=notes)
    box.previews = previews


def _grouped(box: Box) -> list[Alike]:
    groups: dict[object, Alike] = {}
    for path, each in box.previews.items():
        key = (each.kind, tuple(column.heading for column in each.columns), each.problem is None)
        groups.setdefault(key, Alike(each, [])).paths.append(path)
    return list(groups.values())


def _choose(box: Box, groups: list[Alike], typed: dict[str, str]) -> bool:
    """Take over what the form says about reading the files, and return whether anything has changed."""
    kinds, columns = dict(box.kinds), box.options.dialect()["columns"]
    for at, (preview, paths) in enumerate(groups):
        if (kind := typed.get(f"kind.{at}", preview.kind)) != preview.kind:
            kinds |= dict.fromkeys(paths, kind)
        for place, column in enumerate(preview.columns):
            if (name := typed.get(f"column.{at}.{place}", column.meaning)) != column.meaning:
                columns[column.heading] = name or "ignore"
    stated: dict[str, Any] = {name: typed[name] for name in ReadingOptions.model_fields if typed.get(name, "").strip()}
    stated |= {
        name: [line.strip() for line in stated[name].splitlines() if line.strip()] for name in {*_LISTS} & {*stated}
    }
    try:
        options = ReadingOptions(**stated | {"column": [f"{heading}={name}" for heading, name in columns.items()]})
    except ValidationError as error:
        raise InputError(causes(error)) from None
    changed = (kinds, options) != (box.kinds, box.options)
    box.kinds, box.options = kinds, options
    return changed


def _inputs(box: Box) -> Inputs:
    files: dict[str, list[Path]] = {}
    for path, preview in box.previews.items():
        if not preview.kind:
            raise InputError(f"choose what kind of input {path.name} is")
        files.setdefault(preview.kind, []).append(path)
    return cast("Inputs", box.options.dialect() | files)


def _named(box: Box) -> str:
    return box.files[0].name if len(box.files) == 1 else counted(len(box.files), "file")


def _choices(request: Request, ledger: Ledger) -> dict[str, Any]:
    profiles = dict.fromkeys(each.profile for each in ledger.profiles())
    return {"indices": across(request, all_indices), "profiles": list(profiles)}


ROUTERS = (pages, forms)
