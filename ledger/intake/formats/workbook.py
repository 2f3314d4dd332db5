"""Excel workbooks, read by fastexcel."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Collection
from xml.parsers.expat import ExpatError

import fastexcel
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits, memory
from ledger.intake.formats.grid import Grid, end_to_end, tidied
from ledger.intake.formats.sheet_markup import ByCell, Markup, Package
from ledger.intake.source_rows import listed, shown

_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, ExpatError, LookupError, ValueError, EOFError)
_TIMES_READ = 2  # fastexcel holds a sheet's cells beside ours


def read_workbook(content: bytes, file: str, sheet: str | None, kind: str) -> Grid:
    """The sheet asked for, the one named after the kind of input, or the only one in use."""
    try:
        if not content.startswith(b"PK"):
            return _read_xls(content, file, sheet, kind)
        package = _package(content, file)
        name = _chosen(package.sheets, package.is_in_use, file, sheet, kind)
        markup = package.markup(name, file)
        memory.require_for_table(file, _TIMES_READ * markup.width * markup.height, _TIMES_READ * markup.text_size)
        return _grid(fastexcel.read_excel(content), name, markup)
    except (*_DAMAGE, RuntimeError, pl.exceptions.PanicException):
        raise InputError(f"{file}: is not a readable Excel workbook: it is damaged, or has a password") from None


def _read_xls(content: bytes, file: str, sheet: str | None, kind: str) -> Grid:
    def is_in_use(name: str) -> bool:
        top = book.load_sheet(name, header_row=None, n_rows=1, dtypes="string")
        return bool(top.width) and top.visible == "visible"

    book = fastexcel.read_excel(content)
    name = _chosen(book.sheet_names, is_in_use, file, sheet, kind)
    top = book.load_sheet(name, header_row=None, skip_rows=0, n_rows=1, dtypes="string")
    memory.require_for_table(file, _TIMES_READ * top.width * top.total_height)
    return _grid(book, name, Markup())


def _package(content: bytes, file: str) -> Package:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in archive.infolist()):
        raise ValueError("no workbook is packed so")
    if sum(part.file_size for part in archive.infolist()) > limits.LARGEST_UNPACKED_WORKBOOK:
        limit = limits.LARGEST_UNPACKED_WORKBOOK // limits.MIB
        raise InputError(f"{file}: unpacks to more than the limit of {limit} MiB; save it as CSV or Parquet")
    # fastexcel takes the shared texts and the styles whole, whichever sheet is read.
    memory.require_for_table(
        file, 0, sum(each.file_size for each in archive.infolist() if each.filename.count("/") < 2)
    )
    return Package(archive)


def _chosen(names: Collection[str], is_in_use: Callable[[str], bool], file: str, sheet: str | None, kind: str) -> str:
    for name in names:
        if name.casefold() == sheet.casefold() if sheet else re.sub("[ -]", "_", name.casefold()) == kind:
            return name
    if sheet:
        raise InputError(f"{file}: has no sheet {shown(sheet)}; --sheet takes one of {listed(names)}")
    in_use = list(filter(is_in_use, names))
    if len(in_use) > 1:
        raise InputError(f"{file}: has the sheets {listed(in_use)}; choose one with --sheet")
    if not in_use:
        raise InputError(f"{file}: is empty")
    return in_use[0]


def _grid(book: fastexcel.ExcelReader, name: str, markup: Markup) -> Grid:
    def cells_as(dtype: fastexcel.DType) -> pl.Series:
        return end_to_end(book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype).to_polars().get_columns())

    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    text = end_to_end(sheet.to_polars().get_columns())
    if text.is_empty():
        return Grid(text, text.is_null().to_numpy().reshape(0, 0), "Excel")
    # As text a number is cut to nine decimals, so it is read again as a float. Text such as `0700` reads as a
    # float too; only a true number also reads as a boolean.
    numbers = cells_as("float")
    typed = numbers.is_not_null() & cells_as("boolean").is_not_null() & ~text.is_in(["true", "false"])
    cells = numbers.cast(pl.String).str.strip_suffix(".0").zip_with(typed, tidied(text))
    left = sheet.available_columns()[0].absolute_index

    def spread(marked: ByCell) -> pl.Series:
        inside = (each for each in marked if left <= each[0] < left + sheet.width and each[1] < sheet.height)
        at = {(column - left) * sheet.height + row: marked[column, row] for column, row in sorted(inside)}
        nothing = pl.repeat(None, len(cells), dtype=pl.String, eager=True)
        return nothing.scatter(list(at), list(at.values())) if at else nothing

    if markup.signs:
        cells = (cells + " " + spread(markup.signs)).set(~typed, None).fill_null(cells)
    if markup.faults:
        cells = spread(markup.faults).fill_null(cells)
    return Grid(cells, typed.to_numpy().reshape(sheet.width, sheet.height), f"Excel, sheet {shown(name)}")
