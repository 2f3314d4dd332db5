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
from ledger.intake import limits
from ledger.intake.formats.encodings import as_utf8
from ledger.intake.formats.grid import Grid, end_to_end, tidied, untyped
from ledger.intake.source_rows import Place

SEPARATORS = ",;\t|"
LARGE = 1 << 16  # bytes, from which Polars is the faster

_BATCH = 10_000  # rows

CountHeadings = Callable[[Sequence[str]], int]


def read_delimited(content: bytes, file: str, encoding: str | None, count_headings: CountHeadings) -> Grid:
    text, encoding = as_utf8(content, file, encoding)
    if text.find(b"\n", 0, limits.LONGEST_LINE) < 0:
        text = text.replace(b"\r", b"\n")
    _check_lines(text, file)
    top = [line.decode() for line in islice(io.BytesIO(text), limits.MOST_TITLE_ROWS + 2)]
    separator = _separator(top, count_headings)
    width = max(map(len, _leniently(top, separator)), default=0)
    _check_extent(text, file, _count_lines(text), width)
    cells, width = _by_polars(text, separator, width) or _by_rows(text, separator, file)
    if not text.isascii() or any(sign.encode() in text for sign in ' "\t\x1a' if sign != separator):
        cells = tidied(cells)
    typed = untyped(width, len(cells) // max(width, 1))
    commaless = separator == "," and b'"' not in text
    return Grid(cells, typed, "text", encoding, separator, commaless, cut_short=_is_cut_short(text, separator))


def _check_lines(text: bytes, file: str) -> None:
    def place(offset: int) -> Place:
        return Place(file, text.count(b"\n", 0, offset) + 1)

    if (zero := text.find(b"\0")) >= 0:
        raise place(zero).error("holds a zero byte: this is not a text file, or it is damaged")
    start = 0
    while len(text) - start > limits.LONGEST_LINE:
        end = text.rfind(b"\n", start, start + limits.LONGEST_LINE + 1)
        if end < 0:
            raise place(start).error(f"the line is longer than the limit of {limits.LONGEST_LINE // limits.MIB} MiB")
        start = end + 1


def _count_lines(text: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    codes = np.frombuffer(text, np.uint8)
    return sum(
        int(np.count_nonzero(codes[at : at + limits.MIB] == ord("\n"))) for at in range(0, len(text), limits.MIB)
    )


def _check_extent(text: bytes, file: str, rows: int, width: int) -> None:
    """Short rows are padded to the widest, so a small file could ask for any amount of memory."""
    limits.check_size(file, rows, width)
    if rows * width > len(text) + limits.MOST_PADDING:
        limit = f"the limit is {limits.MOST_PADDING:,} missing cells"
        raise InputError(
            f"{file}: most of its {rows:,} rows lack many of the {width:,} cells of the widest, and {limit}"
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


def _by_rows(text: bytes, separator: str, file: str) -> tuple[pl.Series, int]:
    rows, lengths, pieces, width = _rows(text, separator, file), [], [], 0
    while batch := list(islice(rows, _BATCH)):
        lengths += [len(row) for row in batch]
        pieces.append(pl.Series([cell or None for cell in chain.from_iterable(batch)], dtype=pl.String))
        width = max(width, *map(len, batch))
        _check_extent(text, file, len(lengths), width)
    cells = end_to_end([*pieces, pl.Series([None], dtype=pl.String)])
    columns, ends = np.arange(width)[:, None], np.cumsum(lengths, dtype=np.intp)
    at = ends - np.array(lengths, np.intp) + columns
    return cells.gather(np.where(at < ends, at, len(cells) - 1).ravel()), width


def _rows(text: bytes, separator: str, file: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    count = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            count += 1
            yield row
    except csv.Error as error:
        cause = "a quotation mark is not closed or is out of place, or a cell is far too long"
        raise Place(file, count + 1).error(f"{cause} ({error})") from None


def _is_cut_short(text: bytes, separator: str) -> bool:
    """The last line has no end, and fewer cells than the two before it."""
    if text.endswith(b"\n"):
        return False
    last_lines = [line.decode(errors="replace") for line in text[-3 * limits.LONGEST_LINE :].rsplit(b"\n", 3)[-3:]]
    *before, last = [len(row) for row in _leniently(last_lines, separator)] or [0]
    return len(set(before)) == 1 and last < before[0]
