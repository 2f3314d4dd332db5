"""What a sheet's XML says and fastexcel doesn't tell."""

import re
import zipfile
from functools import reduce
from typing import NamedTuple
from xml.etree import ElementTree

from ledger.intake import limits
from ledger.intake.cells.currencies import SIGNS, SYMBOL

_COLUMN = re.compile(rb' r="([A-Z]+)\d')
_ROW = re.compile(rb' r="[A-Z]*(\d{1,12})"')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_FORMULA = rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>'
_UNCALCULATED = re.compile(_FORMULA + rb"(?:<v ?/>|<v></v>|</c>)")
# XlsxWriter, and so pandas, gives each formula the result 0 and asks for a calculation on opening.
_UNCALCULATED_OR_ZERO = re.compile(_FORMULA + rb"(?:<v ?/>|<v>0?</v>|</c>)")
_STYLED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* s="(\d+)"')

ByCell = dict[tuple[int, int], str]  # by column and row, from 0


class Markup(NamedTuple):
    faults: ByCell  # errors and formulas that were never calculated, which would pass for empty or for zero
    signs: ByCell  # of the currency that a cell's format shows


def survey(archive: zipfile.ZipFile, part: str, file: str) -> Markup:
    """It also checks the sheet's extent, before memory is taken for it."""
    xml = archive.read(part)
    width = max(map(_column_number, {found[1] for found in _COLUMN.finditer(xml)}), default=0)
    height = max((int(found[1]) for found in _ROW.finditer(xml)), default=0)
    limits.check_size(file, height, width, limits.MOST_WORKBOOK_CELLS)
    uncalculated = _UNCALCULATED_OR_ZERO if b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml") else _UNCALCULATED
    faults = {
        _cell(column, row): prefix + text.decode(errors="replace")
        for sign, pattern, prefix in ((b't="e"', _ERROR, ""), (b"</f>", uncalculated, "="))
        if sign in xml
        for column, row, text in pattern.findall(xml)
    }
    by_style = _signs_by_style(archive)
    styled = (found.groups() for found in _STYLED.finditer(xml)) if by_style else ()
    return Markup(faults, {_cell(column, row): by_style[style] for column, row, style in styled if style in by_style})


def _signs_by_style(archive: zipfile.ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    signs = {each.get("numFmtId"): _sign(each.get("formatCode", "")) for each in styles.iterfind("{*}numFmts/*")}
    formats = (each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % style: sign for style, each in enumerate(formats) if (sign := signs.get(each))}


def _sign(code: str) -> str | None:
    """From a number format such as `[$€-407] 0.00`, `0.0"p"` or `£0.00`."""
    bare = re.sub(r"\[[^\]]*\]|[_*].", "", code)  # locales, colours and padding show nothing
    shown = [*re.findall(r"\[\$([^\]-]+)", code), *re.findall(r'"([^"]*)"', bare), *re.findall(SYMBOL, bare)]
    return next((each.strip() for each in shown if each.strip() in SIGNS), None)


def _cell(column: bytes, row: bytes) -> tuple[int, int]:
    return _column_number(column) - 1, int(row) - 1


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters[:8], 0)
