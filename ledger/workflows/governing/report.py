"""The committee's report for a period: one HTML file that needs nothing else, and prints well."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING
from ledger.domain.errors import NotFoundError
from ledger.domain.release import VERSION
from ledger.output import charts
from ledger.output.table import LevelRecord
from ledger.workflows.as_known import AsKnown
from ledger.workflows.governing import oversight
from ledger.workflows.reading import levels
from ledger.workflows.reading.status import Status, status
from projections.corrections.impact import LevelChange
from projections.reports.changelog import Entry

MOST_CHARTS = 50

_ROUTINE = ("rebalance", "corporate_action")


class Performance(NamedTuple):
    """From the last level before the period, or the first in it, to its last."""

    series: str
    start: LevelRecord
    end: LevelRecord
    change_percent: Decimal | None


@dataclass(frozen=True)
class Chapter:
    status: Status
    performance: list[Performance]
    chart: charts.Chart
    restated: list[LevelChange]
    awaiting: list[oversight.ProposalRow]
    decisions: list[Entry]
    routine: list[Entry]


def report(indices: Sequence[AsKnown], first: date, last: date) -> str:
    from ledger.output.html import templates  # slow to import

    if not indices:
        raise NotFoundError("the ledger has no index to report on")
    chapters = sorted((_chapter(each, first, last) for each in indices), key=lambda each: each.status.name.casefold())
    page = templates().get_template("report.html")
    charted = len(chapters) <= MOST_CHARTS
    return page.render(
        chapters=chapters, first=first, last=last, charted=charted, now=datetime.now(UTC), release=VERSION
    )


def _chapter(as_known: AsKnown, first: date, last: date) -> Chapter:
    history = levels.records(as_known, date.min, last)
    records = [each for each in history if each.day >= first]
    entries = oversight.changelog([as_known], first, last, ())
    proposals = (*oversight.corrections(as_known), *oversight.amendments(as_known))
    return Chapter(
        status=status(as_known),
        performance=list(_performance(history, first)),
        chart=charts.levels_chart(records, entries),
        restated=charts.restatements(records),
        awaiting=[each for each in proposals if each.status == "open"],
        decisions=[each for each in entries if each.kind not in _ROUTINE],
        routine=[each for each in entries if each.kind in _ROUTINE and first <= each.day <= last],
    )


def _performance(history: Sequence[LevelRecord], first: date) -> Iterator[Performance]:
    for series in dict.fromkeys(each.series for each in history):
        own = [each for each in history if each.series == series and each.level is not None]
        if own and own[-1].day >= first:
            start, end = next((each for each in reversed(own) if each.day < first), own[0]), own[-1]
            yield Performance(series, start, end, _change_percent(start.level, end.level))


def _change_percent(start: Decimal | None, end: Decimal | None) -> Decimal | None:
    if not start or end is None:
        return None
    return DEFINING.divide(DEFINING.multiply(DEFINING.subtract(end, start), 100), start)
