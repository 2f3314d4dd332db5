"""Our published levels beside an outside file of levels.

A difference is ours less theirs, in basis points of theirs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, EXACT, basis_points, defining_arithmetic, trimmed
from ledger.domain.errors import InputError
from ledger.domain.wording import counted
from ledger.output.table import LevelTable, Result, Table
from ledger.workflows.analysing.outside import LEVEL_HEADINGS
from ledger.workflows.auditing.shadow import TracedDay
from projections.facts.calendars import ONE_DAY
from projections.views.statistics.performance import DailyLevels, between
from projections.views.tracing import OUR_ROUNDING, TracedDifference

_REBASED_DIGITS = 12


class Comparison(NamedTuple):
    day: date
    series: str
    ours: Decimal
    theirs: Decimal
    bp: Decimal


class ReturnComparison(NamedTuple):
    """Both returns, in basis points, since the last day that both sides have."""

    day: date
    series: str
    since: date
    ours_bp: Decimal
    theirs_bp: Decimal
    bp: Decimal


class Agreement(NamedTuple):
    series: str
    days: int
    median_bp: Decimal
    largest_bp: Decimal
    largest_day: date
    first_parting: date | None
    only_ours: int  # days within the other's period
    only_theirs: int
    largest_return_bp: Decimal | None = None
    largest_return_day: date | None = None


@dataclass(frozen=True)
class Reconciliation(Result):
    """`differences` are the days whose levels are beyond the tolerance, and `returns` those whose returns are.

    `causes` trace one day's difference to the stocks, if a constituent file was given.
    """

    ok: bool
    first_parting: date | None
    tolerance_bp: Decimal
    notes: tuple[str, ...]
    series: Table[Agreement]
    differences: Table[Comparison]
    returns: Table[ReturnComparison] = field(default_factory=lambda: Table.of(ReturnComparison, ()))
    causes: Table[TracedDifference] = field(default_factory=lambda: Table.of(TracedDifference, ()))

    def with_causes(self, traced: TracedDay) -> "Reconciliation":
        """Return this result with a day's causes. Any beyond the tolerance is a parting, even if others offset it."""
        beyond = [traced.day for each in traced.rows if each.cause != OUR_ROUNDING and abs(each.bp) > self.tolerance_bp]
        return replace(
            self,
            ok=self.ok and not beyond,
            first_parting=min(filter(None, (self.first_parting, *beyond)), default=None),
            notes=(*self.notes, *traced.notes),
            causes=Table.of(TracedDifference, traced.rows),
        )


def reconcile(
    ours: LevelTable,
    theirs: Mapping[str, DailyLevels],
    series: str | None,
    tolerance_bp: Decimal,
    period: tuple[date, date] = (date.min, date.max),
    *,
    rebase: bool = False,
) -> Reconciliation:
    """With `rebase`, their levels are scaled to equal ours on the first common day of the period."""
    matched = _matched(ours.columns[1:], list(theirs), series)
    agreements, differences, returns, behind = [], [], [], False
    known = {each.casefold() for each in (*ours.columns, *matched.values())}
    notes = [
        f"The file's {column} is not a series of the index." for column in theirs if column.casefold() not in known
    ]
    if series is None and (lacking := [name for name in ours.columns[1:] if name not in matched]):
        notes.append(f"Not compared, as the file has no level of them: {', '.join(lacking)}.")
    for name, column in matched.items():
        own, other = between(ours.series(name), *period), between(theirs[column], *period)
        days = sorted(own.keys() & other.keys())
        if not days:
            raise InputError(f"the file's {column} and the published {name} have no day in common")
        if rebase:
            notes.append(f"Their {name} is rebased from {other[days[0]]:f} to our {own[days[0]]:f} on {days[0]}.")
        scaled = _rebased(other, days[0], own[days[0]]) if rebase else other
        compared = [Comparison(day, name, own[day], scaled[day], basis_points(scaled[day], own[day])) for day in days]
        moves = list(_returns(name, own, other, days))
        differences += (beyond := [each for each in compared if abs(each.bp) > tolerance_bp])
        returns += [each for each in moves if abs(each.bp) > tolerance_bp]
        alone = [sum(days[0] <= day <= days[-1] for day in each) - len(days) for each in (own, other)]
        agreements.append(_agreement(compared, moves, beyond[0].day if beyond else None, *alone))
        if unmatched := sorted(other.keys() - own.keys()):
            extra = f"{counted(len(unmatched), 'day')} of {name}, from {unmatched[0]}"
            notes.append(f"Not compared, as only the file has them: {extra}.")
        if len(between(other, max(own) + ONE_DAY, date.max)) > len(days):
            behind = True
            notes.append(
                f"The comparison fails, as most of the file's days of {name} come after our last level, of {max(own)}."
            )
    return Reconciliation(
        not differences and not behind,
        min((each.day for each in differences), default=None),
        tolerance_bp,
        tuple(notes),
        Table.of(Agreement, agreements),
        Table.of(Comparison, sorted(differences)),
        Table.of(ReturnComparison, sorted(returns)),
        Table.of(TracedDifference, ()),
    )


def without_levels(tolerance_bp: Decimal) -> Reconciliation:
    """The result before any causes, where only a constituent file is given."""
    levels = (Table.of(Agreement, ()), Table.of(Comparison, ()), Table.of(ReturnComparison, ()))
    return Reconciliation(True, None, tolerance_bp, (), *levels, Table.of(TracedDifference, ()))


def by_series(ours: LevelTable, theirs: Mapping[str, DailyLevels], series: str | None) -> dict[str, DailyLevels]:
    """The file's levels under the names of our series."""
    return {name: theirs[column] for name, column in _matched(ours.columns[1:], list(theirs), series).items()}


def _rebased(levels: DailyLevels, day: date, to: Decimal) -> DailyLevels:
    if not levels[day]:
        raise InputError(f"the file's level of {day} is zero, so it can't be rebased")
    scaled = ((each, DEFINING.divide(EXACT.multiply(level, to), levels[day])) for each, level in levels.items())
    return {each: trimmed(level, _REBASED_DIGITS) for each, level in scaled}


def _returns(name: str, own: DailyLevels, other: DailyLevels, days: Sequence[date]) -> Iterator[ReturnComparison]:
    for since, day in pairwise(days):
        ours, theirs = basis_points(own[since], own[day]), basis_points(other[since], other[day])
        yield ReturnComparison(day, name, since, ours, theirs, EXACT.subtract(ours, theirs))


def _agreement(
    compared: Sequence[Comparison], moves: Sequence[ReturnComparison], parting: date | None, *alone: int
) -> Agreement:
    with defining_arithmetic():
        middle = median(abs(each.bp) for each in compared)
        largest = max(compared, key=lambda each: abs(each.bp))
        step = max(moves, key=lambda each: abs(each.bp), default=None)
    levels = (largest.series, len(compared), middle, largest.bp, largest.day, parting)
    return Agreement._make((*levels, *alone, *((step.bp, step.day) if step else (None, None))))


def _matched(ours: tuple[str, ...], theirs: list[str], series: str | None) -> dict[str, str]:
    """Columns go by the names of the series. One without such a name serves for `series`, or for the only one."""
    if series is not None and series not in ours:
        raise InputError(f"there is no series {series!r}; they are {', '.join(ours)}")
    wanted = [series] if series else ours
    named = {name: column for name in wanted for column in theirs if column.casefold() == name.casefold()}
    unnamed = theirs if len(theirs) == 1 else [column for column in theirs if column.casefold() in LEVEL_HEADINGS]
    if named:
        return named
    if len(wanted) == len(unnamed) == 1 and unnamed[0].casefold() not in map(str.casefold, ours):
        return {wanted[0]: unnamed[0]}
    raise InputError(
        f"the file's columns ({', '.join(theirs)}) name none of {', '.join(wanted)}; use --series or --column"
    )
