"""Several indices side by side, over the days that they have in common."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.errors import InputError
from ledger.output.table import Table
from ledger.workflows.analysing.history import History
from ledger.workflows.analysing.statistics import SeriesStatistics, statistics, summary
from projections.views.statistics.performance import DailyLevels, between


class Alternative(NamedTuple):
    """One series of one index. Tracking error is against the first index: its series of that name, or its first."""

    name: str
    series: str | None  # outside levels have none, and no turnover or members
    first_day: date
    last_day: date
    total_return: Decimal | None
    annual_return: Decimal | None
    volatility: Decimal | None
    max_drawdown: Decimal
    tracking_error: Decimal | None
    beta: Decimal | None
    annual_turnover: Decimal | None = None
    additions: int | None = None
    deletions: int | None = None


class MemberDifference(NamedTuple):
    """How the members of two versions differ, from this day until the next row's."""

    day: date
    only_current: tuple[str, ...]
    only_amended: tuple[str, ...]


def compared(indices: Mapping[str, History], outside: Mapping[str, DailyLevels]) -> Table[Alternative]:
    """A row for each series of each index, and then for each outside series."""
    spans = {name: (each.levels[0][0], each.levels[-1][0]) for name, each in indices.items()}
    spans |= {name: (min(levels), max(levels)) for name, levels in outside.items()}
    first, last = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
    if first > last or not all(between(levels, first, last) for levels in outside.values()):
        periods = "; ".join(f"{name} runs from {span[0]} to {span[1]}" for name, span in spans.items())
        raise InputError(f"there are no common days to compare: {periods}")
    leader = next(iter(indices))
    benchmarks = statistics(indices[leader], first, last).levels
    main, rows = next(iter(benchmarks.values())), []
    for name, history in indices.items():
        for series, levels in statistics(history, first, last).levels.items():
            figures = summary(series, levels, None if name == leader else benchmarks.get(series, main))
            rows.append(_with_turnover(_alternative(name, series, figures), history))
    for name, levels in outside.items():
        rows.append(_alternative(name, None, summary(name, between(levels, first, last), main)))
    return Table.of(Alternative, rows)


def _alternative(name: str, series: str | None, of: SeriesStatistics) -> Alternative:
    risk = (of.volatility, of.max_drawdown, of.tracking_error, of.beta)
    return Alternative(name, series, of.first_day, of.last_day, of.total_return, of.annual_return, *risk)


def _with_turnover(row: Alternative, history: History) -> Alternative:
    found = statistics(history, row.first_day, row.last_day, row.series)
    return row._replace(
        annual_turnover=found.annual_turnover,
        additions=sum(len(each.added) for each in found.turnover),
        deletions=sum(len(each.deleted) for each in found.turnover),
    )


def member_differences(
    current: Mapping[date, frozenset[str]], amended: Mapping[date, frozenset[str]]
) -> Iterator[MemberDifference]:
    """A row for each day on which the difference changes. Each version's members are given by the day they change."""
    ours = theirs = frozenset[str]()
    before: tuple[tuple[str, ...], ...] = ((), ())
    for day in sorted({*current, *amended}):
        ours, theirs = current.get(day, ours), amended.get(day, theirs)
        difference = (tuple(sorted(ours - theirs)), tuple(sorted(theirs - ours)))
        if difference != before:
            yield MemberDifference(day, *difference)
        before = difference
