"""What a workbook's XML says and fastexcel doesn't tell. It is parsed as a stream, before memory is taken."""

import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple
from xml.parsers import expat

from ledger.intake import limits
from ledger.intake.cells.currencies import SIGNS, SYMBOL

ByCell = dict[tuple[int, int], str]  # by column and row, from 0
Attributes = dict[str, str]


class Sheet(NamedTuple):
    """`part` is its path in the archive."""

    part: str
    is_visible: bool


@dataclass
class Markup:
    """Of one sheet."""

    width: int = 0  # from A1 to the last cell that holds something
    height: int = 0
    text_size: int = 0  # with a text that many cells share counted for each
    faults: ByCell = field(default_factory=dict)  # errors and uncalculated formulas, which would pass for empty or 0
    signs: ByCell = field(default_factory=dict)  # of the currency that a cell's format shows


class Package:
    """The parts of an .xlsx file. Its methods raise KeyError, ValueError or ExpatError where one is damaged."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts = {name.casefold(): name for name in archive.namelist()}

    @cached_property
    def sheets(self) -> dict[str, Sheet]:
        """By name."""
        links = (each for _, name, each in self._elements("xl/_rels/workbook.xml.rels") if name == "Relationship")
        paths = {link["Id"]: "xl/" + link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
        return {
            each["name"]: Sheet(paths[each["id"]], each.get("state", "visible") == "visible")
            for _, name, each in self._elements("xl/workbook.xml")
            if name == "sheet"
        }

    def is_in_use(self, sheet: str) -> bool:
        """Whether the sheet is visible and has a cell that holds something."""
        part, is_visible = self.sheets[sheet]
        return is_visible and any(parent == "c" for parent, _, _ in self._elements(part))

    def markup(self, sheet: str, file: str) -> Markup:
        """A sheet that is larger than the limit is refused as soon as that shows."""
        # XlsxWriter, and so pandas, gives each formula the result 0 and asks for a calculation on opening.
        settings = (each for _, name, each in self._elements("xl/workbook.xml") if name == "calcPr")
        zero_is_no_result = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        cells = _Cells(self._shared_lengths(), self._signs_by_style(), zero_is_no_result)
        for _ in self._parse(self.sheets[sheet].part, cells.start, cells.end, cells.text):
            limits.check_size(file, cells.markup.height, cells.markup.width, limits.MOST_WORKBOOK_CELLS)
        return cells.markup

    def _shared_lengths(self) -> list[int]:
        lengths = [0]  # the first is of whatever stands before the first text

        def start(name: str, _: Attributes) -> None:
            if _local(name) == "si":
                lengths.append(0)

        def text(data: str) -> None:
            lengths[-1] += len(data)

        if "xl/sharedstrings.xml" in self._parts:
            list(self._parse("xl/sharedStrings.xml", start, None, text))
        return lengths[1:]

    def _signs_by_style(self) -> dict[str, str]:
        signs, formats = {}, []
        for parent, _, each in self._elements("xl/styles.xml") if "xl/styles.xml" in self._parts else ():
            if parent == "numFmts":
                signs[each.get("numFmtId")] = _sign(each.get("formatCode", ""))
            elif parent == "cellXfs":
                formats.append(each.get("numFmtId"))
        return {str(style): sign for style, each in enumerate(formats) if (sign := signs.get(each))}

    def _elements(self, part: str) -> Iterator[tuple[str, str, Attributes]]:
        """The name of each element's parent, its own, and its attributes, all without their namespaces."""
        parents, found = [""], list[tuple[str, str, Attributes]]()

        def start(name: str, attributes: Attributes) -> None:
            found.append((parents[-1], _local(name), {_local(key): each for key, each in attributes.items()}))
            parents.append(_local(name))

        for _ in self._parse(part, start, lambda _: parents.pop(), None):
            yield from found
            found.clear()

    def _parse(
        self,
        part: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str], object] | None,
        text: Callable[[str], object] | None,
    ) -> Iterator[None]:
        """Pauses after each piece of the part."""
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, _refuse_entities
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        with self._archive.open(self._parts[part.casefold()]) as stream:
            while piece := stream.read(1 << 16):
                parser.Parse(piece)
                yield
        parser.Parse(b"", True)
        yield


class _Cells:
    """Follows a sheet's elements. A row or a cell without a reference comes after the one before it."""

    def __init__(self, shared_lengths: list[int], signs: dict[str, str], zero_is_no_result: bool) -> None:
        self.markup = Markup()
        self._shared_lengths, self._signs = shared_lengths, signs
        self._no_results = ("", "0") if zero_is_no_result else ("",)
        self._row = self._column = 0
        self._cell: Attributes | None = None
        self._children: dict[str, str] = {}  # the text of the cell's formula `f`, value `v` or own text `t`
        self._child = ""

    def start(self, name: str, attributes: Attributes) -> None:
        name = _local(name)
        if self._cell is not None:
            self._child = name
            self._children.setdefault(name, "")
        elif name == "c":
            self._cell, self._children, self._column = attributes, {}, self._column + 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._column, self._row = _column_number(letters), int(reference[len(letters) :])
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0

    def text(self, data: str) -> None:
        if self._child:
            self.markup.text_size += len(data)
            self._children[self._child] = (self._children[self._child] + data)[: limits.LONGEST_TEXT]

    def end(self, name: str) -> None:
        self._child = ""
        if self._cell is None or _local(name) != "c":
            return
        cell, self._cell, markup = self._cell, None, self.markup
        if not self._children:
            return
        markup.width, markup.height = max(markup.width, self._column), max(markup.height, self._row)
        at, type, value = (self._column - 1, self._row - 1), cell.get("t"), self._children.get("v", "").strip()
        if type == "e":
            markup.faults[at] = value
        elif "f" in self._children and type != "str" and value in self._no_results and "is" not in self._children:
            markup.faults[at] = "=" + self._children["f"]
        elif type == "s" and value:
            markup.text_size += self._shared_lengths[int(value)]
        if sign := self._signs.get(cell.get("s", "0")):
            markup.signs[at] = sign


def _refuse_entities(*_: object) -> None:
    raise ValueError("it declares an XML document type, which could expand to any size")


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(" ")[2]


def _sign(code: str) -> str | None:
    """From a number format such as `[$€-407] 0.00`, `0.0"p"` or `£0.00`."""
    bare = re.sub(r"\[[^\]]*\]|[_*].", "", code)  # locales, colours and padding show nothing
    shown = [*re.findall(r"\[\$([^\]-]+)", code), *re.findall(r'"([^"]*)"', bare), *re.findall(SYMBOL, bare)]
    return next((each.strip() for each in shown if each.strip() in SIGNS), None)


@lru_cache(maxsize=1 << 14)
def _column_number(letters: str) -> int:
    return reduce(lambda number, letter: number * 26 + ord(letter) - ord("A") + 1, letters.upper()[:8], 0)
