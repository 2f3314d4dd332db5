"""Excel workbooks, read by fastexcel."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree

import fastexcel
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.formats.grid import Grid, end_to_end, tidied
from ledger.intake.places import listed, shown

_COLUMN = re.compile(rb' r="([A-Z]+)\d')
_ROW = re.compile(rb' r="[A-Z]*(\d{1,12})"')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>|</c>)')
_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, EOFError)

Faults = dict[tuple[int, int], str]  # by column and row, from 0


def read_workbook(content: bytes, file: str, sheet: str | None, kind: str) -> Grid:
    try:
        archive = _archive(content, file) if content.startswith(b"PK") else None
        book = fastexcel.read_excel(content)
        surveyed = {name: _survey(archive, part, file) for name, part in _parts(archive)} if archive else {}
        name = _chosen(book, file, sheet, kind)
        return _grid(book, name, surveyed.get(name, {}))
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


def _survey(archive: zipfile.ZipFile, part: str, file: str) -> Faults:
    """What fastexcel doesn't tell: a sheet's extent before memory is taken for it, and the cells that it would
    pass off as empty, which hold an error or a formula that was never calculated."""
    xml = archive.read(part)
    width = max(map(_column_number, {found[1] for found in _COLUMN.finditer(xml)}), default=0)
    height = max((int(found[1]) for found in _ROW.finditer(xml)), default=0)
    limits.check_size(file, height, width, limits.MOST_WORKBOOK_CELLS)
    return {
        (_column_number(column) - 1, int(row) - 1): prefix + text.decode(errors="replace")
        for sign, pattern, prefix in ((b't="e"', _ERROR, ""), (b"</f>", _UNCALCULATED, "="))
        if sign in xml
        for column, row, text in pattern.findall(xml)
    }


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters[:8], 0)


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


def _grid(book: fastexcel.ExcelReader, name: str, faults: Faults) -> Grid:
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
    at = {(column - left) * sheet.height + row: fault for (column, row), fault in faults.items() if row < sheet.height}
    if inside := sorted(index for index in at if 0 <= index < len(cells)):
        cells = cells.scatter(inside, [at[index] for index in inside])
    return Grid(cells, typed.to_numpy().reshape(sheet.width, sheet.height), f"Excel, sheet {shown(name)}")
