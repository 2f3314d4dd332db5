"""Dividends and splits that stand in columns beside the closes."""

from typing import Any

from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import read_currency
from ledger.intake.cells.numbers import read_number
from ledger.intake.cells.words import NO_FIGURE
from ledger.intake.kinds.action_terms import read_ratio
from ledger.intake.kinds.actions import Announced, announced
from ledger.intake.kinds.closes import instruments_of
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import SourceRow
from ledger.intake.table import InputTable


def read(table: InputTable, mark: DecimalMark) -> list[SourceRow[Announced]]:
    """Vendors fill the other days with 0, or a split of 1."""
    present = [name for name in ("dividend", "split") if name in table.columns and "close" in table]
    if not present:
        return []
    if not table.options.with_actions:
        table.note(f"its {' and '.join(present)} figures are read only with --with-actions")
        return []
    (names, codes), days, lines = instruments_of(table), table.optional_dates("date"), []
    for type in present:
        cells = table[type]
        for at, text in enumerate(cells.optional(str, NO_FIGURE)):
            if text and text.strip("0.,") and (terms := _beside(cells, at, text, type, mark)):
                lines.append(announced(cells.place(at), {"ex_date": days[at], "instrument": names[codes[at]], **terms}))
    return lines


def _beside(cells: Cells, at: int, text: str, type: str, mark: DecimalMark) -> dict[str, Any] | None:
    mark = "point" if cells.typed[at] else mark
    try:
        if type == "split":
            ratio = read_ratio(text, type, mark)
            return {"type": type, "ratio": ratio} if ratio != 1 else None
        amount, _, sign = read_number(text, mark)
        stated = sign or cells.currency
        return {"type": type, "amount": amount, "currency": stated and read_currency(stated)} if amount else None
    except ValueError as error:
        raise cells.error(at, str(error)) from None
