"""Uploaded files, kept under their own names for as long as a request needs them."""

import csv
import io
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, cast

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field

from ledger.api import InputError, LedgerError
from ledger.intake.options import KINDS, DateOrder, DecimalMark
from ledger.workflows.arguments import Dialect, Inputs, day_of

_HEADINGS = {"closes": ("date", "instrument", "close"), "fx": ("date", "pair", "rate")}


class Strict(BaseModel):
    """A misspelt field is refused, and never ignored."""

    model_config = ConfigDict(extra="forbid")


class ReadingOptions(Strict):
    """The options of `load`, by the names of its flags."""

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

    def dialect(self) -> dict[str, Any]:
        """As the keywords of `Ledger.load`."""
        where: dict[str, list[str]] = {}
        for column, equals, value in (each.partition("=") for each in self.where):
            if not equals:
                raise InputError(f"where: {column!r} must look like COLUMN=VALUE")
            where.setdefault(column, []).append(value)
        return {name: each for name, each in self if name in (*Dialect.__annotations__, "profile")} | {
            "columns": dict(each.rpartition("=")[::2] for each in self.column),
            "constants": dict(each.partition("=")[::2] for each in self.set),
            "where": where,
        }


class Upload(ReadingOptions):
    """The files and options of `load`."""

    instruments: list[UploadFile] = []
    closes: list[UploadFile] = []
    fx: list[UploadFile] = []
    tax: list[UploadFile] = []
    actions: list[UploadFile] = []
    selections: list[UploadFile] = []
    review_data: list[UploadFile] = []
    calendar: list[UploadFile] = []
    void: list[str] = Field([], description="An event's number, or a part such as 12:AIR")


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, count()

    def path_of(self, upload: UploadFile) -> Path:
        return self.keep(upload.filename or "", upload.file)

    def keep(self, sent_as: str, content: BinaryIO) -> Path:
        """Only the base name is the sender's. It goes on record as the source."""
        name = PureWindowsPath(sent_as).name  # which knows both kinds of slash
        if not name.strip(". ") or not name.isprintable() or len(name.encode()) > 200:
            raise InputError(f"{sent_as!r} can't be the name of a file")
        path = self._folder / str(next(self._numbers)) / name
        try:
            path.parent.mkdir()
            with path.open("wb") as file:
                shutil.copyfileobj(content, file)
        except OSError as error:
            raise InputError(f"the server can't keep the file {name!r}: {error.strerror}") from None
        return path

    def typed_figure(self, kind: str, day: str, subject: str, figure: str) -> Inputs:
        """One close or FX rate, as a file of one row, which is then on record like any other."""
        if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", figure.strip()):
            raise InputError(f"{figure!r} is not a figure in plain digits, such as 1234.56")
        text = io.StringIO()
        csv.writer(text).writerows([_HEADINGS[kind], (day_of(day), subject.strip(), figure.strip())])
        path = self.keep(f"typed-{_HEADINGS[kind][-1]}.csv", io.BytesIO(text.getvalue().encode()))
        return cast("Inputs", {kind: path, "decimal": "point"})

    def inputs_of(self, delivery: Upload) -> Inputs:
        files = {kind: list(map(self.path_of, getattr(delivery, kind))) for kind in KINDS}
        return cast("Inputs", delivery.dialect() | files | {"void": delivery.void})

    @contextmanager
    def naming_files_as_sent(self) -> Iterator[None]:
        try:
            yield
        except LedgerError as error:
            error.args = self.unplaced(error.args)
            raise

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
        with uploads.naming_files_as_sent():
            yield uploads
