"""The figures at the top of an index's page, which are those of its factsheet."""

from bisect import bisect_left
from collections.abc import Iterator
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
from projections.views.statistics.performance import DailyLevels
from projections.views.statistics.weights import StockWeight


class HoldingFigures(NamedTuple):
    traits: Characteristics
    top_ten: list[StockWeight]
    breakdowns: list[panels.Panel]


class KeyFigures(NamedTuple):
    series: str
    rows: dict[str, SeriesStatistics]
    days_change: dict[str, Decimal | None]
    returns: dict[str, dict[str, Decimal | None]]  # by series, and by a heading such as `3Y p.a.`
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
        returns={name: dict(_returns(levels)) for name, levels in found.levels.items()},
        back_tested=[f"Back-tested through {day}: {', '.join(names)}" for day, names in tested.items()],
        holdings=_holdings(found),
    )


def _returns(levels: DailyLevels) -> Iterator[tuple[str, Decimal | None]]:
    """As `Statistics.returns` has them, without the risk of each period, which the page doesn't show."""
    days = list(levels)
    for period, first, annualised in performance.trailing_periods(days):
        ends = {day: levels[day] for day in (days[first], days[-1])}
        if annualised and period != "1Y":
            yield f"{period} p.a.", performance.annual_return(ends)
        else:
            yield period, performance.total_return(ends)


def _last_back_tested(history: PublishedHistory, series: str, days: list[date]) -> date:
    return days[bisect_left(days, True, key=lambda day: not history.back_tested(series, day)) - 1]


def _holdings(found: Statistics) -> HoldingFigures | str:
    try:
        top_ten = list(found.weights[: panels.MOST_BARS])
        return HoldingFigures(found.characteristics[0], top_ten, list(panels.breakdowns(found)))
    except CalculationError as error:  # the published levels must be shown all the same
        return f"There are no weights, as the last day can't be recalculated: {error}. Verification tells more."
