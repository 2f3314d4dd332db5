"""CSV and its relatives. Polars reads large regular files; the standard library reads the rest, and names faults."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits, memory
from ledger.intake.formats.grid import Grid, end_to_end, in_batches, tidied, untyped
from ledger.intake.formats.text import Text, count_lines
from ledger.intake.source_rows import Place

SEPARATORS = ",;\t|"
LARGE = 1 << 16  # bytes, from which Polars is the faster

_ROWS_AT_ONCE = 10_000
_BYTES_KEPT = 4  # for each cell, once its batch has been read

CountHeadings = Callable[[Sequence[str]], int]


def read_delimited(text: Text, count_headings: CountHeadings) -> Grid:
    """The first batch, which leads to the others. `count_headings` tells how many known headings a row has."""
    file, start = text.document.name, next(text.pieces())
    top = [line.decode() for line in islice(io.BytesIO(start), limits.MOST_TITLE_ROWS + 2)]
    separator = _separator(top, count_headings)
    width = max(map(len, _leniently(top, separator)), default=0)
    _check_extent(file, text.size, text.lines, width)
    memory.require(file, text.lines * width * _BYTES_KEPT)
    first = _batch(text, start, separator, width, first_row=1, is_last=len(start) == text.size)
    width, height = first.width, first.height

    def later() -> Iterator[Grid]:
        pieces, row = text.pieces(), 1 + height
        size = len(next(pieces))
        for piece in pieces:
            size += len(piece)
            batch = _batch(text, piece, separator, width, first_row=row, is_last=size >= text.size)
            row += batch.height
            yield batch

    return in_batches(first, later)


def _batch(text: Text, piece: bytes, separator: str, width: int, *, first_row: int, is_last: bool) -> Grid:
    top = Place(text.document.name, first_row)
    memory.require_for_table(top.file, count_lines(piece) * width, len(piece))
    cells, width = _by_polars(piece, separator, width) or _by_rows(piece, separator, width, top)
    if not piece.isascii() or any(sign.encode() in piece for sign in ' "\t\x1a' if sign != separator):
        cells = tidied(cells)
    return Grid(
        cells,
        untyped(width, len(cells) // max(width, 1)),
        "text",
        text.encoding,
        separator,
        commaless=separator == "," and not text.has_quotes,
        first_row=first_row,
        cut_short=is_last and _is_cut_short(piece, separator),
        is_last=is_last,
    )


def _check_extent(file: str, size: int, rows: int, width: int) -> None:
    """Short rows are padded to the widest, so a small file could ask for any amount of memory."""
    limits.check_size(file, rows, width)
    if rows * width > size + limits.MOST_PADDING:
        raise InputError(
            f"{file}: one row has {width:,} cells, and most of its {rows:,} rows have far fewer. Short rows are filled "
            f"up with empty cells, and the limit is {limits.MOST_PADDING:,} missing cells; "
            "look for a row with stray separators"
        )


def _separator(top: list[str], count_headings: CountHeadings) -> str:
    """The one that reveals most headings; failing that, the one that gives most rows the same width."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for row in _leniently(top, separator) if len(row) > 1]
        widths = Counter(map(len, rows))
        return max(map(count_headings, rows), default=0), max(widths.values(), default=0)

    present = [separator for separator in SEPARATORS if any(separator in line for line in top)]
    return max(present, key=merit) if len(present) > 1 else [*present, ","][0]


def _leniently(lines: list[str], separator: str) -> Iterator[list[str]]:
    with suppress(csv.Error):  # reported with its row when the whole file is read
        yield from csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _by_polars(text: bytes, separator: str, width: int) -> tuple[pl.Series, int] | None:
    if len(text) < LARGE or not width or (b'"' in text and f'{separator} "'.encode() in text):
        return None
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    try:
        frame = pl.read_csv(text, has_header=False, separator=separator, schema=schema, missing_columns="insert")
    except pl.exceptions.PolarsError:
        return None
    return end_to_end(frame.get_columns()), width


def _by_rows(text: bytes, separator: str, width: int, top: Place) -> tuple[pl.Series, int]:
    rows, lengths, pieces = _rows(text, separator, top), [], []
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        lengths += [len(row) for row in batch]
        pieces.append(pl.Series([cell or None for cell in chain.from_iterable(batch)], dtype=pl.String))
        width = max(width, *map(len, batch))
        _check_extent(top.file, len(text), len(lengths), width)
    memory.require_for_table(top.file, len(lengths) * width)
    cells = end_to_end([*pieces, pl.Series([None], dtype=pl.String)])
    columns, ends = np.arange(width)[:, None], np.cumsum(lengths, dtype=np.intp)
    at = ends - np.array(lengths, np.intp) + columns
    return cells.gather(np.where(at < ends, at, len(cells) - 1).ravel()), width


def _rows(text: bytes, separator: str, top: Place) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    count = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            count += 1
            yield row
    except csv.Error as error:
        cause = "a quotation mark is not closed or is out of place, or a cell is far too long"
        raise Place(top.file, top.row + count).error(f"{cause} ({error})") from None


def _is_cut_short(text: bytes, separator: str) -> bool:
    """The last line has no end, and fewer cells than the two before it."""
    if text.endswith(b"\n"):
        return False
    last_lines = [line.decode(errors="replace") for line in text[-3 * limits.LONGEST_LINE :].rsplit(b"\n", 3)[-3:]]
    *before, last = [len(row) for row in _leniently(last_lines, separator)] or [0]
    return len(set(before)) == 1 and last < before[0]
