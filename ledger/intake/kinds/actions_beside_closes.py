"""Dividends and splits that stand in columns beside the closes."""

from datetime import date
from typing import Any

import numpy as np

from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import read_currency
from ledger.intake.cells.numbers import read_number
from ledger.intake.cells.words import NO_FIGURE
from ledger.intake.kinds.action_rows import ActionRows, SharedTerms, validated
from ledger.intake.kinds.action_terms import read_ratio
from ledger.intake.kinds.one_stock import instruments_of
from ledger.intake.options import DecimalMark
from ledger.intake.table import InputTable

TYPES = ("dividend", "split")
NO_COLUMN = (
    "--with-actions found no column of dividends or splits; name one with --column HEADING=dividend or HEADING=split"
)


def columns_to_read(table: InputTable) -> list[str]:
    """Those of the two that the table has, if the user asks for them."""
    present = [name for name in TYPES if name in table.columns]
    if table.options.with_actions and not present:
        table.note(NO_COLUMN)
    if present and not table.options.with_actions:
        table.note(f"its {' and '.join(present)} figures are read only with --with-actions")
        return []
    return present


def read(batch: InputTable, type: str, mark: DecimalMark) -> ActionRows:
    """The actions in one column. Vendors fill the other days with 0, or a split of 1."""
    cells, (names, codes) = batch[type], instruments_of(batch)
    is_stated = [bool(text and text.strip("0.,")) for text in cells.read_distinct(str, NO_FIGURE)]
    texts, read_already, found = cells.distinct, dict[tuple[int, bool], dict[str, Any] | None](), {}
    for at in np.flatnonzero(np.array(is_stated, bool)[texts[1]]).tolist():
        if (key := (int(texts[1][at]), bool(cells.typed[at]))) not in read_already:
            read_already[key] = _beside(cells, at, texts[0][key[0]] or "", type, mark)
        if stated := read_already[key]:
            found[at] = stated
    needed = np.zeros(len(codes), bool)
    needed[list(found)] = True
    days, terms = batch.ordinals("date", needed), []
    for at, stated in found.items():
        whose = {"ex_date": date.fromordinal(days[at]), "instrument": names[codes[at]]}
        terms.append(SharedTerms(validated(cells.place(at), stated | whose)))
    indices = np.arange(len(terms), dtype=np.uint32)
    return ActionRows(batch.file, names, terms, batch.rows[needed], days[needed], codes[needed], indices)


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
