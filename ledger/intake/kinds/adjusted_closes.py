"""Closes that a vendor has adjusted for later dividends and splits. An index needs them as they were traded."""

import re

from ledger.intake.cells.words import folded
from ledger.intake.source_rows import shown
from ledger.intake.stock_blocks import DATASTREAM_PRICE
from ledger.intake.table import InputTable

_SAYS_ADJUSTED = re.compile(r"(?<!not )(?<!non-)(?<!non )\b(?:adjusted|ajustée?s?|bereinigte?)\b", re.IGNORECASE)
_FROM_YFINANCE = "it has no 'Adj Close', as when yfinance adjusts 'Close' itself; download it with auto_adjust=False"
_DECIMALS_OF_A_TICK = 4


def refuse_adjusted_column(table: InputTable) -> None:
    """For a table that has no column of closes."""
    if "adjusted_close" in table.columns:
        heading = table.headings[table.columns["adjusted_close"]]
        advice = f"to take it as the close all the same, give --column {shown(f'{heading}=close')}"
        raise table.header.error(f"is adjusted, and an index needs closes as they were traded; {advice}", heading)


def refuse_adjusted_title(table: InputTable) -> None:
    """For a column of closes for each instrument, under a title such as the upper level of a DataFrame's columns."""
    for title in (cell for row in table.titles() for cell in row):
        if (meaning := table.form.meaning(title, table.options.columns)) and meaning[1] == "adjusted_close":
            raise table.header.error(f"stands under {shown(title)}, and an index needs closes as they were traded")


def remark_if_probably_adjusted(table: InputTable, decimals: int = 0, *, with_dividends: bool = False) -> None:
    """`decimals` are the most that a close has. Dividends beside closes that are off any tick would count twice."""
    heading = table.headings[table.columns["close"]] if "close" in table.columns else ""
    if (cause := _sign_of_adjustment(table, heading)) is None:
        return
    if cause == _FROM_YFINANCE and with_dividends and decimals > _DECIMALS_OF_A_TICK:
        advice = f"If they are as traded, say so with --column {shown(f'{heading}=close')}"
        raise table.header.error(
            f"the closes are probably adjusted, so that each dividend would count twice: {cause}. {advice}", heading
        )
    table.note(f"the closes are probably adjusted, and an index needs them as they were traded: {cause}")


def _sign_of_adjustment(table: InputTable, heading: str) -> str | None:
    if heading == DATASTREAM_PRICE:
        return "Datastream's P is adjusted for splits, and its UP is not"
    if "adjusted_close" in table.columns or table.overruled or table.form.is_chosen(heading, table.options.columns):
        return None
    titles, headings = [cell for row in table.titles() for cell in row], set(map(folded, table.headings[:20]))
    is_download = {"Price", "Ticker"} <= set(table.grid.column(0).head(table.head.start))
    if {"open", "high", "low", "close"} <= headings and ({"dividends", "stocksplits"} <= headings or is_download):
        return _FROM_YFINANCE
    said = next((title for title in titles if _SAYS_ADJUSTED.search(title)), None)
    return said and f"its title says {shown(said)}"
