"""Tables of statistics as people read them: fractions in percent, and series side by side."""

from decimal import Decimal
from typing import Any

from ledger.domain.arithmetic import EXACT, rounded
from ledger.domain.wording import some
from ledger.output.table import Table
from projections.views.statistics.performance import PeriodReturn

_RATIOS = ("beta", "correlation", "effective_components")


def in_percent(table: Table[Any]) -> Table[Any]:
    """The same table with each fraction as a percentage of two decimals, and a `%` in its heading."""
    fractions = {
        name
        for at, name in enumerate(table.columns)
        if name not in ("level", *_RATIOS) and any(isinstance(row[at], Decimal) for row in table)
    }

    def cell(name: str, value: object) -> object:
        if isinstance(value, Decimal) and name != "level":
            return EXACT.plus(rounded(value.scaleb(2, EXACT) if name in fractions else value, 2))
        return some(value) if isinstance(value, tuple) else value

    columns = tuple(f"{name} %" if name in fractions else name for name in table.columns)
    return Table(columns, tuple(tuple(map(cell, table.columns, row)) for row in table), table.notes)


def side_by_side(returns: Table[PeriodReturn], heading: str) -> Table[Any]:
    """Total returns, with a row for each period and a column for each series."""
    series = tuple(dict.fromkeys(each.series for each in returns))
    periods: dict[str, dict[str, Decimal | None]] = {}
    for each in returns:
        periods.setdefault(each.period, {})[each.series] = each.total_return
    return Table((heading, *series), tuple((period, *map(row.get, series)) for period, row in periods.items()))
