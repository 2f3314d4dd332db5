"""Whether a file writes one and a half as `1.5` or as `1,5`. One answer holds for all its figures."""

from collections.abc import Sequence

import polars as pl

from ledger.intake.cells.column import Cells
from ledger.intake.cells.numbers import SPACERS
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import shown

_Found = tuple[Cells, int]
_SIGNS: dict[DecimalMark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}  # decimals, thousands


def decimal_mark(columns: Sequence[Cells], *, point_is_usual: bool, below_a_thousand: bool = False) -> DecimalMark:
    """`1,234` and `1.234` prove nothing, except that a point is usual in a comma-separated file without commas."""
    written = [(cells, _written(cells)) for cells in columns if not cells.typed.all()]
    if point_is_usual and not any(text.str.contains(",", literal=True).any() for _, text in written):
        return "point"
    patterns = {mark: f"{point}[0-9]" if below_a_thousand else _proof(mark) for mark, (point, _) in _SIGNS.items()}
    proofs = {mark: found for mark in _SIGNS if (found := _find(written, patterns[mark]))}
    if len(proofs) > 1:
        (cells, at), (others, other) = proofs["comma"], proofs["point"]
        proof = f"{shown(others.text[other])} in row {others.place(other).row}"
        raise cells.error(at, f"has a decimal comma, but {proof} has a decimal point")
    mark = next(iter(proofs), None)
    doubt = _stray_thousands(written, mark) if mark else _find(written, r"[0-9][.,][0-9]{3}([^0-9]|$)")
    if doubt:
        advice = "the file doesn't settle it: give --decimal point or --decimal comma"
        raise doubt[0].error(doubt[1], f"may have decimals or thousands, and {advice}")
    return mark or "point"


def _written(cells: Cells) -> pl.Series:
    return cells.text.set(pl.Series(cells.typed), None) if cells.typed.any() else cells.text


def _proof(mark: DecimalMark) -> str:
    """Matches a figure that can't be read with the other mark."""
    point, _ = _SIGNS[mark]
    not_three_decimals = rf"[0-9]{point}([0-9]{{1,2}}([^0-9.,]|$)|[0-9]{{4}}|[0-9]+[eE])"
    not_a_first_group = rf"(^[^0-9A-Za-z]*0?|[0-9]{{4}}|[0-9][{SPACERS}][0-9]{{3}}){point}[0-9]"
    return f"{not_three_decimals}|{not_a_first_group}|{_grouped(mark)}"


def _grouped(mark: DecimalMark) -> str:
    point, group = _SIGNS[mark]
    return rf"[0-9]{group}[0-9]{{3}}({point}[0-9]|{group}[0-9]{{3}})"


def _stray_thousands(written: list[tuple[Cells, pl.Series]], mark: DecimalMark) -> _Found | None:
    """Beside `1,5`, a `65.015` may be a figure from elsewhere, unless the file is seen to group thousands."""
    point, group = _SIGNS[mark]
    for column in written:
        doubt = _find([column], rf"[0-9]{group}[0-9]{{3}}")
        if doubt and _find([column], f"{point}[0-9]") and not _find([column], _grouped(mark)):
            return doubt
    return None


def _find(written: list[tuple[Cells, pl.Series]], pattern: str) -> _Found | None:
    for cells, text in written:
        if len(matches := text.str.contains(pattern).arg_true()):
            return cells, matches[0]
    return None
