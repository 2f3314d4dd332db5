"""The committee's report for a period: one HTML file that needs nothing else, and prints well."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from ledger.domain.arithmetic import DEFINING, ZERO, total
from ledger.domain.errors import CalculationError, NotFoundError
from ledger.domain.release import VERSION
from ledger.output import charts
from ledger.output.percentages import side_by_side
from ledger.output.table import LevelRecord, Table
from ledger.workflows.analysing.history import PublishedHistory
from ledger.workflows.analysing.statistics import Characteristics, SeriesStatistics, statistics, summary
from ledger.workflows.as_known import AsKnown
from ledger.workflows.governing import oversight
from ledger.workflows.reading import levels
from ledger.workflows.reading.status import Status, status
from projections.corrections.impact import LevelChange
from projections.reports.changelog import Entry

if TYPE_CHECKING:
    from ledger.workflows.analysing.panels import Panel

MOST_CHARTS = 50

_ROUTINE = ("rebalance", "corporate_action")


class Performance(NamedTuple):
    """From the last level before the period, or the first in it, to its last."""

    series: str
    start: LevelRecord
    end: LevelRecord
    change_percent: Decimal | None
    risk: SeriesStatistics


@dataclass(frozen=True)
class Chapter:
    status: Status
    performance: list[Performance]
    chart: charts.Chart
    restated: list[LevelChange]
    awaiting: list[oversight.ProposalRow]
    decisions: list[Entry]
    routine: list[Entry]
    figures: "PeriodFigures | str | None"  # or why they can't be worked out; a report on very many indices has none


class PeriodFigures(NamedTuple):
    """Those of a factsheet. The returns reach back from the period's end, and the rest describe the period."""

    returns: Table[Any]
    characteristics: Characteristics
    turnover: Decimal
    panels: list["Panel"]


def report(indices: Sequence[AsKnown], first: date, last: date) -> str:
    from ledger.output.html import templates  # slow to import

    if not indices:
        raise NotFoundError("the ledger has no index to report on")
    charted = len(indices) <= MOST_CHARTS
    chapters = [_chapter(each, first, last, with_figures=charted) for each in indices]
    chapters.sort(key=lambda each: each.status.name.casefold())
    page = templates().get_template("report.html")
    return page.render(
        chapters=chapters, first=first, last=last, charted=charted, now=datetime.now(UTC), release=VERSION
    )


def _chapter(as_known: AsKnown, first: date, last: date, *, with_figures: bool) -> Chapter:
    history = levels.records(as_known, date.min, last)
    records = [each for each in history if each.day >= first]
    entries = oversight.changelog([as_known], first, last, ())
    proposals = (*oversight.corrections(as_known), *oversight.amendments(as_known))
    performance = list(_performance(history, first))
    return Chapter(
        status=status(as_known),
        performance=performance,
        chart=charts.levels_chart(records, entries),
        restated=charts.restatements(records),
        awaiting=[each for each in proposals if each.status == "open"],
        decisions=[each for each in entries if each.kind not in _ROUTINE],
        routine=[each for each in entries if each.kind in _ROUTINE and first <= each.day <= last],
        figures=_figures(as_known, performance[0]) if performance and with_figures else None,
    )


def _figures(as_known: AsKnown, main: Performance) -> PeriodFigures | str:
    from ledger.workflows.analysing import panels  # slow to import

    history = PublishedHistory(as_known)
    found = statistics(history, main.start.day, main.end.day, main.series)
    try:
        return PeriodFigures(
            returns=side_by_side(statistics(history, last=main.end.day).returns, "period"),
            characteristics=found.characteristics[0],
            turnover=total(each.turnover for each in found.turnover),
            panels=[panels.largest_components(found), *panels.breakdowns(found), *panels.contributors(found)],
        )
    except CalculationError as error:  # which is when the committee needs the rest of its report most
        return f"There are no weights or contributions, as the period can't be recalculated: {error}. Run `verify`."


def _performance(history: Sequence[LevelRecord], first: date) -> Iterator[Performance]:
    for series in dict.fromkeys(each.series for each in history):
        own = [each for each in history if each.series == series and each.level is not None]
        if own and own[-1].day >= first:
            start, end = next((each for each in reversed(own) if each.day < first), own[0]), own[-1]
            risk = summary(series, {each.day: each.level or ZERO for each in own if each.day >= start.day})
            yield Performance(series, start, end, _change_percent(start.level, end.level), risk)


def _change_percent(start: Decimal | None, end: Decimal | None) -> Decimal | None:
    if not start or end is None:
        return None
    return DEFINING.divide(DEFINING.multiply(DEFINING.subtract(end, start), 100), start)
