"""Any input, opened by what it holds and not by its extension."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.formats.archives import ZIP, Document, unpacked
from ledger.intake.formats.delimited import read_delimited
from ledger.intake.formats.frames import DATAFRAME, as_csv, read_dataframe
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.input_file import InputFile
from ledger.intake.formats.json_records import is_json, read_json
from ledger.intake.formats.parquet import read_parquet
from ledger.intake.formats.text import text_of
from ledger.intake.headings import Form
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input

LARGEST_HELD = 16 * limits.MIB

_WORKBOOKS = (ZIP, b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"): "compressed, and not by gzip or zip; "
    "unpack it first",
    (b"%PDF",): "a PDF document, not a table",
    (b"<!doctype", b"<!DOCTYPE", b"<html"): "a web page, not a table; the download may have failed",
    (b"<?xml",): "XML; save it as .xlsx or CSV",
}


class Opened(NamedTuple):
    """A file that is ready to be read. A DataFrame has its grid already, and its `file` is a CSV of that."""

    file: InputFile
    grid: Grid | None = None

    def grids(self, form: Form, options: ReadOptions, notes: list[str]) -> Iterator[tuple[str, Grid]]:
        """Each table after its name. Only a zip file has several. Remarks go into `notes`."""
        if self.grid is not None:
            yield self.file.name, self.grid
            return
        for document in unpacked(Document(self.file.name, self.file.open), notes):
            grid = _parse(document, form.kind, options, lambda row: form.count(row, options.columns))
            yield document.name, replace(grid, format=" in ".join([grid.format, *document.packing]))


def open_input(given: Input, kind: str, name: str | None = None, largest_held: int = LARGEST_HELD) -> Opened:
    """A path or a DataFrame. `name` is the one for the record, by default the last part of the path."""
    if isinstance(given, str | os.PathLike):
        return Opened(InputFile.at(Path(given), name or Path(given).name, largest_held))
    name = f"{kind} {DATAFRAME}"
    grid = read_dataframe(given, kind, name)
    content = as_csv(grid)
    return Opened(InputFile(name, len(content), content), grid)


def _parse(document: Document, kind: str, options: ReadOptions, count_headings: Callable[[Sequence[str]], int]) -> Grid:
    start = document.start()
    if start.startswith(_WORKBOOKS):
        from ledger.intake.formats.workbook import read_workbook  # fastexcel is slow to import

        return read_workbook(document.whole(), document.name, options.sheet, kind)
    if start.startswith(b"PAR1"):
        return read_parquet(document.whole(), document.name)
    for starts, what in _OTHER_FORMATS.items():
        if start.startswith(starts):
            raise InputError(f"{document.name}: is {what}")
    if is_json(start, options.encoding):
        return read_json(document, options.encoding, options.sheet)
    return read_delimited(text_of(document, options.encoding), count_headings)
