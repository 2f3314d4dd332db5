"""Uploaded files, kept under their own names for as long as a request needs them."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any, cast

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field

from ledger.api import InputError, LedgerError
from ledger.intake.options import KINDS, DateOrder, DecimalMark
from ledger.workflows.arguments import Inputs


class Strict(BaseModel):
    """A misspelt field is refused, and never ignored."""

    model_config = ConfigDict(extra="forbid")


class Upload(Strict):
    """The files and options of `load`, by the names of its flags."""

    instruments: list[UploadFile] = []
    closes: list[UploadFile] = []
    fx: list[UploadFile] = []
    tax: list[UploadFile] = []
    actions: list[UploadFile] = []
    selections: list[UploadFile] = []
    review_data: list[UploadFile] = []
    calendar: list[UploadFile] = []
    void: list[str] = Field([], description="An event's number, or a part such as 12:AIR")
    column: list[str] = Field([], description="HEADING=NAME")
    set: list[str] = Field([], description="NAME=VALUE")
    instrument: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    with_actions: bool = False
    skip_unknown: bool = False
    rescale_weights: bool = False
    where: list[str] = Field([], description="COLUMN=VALUE")
    headings: str | None = Field(None, description="The columns of a file without headings, such as date,ignore,close")
    missing: list[str] = Field([], description="A text that stands for no value, such as 0")
    time_zone: str | None = Field(None, description="For epoch times, such as America/New_York")
    profile: str | None = Field(None, description="The name of reading options that are saved on the server")


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, count()

    def path_of(self, upload: UploadFile) -> Path:
        """Only the base name is the sender's. It goes on record as the source."""
        name = PureWindowsPath(upload.filename or "").name  # which knows both kinds of slash
        if not name.strip(". ") or not name.isprintable() or len(name.encode()) > 200:
            raise InputError(f"{upload.filename!r} can't be the name of a file")
        path = self._folder / str(next(self._numbers)) / name
        path.parent.mkdir()
        with path.open("wb") as file:
            shutil.copyfileobj(upload.file, file)
        return path

    def inputs_of(self, delivery: Upload) -> Inputs:
        inputs: dict[str, Any] = {name: each for name, each in delivery if name in Inputs.__annotations__}
        inputs |= {kind: list(map(self.path_of, inputs[kind])) for kind in KINDS}
        inputs["columns"] = dict(each.rpartition("=")[::2] for each in delivery.column)
        inputs["constants"] = dict(each.partition("=")[::2] for each in delivery.set)
        inputs["where"] = {}
        for column, equals, value in (each.partition("=") for each in delivery.where):
            if not equals:
                raise InputError(f"where: {column!r} must look like COLUMN=VALUE")
            inputs["where"].setdefault(column, []).append(value)
        return cast("Inputs", inputs)

    def unplaced(self, said: Any) -> Any:
        """Text or JSON, naming each file as its sender does."""
        if isinstance(said, dict):
            return {key: self.unplaced(each) for key, each in said.items()}
        if isinstance(said, list | tuple):
            return tuple(map(self.unplaced, said))
        return re.sub(rf"{re.escape(str(self._folder))}.\d+.", "", said) if isinstance(said, str) else said


@contextmanager
def receiving() -> Iterator[Uploads]:
    with TemporaryDirectory(prefix="index-ledger-") as folder:
        uploads = Uploads(Path(folder))
        try:
            yield uploads
        except LedgerError as error:
            error.args = uploads.unplaced(error.args)
            raise
