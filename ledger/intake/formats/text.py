"""Text in any encoding, as pieces of UTF-8 that each end with a line."""

import codecs
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.formats.archives import Document
from ledger.intake.formats.input_file import pieces_of
from ledger.intake.source_rows import Place

UTF8, WESTERN = "utf-8", "cp1252"
PIECE = 4 * limits.MIB

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE = 1 << 16

# What text in another code page looks like when it is taken for Western: odd signs, signs inside a word, or
# words made of accented letters alone. Nothing else tells code pages apart in a file of names and figures.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÖØ-öø-ÿŒœ€£¥§°©®™«»·\xa0\xb4\u2013\u2014\u2019\u201c-\u201e…]"
    r"|[£¥§©®™«»…\u201c-\u201e](?<=[^\W\d].)[^\W\d]|[£¥][A-Za-zÀ-ÿ]{2}|[À-ÿ]{4}|[ÂÃ][^\x00-\x7fÀ-ÿ]"
)


class Text(NamedTuple):
    """A document that has been read through once, and is known to be text."""

    document: Document
    encoding: str
    size: int  # as UTF-8
    lines: int
    has_quotes: bool

    def pieces(self) -> Iterator[bytes]:
        """The text from its start."""
        return _lines_together(_decoded(self.document, self.encoding))


def stated_encoding(start: bytes, chosen: str | None) -> str | None:
    """What a text's first bytes or the user say. A byte-order mark outranks the user's choice."""
    return _marked(start) or chosen or _unmarked_utf16(start)


def text_of(document: Document, chosen: str | None) -> Text:
    """Find the encoding and the extent, holding only a piece at a time."""
    stated = stated_encoding(document.start(), chosen)
    try:
        return _surveyed(document, stated or UTF8)
    except _UndecodableError as error:
        if stated is None:
            _require_western(document)
            return _surveyed(document, WESTERN)
        advice = "the file is damaged" if _marked(document.start()) else "name the right one with --encoding"
        raise Place(document.name, error.row).error(f"this is not text in the encoding {stated}; {advice}") from None


def count_lines(text: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    codes = np.frombuffer(text, np.uint8)
    return sum(
        int(np.count_nonzero(codes[at : at + limits.MIB] == ord("\n"))) for at in range(0, len(text), limits.MIB)
    )


class _UndecodableError(Exception):
    def __init__(self, lines_before: int, error: UnicodeError) -> None:
        self.row = lines_before + 1
        if isinstance(error, UnicodeDecodeError):
            self.row += error.object.count(b"\n", 0, error.start)


def _surveyed(document: Document, encoding: str) -> Text:
    size, lines, has_quotes = 0, 0, False
    for piece in _lines_together(_decoded(document, encoding)):
        _check_lines(piece, document.name, lines)
        size, lines, has_quotes = size + len(piece), lines + count_lines(piece), has_quotes or b'"' in piece
        limits.check_size(document.name, lines, 1)
    return Text(document, encoding, size, lines, has_quotes)


def _raw(document: Document) -> Iterator[bytes]:
    with document.open() as stream:
        yield from pieces_of(stream, document.name, PIECE)


def _decoded(document: Document, encoding: str) -> Iterator[bytes]:
    decoder, done = codecs.getincrementaldecoder(encoding)(), 0
    try:
        for raw in _raw(document):
            is_plain = encoding == UTF8 and raw.isascii() and not decoder.getstate()[0]
            yield raw if is_plain else decoder.decode(raw).encode()
            done += 1
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        lines = sum(count_lines(raw) for _, raw in zip(range(done), _raw(document), strict=False))
        raise _UndecodableError(lines, error) from None


def _lines_together(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, cut between rows. A short end joins the piece before it, so that a footer stays whole."""
    begun, waiting, ends_in_return = b"", b"", None  # apart, so that each byte is copied only once
    for piece in pieces:
        if ends_in_return is None:
            ends_in_return = piece.find(b"\n", 0, limits.LONGEST_LINE) < 0
        if ends_in_return:
            piece = piece.replace(b"\r", b"\n")
        if len(waiting) >= PIECE // 2 and len(piece) >= PIECE // 8:
            if b'"' in begun or b"\n" not in waiting:
                begun, waiting = b"", begun + waiting
            end = _end_of_last_row(waiting)
            yield b"".join((begun, memoryview(waiting)[:end]))
            begun, waiting = waiting[end:], b""
        waiting += piece
    yield begun + waiting


def _end_of_last_row(text: bytes) -> int:
    """A line's end within quotation marks doesn't end its row. A line without any end is too long, and is refused."""
    last = end = text.rfind(b"\n") + 1
    quotes = text.count(b'"', 0, end) if b'"' in text else 0
    while quotes % 2 and end and last - end < limits.LONGEST_LINE:
        before = text.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - text.count(b'"', before, end), before
    return (0 if quotes % 2 else end) or last or len(text)


def _check_lines(text: bytes, file: str, lines_before: int) -> None:
    def place(offset: int) -> Place:
        return Place(file, lines_before + text.count(b"\n", 0, offset) + 1)

    if (zero := text.find(b"\0")) >= 0:
        raise place(zero).error("holds a zero byte: this is not a text file, or it is damaged")
    start = 0
    while len(text) - start > limits.LONGEST_LINE:
        end = text.rfind(b"\n", start, start + limits.LONGEST_LINE + 1)
        if end < 0:
            raise place(start).error(f"the line is longer than the limit of {limits.LONGEST_LINE // limits.MIB} MiB")
        start = end + 1


def _marked(start: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _require_western(document: Document) -> None:
    lines = 0
    for piece in _lines_together(_raw(document)):
        if b"\0" in piece:
            raise InputError(f"{document.name}: is not a text file, an Excel workbook or a Parquet file")
        if not piece.isascii() and (odd := _NOT_WESTERN.search(piece.decode(WESTERN, errors="replace"))):
            from charset_normalizer import from_bytes  # slow to import

            start = piece.rfind(b"\n", 0, odd.start()) + 1
            likely = from_bytes(piece[start : start + _SAMPLE]).best()
            raise Place(document.name, lines + piece.count(b"\n", 0, start) + 1).error(
                "the text is neither UTF-8 nor clearly Western European; save it as UTF-8, or name its code page, "
                f"such as --encoding {likely.encoding if likely else 'cp1250'}"
            )
        lines += count_lines(piece)
