"""Any input, opened by what it holds and not by its extension."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.domain.errors import InputError
from ledger.domain.events import Source
from ledger.intake import limits
from ledger.intake.formats.delimited import CountHeadings, read_delimited
from ledger.intake.formats.frames import read_dataframe, read_parquet
from ledger.intake.formats.grid import Grid
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input

if TYPE_CHECKING:
    import pandas as pd

DATAFRAME = "DataFrame"

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF document, not a table",
    b"<!doctype": "a web page, not a table; the download may have failed",
    b"<!DOCTYPE": "a web page, not a table; the download may have failed",
    b"<html": "a web page, not a table; the download may have failed",
    b"<?xml": "XML; save it as .xlsx or CSV",
}


def open_input(given: Input, kind: str, options: ReadOptions, count_headings: CountHeadings) -> tuple[Source, Grid]:
    if not isinstance(given, str | os.PathLike):
        return _open_dataframe(given, kind)
    path = Path(given)
    name = os.fsencode(path.name).decode(errors="replace")
    try:
        content = _content(path)
        with ThreadPoolExecutor(1) as beside:  # hashing a large file takes half as long as parsing it
            digest = beside.submit(hashlib.sha256, content)
            grid = _parse(content, name, kind, options, count_headings)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except MemoryError:
        raise InputError(f"{path}: is too large for the memory at hand; split it") from None
    return Source(name=name, sha256=digest.result().hexdigest()), grid


def _content(path: Path) -> bytes:
    if path.stat().st_size <= limits.LARGEST_FILE:
        with path.open("rb") as file:
            if path.is_file():
                return file.read()
            piped = bytearray()
            while len(piped) <= limits.LARGEST_FILE and (piece := file.read(limits.MIB)):
                piped += piece
            if len(piped) <= limits.LARGEST_FILE:
                return bytes(piped)
    raise InputError(f"{path}: is larger than the limit of {limits.LARGEST_FILE >> 30} GiB; split it")


def _parse(content: bytes, name: str, kind: str, options: ReadOptions, count_headings: CountHeadings) -> Grid:
    if content.startswith(_WORKBOOKS):
        from ledger.intake.formats.workbook import read_workbook  # fastexcel is slow to import

        return read_workbook(content, name, options.sheet, kind)
    if content.startswith(b"PAR1"):
        return read_parquet(content, name)
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{name}: is {what}")
    return read_delimited(content, name, options.encoding, count_headings)


def _open_dataframe(frame: "pd.DataFrame", kind: str) -> tuple[Source, Grid]:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        given = f"{type(frame).__module__.partition('.')[0]}.{type(frame).__name__}".removeprefix("builtins.")
        raise InputError(f"{kind}: takes a path or a pandas DataFrame, not {given}")
    name = f"{kind} {DATAFRAME}"
    grid = read_dataframe(frame, name)
    content = grid.cells.to_frame(f"{grid.width} columns").write_csv().encode()
    return Source(name=name, sha256=hashlib.sha256(content).hexdigest()), grid
