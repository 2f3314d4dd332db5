"""Files about one stock, which have no column for its name."""

import re

import numpy as np
from numpy.typing import NDArray

from ledger.domain.errors import InputError
from ledger.intake.cells.markets import ISIN
from ledger.intake.cells.words import folded
from ledger.intake.file_names import stem
from ledger.intake.formats.frames import DATAFRAME
from ledger.intake.instrument_lookup import FileName
from ledger.intake.options import KINDS
from ledger.intake.remarks import CODE_LABELS
from ledger.intake.source_rows import Place
from ledger.intake.table import InputTable

_VENDORS_SUFFIX = re.compile(
    r"[-_ ]+(?:(?:stock )?(?:price )?histor(?:y|ical)(?:[-_ ](?:data|prices?))?|donn\w+\W?es historiques"
    r"|historische daten|closes|prices|daily|dividends|splits|actions)(?: ?\(\d+\))?$",
    re.IGNORECASE,
)


def settle_stock(table: InputTable) -> None:
    """Name the one stock of a table that has no column of instruments. Its rows are left out if it is not wanted."""
    if "instrument" not in table:
        name = table.settled.assumed["instrument"] = _name_of_stock(table)
        if table.is_wanted and len(table.rows) and not table.is_wanted(name, Place(table.file, int(table.rows[0]))):
            table.leave_out_all_rows()


def instruments_of(table: InputTable) -> tuple[list[str], NDArray[np.uint32]]:
    """The names in a table whose stock is settled, and for each row the index of its name."""
    if "instrument" not in table:
        return [table.settled.assumed["instrument"]], np.zeros(len(table.rows), np.uint32)
    cells = table["instrument"]
    cells.check_filled()
    return [name or "" for name in cells.read_distinct(str)], cells.distinct[1]


def _name_of_stock(table: InputTable) -> str:
    """From the option, from an ISIN above the headings, or from the name of the file or its title."""
    if table.options.instrument:
        return table.options.instrument.strip()
    name, titles = FileName(_VENDORS_SUFFIX.sub("", stem(table.file))), table.titles()
    name.titles = tuple(row[-1] for row in titles if len(row) == 1 + (bool(row) and folded(row[0]) in CODE_LABELS))
    isins = {isin for row in titles for title in row for isin in ISIN.findall(title)}
    if len(isins) == 1:
        name.isin = isins.pop()
    elif (table.grid.format == DATAFRAME or name.casefold() in KINDS) and not name.titles:
        raise InputError(
            f"{table.file}: no column gives the instrument; name one with --column HEADING=instrument, "
            "or if all rows are about one stock, name it with --instrument"
        )
    return name
