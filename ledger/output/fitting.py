"""Fits a guideline's rules into the room that a printed page has for them.

A self-contained page runs no script, so heights are estimated here, on the generous side. Lengths are millimetres.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from unicodedata import east_asian_width

from projections.reports.plain_rules import FIGURES, Passage

_POINT = 25.4 / 72
_SIZES = (9.0, 8.6, 8.2, 7.9, 7.6, 7.4, 7.2, 7.0, 6.8, 6.5, 6.2, 5.9)  # of the type, in points
_COLUMNS, _COLUMN_WIDTH, _LEADING = 2, 90, 1.3  # as factsheet.css has them
# The widths of Arial's letters in ems, rounded up. Other capitals are taken as 0.72, and the rest as 0.56.
_WIDTHS = {"ijl'": 0.23, " ft.,:;/I": 0.28, "r()-": 0.34, "cksvxyz": 0.5, "w": 0.73, "m%MW": 0.9}
_EMS = {letter: width for letters, width in _WIDTHS.items() for letter in letters}
_SEE_THE_GUIDELINE = "The guideline has the rest."


class Fitted(NamedTuple):
    passages: Sequence[Passage]
    size: float
    height: float


def fitted(passages: Sequence[Passage], room: float, largest: float = _SIZES[0]) -> Fitted:
    """In the largest type that fits. Where even the smallest doesn't, passages are shortened, and say so."""
    for size in (each for each in _SIZES if each <= largest):
        if (height := _height(passages, size)) <= room:
            return Fitted(passages, size, height)
    for shorter in _shortened(passages):
        if (height := _height(shorter, size)) <= room:
            break
    return Fitted(shorter, size, height)


def lines_of(text: str, size: float, width: float, lead: str = "") -> int:
    """How many lines a text takes in Arial of this size, after a `lead` in bold."""
    line = 0.98 * width / (size * _POINT)
    full, used = divmod(1.1 * _ems(lead), line)
    for word in map(_ems, text.split()):
        if used and used + word > line:
            full, used = full + 1, 0
        more, used = divmod(used + word, line)  # a word that is longer than a line is broken
        full, used = full + more, used + _EMS[" "]
    return int(full) + bool(used)


def _ems(text: str) -> float:
    return sum(_EMS.get(c) or (1 if east_asian_width(c) in "WF" else 0.72 if c.isupper() else 0.56) for c in text)


def _height(passages: Sequence[Passage], size: float) -> float:
    lines = 4.0  # columns never balance exactly
    for each in passages:
        width = _COLUMN_WIDTH - each.in_order * 1.8 * size * _POINT
        lines += 1.7 + lines_of(each.text, size, _COLUMN_WIDTH)
        lines += sum(0.15 + lines_of(text, size, width, f"{name}: ") for name, text in each.items)
    return lines / _COLUMNS * size * _POINT * _LEADING


def _shortened(passages: Sequence[Passage]) -> Iterator[list[Passage]]:
    """Ever shorter: without the figures' definitions, then with the long items cut, then with fewer items."""
    essential = [_cut(each, 0 if each.title == FIGURES else None, None) for each in passages]
    yield essential
    for letters, items in ((600, None), (300, None), (150, None), (150, 20), (150, 12), (150, 6), (80, 2)):
        yield [_cut(each, items, letters) for each in essential]


def _cut(passage: Passage, items: int | None, letters: int | None) -> Passage:
    kept = tuple((name, _within(text, letters)) for name, text in passage.items[:items])
    rest = len(passage.items) - len(kept)
    more = f" {rest} of the {len(passage.items)} are left out here; the guideline has them all." if rest else ""
    return passage._replace(text=_within(passage.text, letters and 4 * letters) + more, items=kept)


def _within(text: str, letters: int | None) -> str:
    if letters is None or len(text) <= letters + len(_SEE_THE_GUIDELINE):
        return text
    return f"{text[:letters].rpartition(' ')[0]} … {_SEE_THE_GUIDELINE}"
