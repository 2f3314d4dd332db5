"""Excel workbooks, read by fastexcel."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree

import fastexcel
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.formats.grid import Grid, end_to_end, tidied
from ledger.intake.formats.sheet_markup import ByCell, Markup, survey
from ledger.intake.source_rows import listed, shown

_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError)


def read_workbook(content: bytes, file: str, sheet: str | None, kind: str) -> Grid:
    try:
        archive = _archive(content, file) if content.startswith(b"PK") else None
        book = fastexcel.read_excel(content)
        surveyed = {name: survey(archive, part, file) for name, part in _parts(archive)} if archive else {}
        name = _chosen(book, file, sheet, kind)
        return _grid(book, name, surveyed.get(name, Markup({}, {})))
    except (*_DAMAGE, RuntimeError):
        raise InputError(f"{file}: is not a readable Excel workbook: it is damaged, or has a password") from None


def _archive(content: bytes, file: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{file}: is an archive and not an .xlsx workbook; unpack it, or save it as .xlsx or CSV")
    if sum(part.file_size for part in archive.infolist()) > limits.LARGEST_UNPACKED_WORKBOOK:
        limit = limits.LARGEST_UNPACKED_WORKBOOK // limits.MIB
        raise InputError(f"{file}: unpacks to more than the limit of {limit} MiB; save it as CSV or Parquet")
    return archive


def _parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and its path in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.attrib["Id"]: link.attrib["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for attribute, link in sheet.items():
            if attribute.endswith("}id"):
                yield sheet.attrib["name"], f"xl/{paths[link]}"


def _chosen(book: fastexcel.ExcelReader, file: str, sheet: str | None, kind: str) -> str:
    """The sheet asked for, the one named after the kind of input, or the only one in use."""
    for name in book.sheet_names:
        if name.casefold() == sheet.casefold() if sheet else re.sub("[ -]", "_", name.casefold()) == kind:
            return name
    if sheet:
        raise InputError(f"{file}: has no sheet {shown(sheet)}; --sheet takes one of {listed(book.sheet_names)}")
    sheets = (book.load_sheet(name, header_row=None, n_rows=1, dtypes="string") for name in book.sheet_names)
    in_use = [each.name for each in sheets if each.width and each.visible == "visible"]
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
