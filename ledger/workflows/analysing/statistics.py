"""The statistics of an index over a period. What needs more than its levels is worked out when it is first read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from ledger.domain.errors import InputError, near_matches
from ledger.output.table import Table
from ledger.workflows.analysing.history import History
from ledger.workflows.bulk import in_bulk
from projections.engine.calculation import Calculation
from projections.views.statistics import contributions, performance, turnover, weights
from projections.views.statistics.contributions import PeriodContribution, SectorContribution
from projections.views.statistics.dividend_yield import dividend_yield
from projections.views.statistics.performance import DailyLevels, PeriodReturn, Relative
from projections.views.statistics.turnover import ReviewTurnover, YearTurnover
from projections.views.statistics.weights import GroupWeight, StockWeight


class SeriesStatistics(NamedTuple):
    """From the close of `first_day` to that of `last_day`. The last three need a benchmark."""

    series: str
    annual_return: Decimal | None
    volatility: Decimal | None
    max_drawdown: Decimal
    total_return: Decimal | None
    first_day: date
    last_day: date
    level: Decimal
    peak_day: date | None
    trough_day: date | None
    recovery_day: date | None
    tracking_error: Decimal | None
    beta: Decimal | None
    correlation: Decimal | None


class Characteristics(NamedTuple):
    """At the close of `day`, but for `annual_turnover`, which is over the period."""

    series: str
    day: date
    components: int
    largest_weight: Decimal
    smallest_weight: Decimal
    top_ten_weight: Decimal
    effective_components: Decimal | None
    dividend_yield: Decimal | None
    annual_turnover: Decimal | None


@dataclass(frozen=True)
class Statistics(Table[SeriesStatistics]):
    """A row for each series, and a further table as each of `PARTS`. Those about stocks describe `series`."""

    PARTS: ClassVar = (
        *("returns", "years", "characteristics", "weights", "sectors", "countries", "currencies"),
        *("turnover", "yearly_turnover", "contributions", "sector_contributions"),
    )

    series: str = field(kw_only=True)
    benchmark: str | None = field(kw_only=True)  # the name of its row
    levels: Mapping[str, DailyLevels] = field(kw_only=True, repr=False)  # of each row, within the period
    history: History = field(kw_only=True, repr=False, compare=False)

    @property
    def first_day(self) -> date:
        """The day from whose close `series` is measured."""
        return min(self.levels[self.series])

    @property
    def last_day(self) -> date:
        """The last day of `series` in the period."""
        return max(self.levels[self.series])

    def of_series(self, series: str | None) -> "Statistics":
        """The same statistics, with the tables about stocks describing another series."""
        if series is None:
            return self
        self.history.guideline_on(date.max).basket_of(series)
        if series not in self.levels:
            raise InputError(f"{series} has no level from {self.first_day} to {self.last_day}")
        return replace(self, series=series)

    def part(self, name: str) -> Table[Any]:
        """The table of that name, which is one of `PARTS`."""
        if name not in self.PARTS:
            hint = near_matches(name, self.PARTS) or f"; the parts are {', '.join(self.PARTS)}"
            raise InputError(f"the statistics have no part {name!r}{hint}")
        table: Table[Any] = getattr(self, name)
        return table

    @cached_property
    def returns(self) -> Table[PeriodReturn]:
        """Each series over 1, 3 and 6 months, the year to date, 1, 3, 5 and 10 years, and the whole period."""
        return Table.of(PeriodReturn, (r for each in self.levels.items() for r in performance.trailing_returns(*each)))

    @cached_property
    def years(self) -> Table[PeriodReturn]:
        """Each series by calendar year."""
        return Table.of(PeriodReturn, (r for each in self.levels.items() for r in performance.yearly_returns(*each)))

    @cached_property
    def weights(self) -> Table[StockWeight]:
        """The components at the last close, the largest first."""
        return Table.of(StockWeight, weights.stock_weights(self._last_close, self._basket))

    @cached_property
    def sectors(self) -> Table[GroupWeight]:
        """The weights by sector at the last close."""
        return Table.of(GroupWeight, weights.group_weights(self.weights, lambda each: each.sector))

    @cached_property
    def countries(self) -> Table[GroupWeight]:
        """The weights by country of incorporation at the last close."""
        return Table.of(GroupWeight, weights.group_weights(self.weights, lambda each: each.country))

    @cached_property
    def currencies(self) -> Table[GroupWeight]:
        """The weights by trading currency at the last close."""
        return Table.of(GroupWeight, weights.group_weights(self.weights, lambda each: each.currency))

    @cached_property
    def characteristics(self) -> Table[Characteristics]:
        """One row: concentration and dividend yield at the last close, and the period's turnover a year."""
        last = self.last_day
        since = performance.months_before(last, 12) + timedelta(1)
        paid = dividend_yield(self._last_close, self._basket, self.history.facts_since(since), since, last)
        row = Characteristics(self.series, last, *weights.concentration(self.weights), paid, self.annual_turnover)
        return Table.of(Characteristics, [row])

    @cached_property
    def turnover(self) -> Table[ReviewTurnover]:
        """Each rebalance between the period's first close and its last, with the stocks added and deleted."""
        first, last, basket = self.first_day, self.last_day, self._basket
        steps = (each for each in self.history.rebalances if first <= each.day < last)
        rows = [
            *turnover.extraordinary(self.history.extraordinary_rebalances(first, last), basket),
            *turnover.by_review(steps, basket),
        ]
        return Table.of(ReviewTurnover, sorted(rows, key=lambda each: each.day))

    @cached_property
    def yearly_turnover(self) -> Table[YearTurnover]:
        """The same by calendar year."""
        return Table.of(YearTurnover, turnover.by_year(self.turnover))

    @property
    def annual_turnover(self) -> Decimal | None:
        """The one-way turnover of the period, scaled to a year."""
        return turnover.a_year(self.turnover, self.first_day, self.last_day)

    @cached_property
    def contributions(self) -> Table[PeriodContribution]:
        """Each stock's part of the total return, to which they add up. This replays the whole period."""
        levels = self.levels[self.series]
        first, *later = sorted(levels)
        periods = pairwise([first, *(self.history.last_days_on_a_basis(later) or [first])])
        with in_bulk():
            stretches = (contributions.StandingDays(self.history.calculation_at(*each), *each) for each in periods)
            rows = contributions.contributions(stretches, self.series, levels)
        return Table.of(PeriodContribution, rows)

    @cached_property
    def sector_contributions(self) -> Table[SectorContribution]:
        """The same by sector."""
        return Table.of(SectorContribution, contributions.by_sector(self.contributions))

    @property
    def _basket(self) -> str:
        return self.history.guideline_on(self.last_day).basket_of(self.series)

    @cached_property
    def _last_close(self) -> Calculation:
        with in_bulk():
            return self.history.calculation_at(self.last_day, self.last_day)


def statistics(
    history: History,
    first: date = date.min,
    last: date = date.max,
    series: str | None = None,
    others: Mapping[str, DailyLevels] | None = None,
) -> Statistics:
    """Over the levels from `first` to `last`. `others` get rows of their own, and the first is the benchmark."""
    table, guideline = history.levels, history.guideline_on(date.max)
    own = {name: found for name in table.columns[1:] if (found := performance.between(table.series(name), first, last))}
    if not own:
        published = f"; the index has levels from {table[0][0]} to {table[-1][0]}"
        raise InputError(f"{guideline.code} has no level in that period{published}")
    outside = {_apart(name, own): _alongside(name, each, own) for name, each in (others or {}).items()}
    benchmark = next(iter(outside.values()), None)
    rows = [summary(name, each, benchmark) for name, each in (own | outside).items()]
    return Statistics(
        SeriesStatistics._fields,
        tuple(rows),
        _notes(history, own, outside),
        series=max(own, key=lambda name: max(own[name])),  # the first that has not terminated
        benchmark=next(iter(outside), None),
        levels=own | outside,
        history=history,
    ).of_series(series)


def summary(name: str, levels: DailyLevels, benchmark: DailyLevels | None = None) -> SeriesStatistics:
    """The row of one series."""
    (volatility, (depth, *days)), first, last = performance.risk(levels), min(levels), max(levels)
    ends = {day: levels[day] for day in (first, last)}
    relative = Relative() if benchmark is None or benchmark is levels else performance.against(levels, benchmark)
    risk = (performance.annual_return(ends), volatility, depth)
    period = (performance.total_return(ends), first, last, levels[last])
    return SeriesStatistics._make((name, *risk, *period, *days, *relative))


def _apart(name: str, own: Mapping[str, DailyLevels]) -> str:
    return f"{name} (outside)" if name in own else name


def _alongside(name: str, levels: DailyLevels, own: Mapping[str, DailyLevels]) -> dict[date, Decimal]:
    first, last = min(map(min, own.values())), max(map(max, own.values()))
    if not (within := performance.between(levels, first, last)):
        raise InputError(f"{name} has no level from {first} to {last}, so it can't be compared")
    if unusable := [day for day, level in within.items() if level < 0]:
        raise InputError(f"{name} is below zero on {unusable[0]}, so it is not a series of levels")
    return within


def _notes(history: History, own: Mapping[str, DailyLevels], outside: Mapping[str, DailyLevels]) -> tuple[str, ...]:
    notes = []
    if tested := [name for name, levels in own.items() if history.back_tested(name, min(levels))]:
        notes.append(f"The figures of {', '.join(tested)} include back-tested levels.")
    period = (min(map(min, own.values())), max(map(max, own.values())))
    for name, levels in outside.items():
        if (min(levels), max(levels)) != period:
            notes.append(f"{name} has levels only from {min(levels)} to {max(levels)}, and its figures cover those.")
    if outside:
        notes.append(f"Tracking error, beta and correlation are against {next(iter(outside))}.")
    return tuple(notes)
