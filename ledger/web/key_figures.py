"""The figures at the top of an index's page, which are those of its factsheet."""

from bisect import bisect_left
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.api import CalculationError, Statistics
from ledger.web import daily_tables
from ledger.web.index_view import IndexView
from ledger.workflows.analysing import panels
from ledger.workflows.analysing.history import PublishedHistory
from ledger.workflows.analysing.statistics import Characteristics, SeriesStatistics, statistics
from projections.views.statistics import performance
from projections.views.statistics.performance import PeriodReturn
from projections.views.statistics.weights import StockWeight


class HoldingFigures(NamedTuple):
    traits: Characteristics
    top_ten: list[StockWeight]
    breakdowns: list[panels.Panel]


class KeyFigures(NamedTuple):
    series: str
    rows: dict[str, SeriesStatistics]
    days_change: dict[str, Decimal | None]
    periods: list[str]
    returns: dict[tuple[str, str], PeriodReturn]  # by series and period
    back_tested: list[str]  # in sentences
    holdings: HoldingFigures | str  # or why they can't be worked out


def key_figures(view: IndexView, series: str | None) -> KeyFigures:
    """Only figures are kept, and not the calculation behind them, which is large."""
    history = PublishedHistory(view.known)
    history.levels = daily_tables.levels(view)
    found = statistics(history, series=series)
    tested: dict[object, list[str]] = {}
    for name, levels in found.levels.items():
        if found.history.back_tested(name, min(levels)):
            tested.setdefault(_last_back_tested(history, name, list(levels)), []).append(name)
    last_two = {name: {day: levels[day] for day in list(levels)[-2:]} for name, levels in found.levels.items()}
    return KeyFigures(
        series=found.series,
        rows={each.series: each for each in found},
        days_change={name: performance.total_return(two) if len(two) == 2 else None for name, two in last_two.items()},
        periods=[each.period for each in found.returns if each.series == found.series],
        returns={(each.series, each.period): each for each in found.returns},
        back_tested=[f"Back-tested through {day}: {', '.join(names)}" for day, names in tested.items()],
        holdings=_holdings(found),
    )


def _last_back_tested(history: PublishedHistory, series: str, days: list[date]) -> date:
    return days[bisect_left(days, True, key=lambda day: not history.back_tested(series, day)) - 1]


def _holdings(found: Statistics) -> HoldingFigures | str:
    try:
        top_ten = list(found.weights[: panels.MOST_BARS])
        return HoldingFigures(found.characteristics[0], top_ten, list(panels.breakdowns(found)))
    except CalculationError as error:  # the published levels must be shown all the same
        return f"There are no weights, as the last day can't be recalculated: {error}. Verification tells more."
