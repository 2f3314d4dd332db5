"""Text in any encoding, as UTF-8."""

import codecs
import re

from ledger.domain.errors import InputError
from ledger.intake.source_rows import Place

WESTERN = "cp1252"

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


def as_utf8(content: bytes, file: str, chosen: str | None) -> tuple[bytes, str]:
    """The text, and the encoding that it came in. A byte-order mark outranks the user's choice."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or chosen or _unmarked_utf16(content)
    if encoding is None and content.isascii():
        return content, "utf-8"
    try:
        return content.decode(encoding or "utf-8").encode(), encoding or "utf-8"
    except UnicodeError as error:
        if encoding is None:
            return _western(content, file).encode(), WESTERN
        place = Place(file, content.count(b"\n", 0, getattr(error, "start", 0)) + 1)
        advice = "the file is damaged" if marked else "name the right one with --encoding"
        raise place.error(f"this is not text in the encoding {encoding}; {advice}") from None


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _western(content: bytes, file: str) -> str:
    if b"\0" in content:
        raise InputError(f"{file}: is not a text file, an Excel workbook or a Parquet file")
    text = content.decode(WESTERN, errors="replace")
    odd = _NOT_WESTERN.search(text)
    if odd is None:
        return text
    from charset_normalizer import from_bytes  # slow to import

    start = content.rfind(b"\n", 0, odd.start()) + 1
    likely = from_bytes(content[start : start + _SAMPLE]).best()
    raise Place(file, text.count("\n", 0, start) + 1).error(
        "the text is neither UTF-8 nor clearly Western European; save it as UTF-8, or name its code page, "
        f"such as --encoding {likely.encoding if likely else 'cp1250'}"
    )
