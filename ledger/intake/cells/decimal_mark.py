"""Whether a file writes one and a half as `1.5` or as `1,5`. One answer holds for all its figures."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from ledger.domain.errors import InputError
from ledger.intake.cells.column import Cells
from ledger.intake.cells.numbers import SPACERS
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import Place, shown

_SIGNS: dict[DecimalMark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}  # decimals, thousands
_EITHER = r"[0-9][.,][0-9]{3}([^0-9]|$)"


class _Example(NamedTuple):
    place: Place
    heading: str
    text: str

    def error(self, cause: str) -> InputError:
        return self.place.error(f"{shown(self.text)} {cause}", self.heading)


_Examples = dict[str, _Example]  # of one column: by pattern, the first cell that matches it


def decimal_mark(columns: Iterable[Cells], *, point_is_usual: bool, below_a_thousand: bool = False) -> DecimalMark:
    """`1,234` and `1.234` prove nothing, except that a point is usual in a comma-separated file without commas.

    A column may come in several batches, and none is held.
    """
    patterns = {mark: _decimals(mark) if below_a_thousand else _proof(mark) for mark in _SIGNS}
    others = (pattern(mark) for mark in _SIGNS for pattern in (_decimals, _thousands, _grouped))
    examples = _examples(columns, {",", _EITHER, *patterns.values(), *others})
    if point_is_usual and not _first(examples, ","):
        return "point"
    proofs = {mark: found for mark in _SIGNS if (found := _first(examples, patterns[mark]))}
    if len(proofs) > 1:
        point = proofs["point"]
        proof = f"{shown(point.text)} in row {point.place.row}"
        raise proofs["comma"].error(f"has a decimal comma, but {proof} has a decimal point")
    mark = next(iter(proofs), None)
    if ambiguous := _stray_thousands(examples, mark) if mark else _first(examples, _EITHER):
        advice = "the file doesn't settle it: give --decimal point or --decimal comma"
        raise ambiguous.error(f"may have decimals or thousands, and {advice}")
    return mark or "point"


def _examples(columns: Iterable[Cells], patterns: set[str]) -> list[_Examples]:
    by_column: dict[tuple[str, ...], _Examples] = {}
    for cells in columns:
        found, text = by_column.setdefault(tuple(cells.headings), {}), cells.only(~cells.typed).text
        if text.str.contains_any([".", ","]).any():
            wanted = list(patterns - found.keys())
            sought = [pl.first().str.contains(each).arg_true().first().alias(str(at)) for at, each in enumerate(wanted)]
            firsts = text.to_frame().select(sought).row(0) if sought else ()
            for pattern, at in zip(wanted, firsts, strict=True):
                if at is not None:
                    found[pattern] = _Example(cells.place(at), cells.heading(at), text[at])
    return list(by_column.values())


def _first(examples: list[_Examples], pattern: str) -> _Example | None:
    return next((column[pattern] for column in examples if pattern in column), None)


def _decimals(mark: DecimalMark) -> str:
    return f"{_SIGNS[mark][0]}[0-9]"


def _thousands(mark: DecimalMark) -> str:
    return rf"[0-9]{_SIGNS[mark][1]}[0-9]{{3}}"


def _proof(mark: DecimalMark) -> str:
    """Matches a figure that can't be read with the other mark."""
    point, _ = _SIGNS[mark]
    not_three_decimals = rf"[0-9]{point}([0-9]{{1,2}}([^0-9.,]|$)|[0-9]{{4}}|[0-9]+[eE])"
    not_a_first_group = rf"(^[^0-9A-Za-z]*0?|[0-9]{{4}}|[0-9][{SPACERS}][0-9]{{3}}){point}[0-9]"
    return f"{not_three_decimals}|{not_a_first_group}|{_grouped(mark)}"


def _grouped(mark: DecimalMark) -> str:
    point, group = _SIGNS[mark]
    return rf"[0-9]{group}[0-9]{{3}}({point}[0-9]|{group}[0-9]{{3}})"


def _stray_thousands(examples: list[_Examples], mark: DecimalMark) -> _Example | None:
    """Beside `1,5`, a `65.015` may be a figure from elsewhere, unless the file is seen to group thousands."""
    ungrouped = [column for column in examples if _decimals(mark) in column and _grouped(mark) not in column]
    return _first(ungrouped, _thousands(mark))
