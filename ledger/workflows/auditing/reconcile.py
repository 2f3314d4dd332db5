"""Our published levels beside an outside file of levels."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from ledger.domain.arithmetic import basis_points, defining_arithmetic
from ledger.domain.errors import InputError
from ledger.domain.wording import counted
from ledger.output.table import LevelTable, Table

_UNNAMED = ("level", "close", "value")


class Comparison(NamedTuple):
    day: date
    series: str
    ours: Decimal
    theirs: Decimal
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


@dataclass(frozen=True)
class Reconciliation:
    """`differences` are the days beyond the tolerance."""

    ok: bool
    first_parting: date | None
    tolerance_bp: Decimal
    notes: tuple[str, ...]
    series: Table[Agreement]
    differences: Table[Comparison]


def reconcile(
    ours: LevelTable, theirs: Mapping[str, Mapping[date, Decimal]], series: str | None, tolerance_bp: Decimal
) -> Reconciliation:
    matched = _matched(ours.columns[1:], list(theirs), series)
    agreements, differences = [], []
    known = {each.casefold() for each in (*ours.columns, *matched.values())}
    notes = [f"The file's {column} is no series of the index." for column in theirs if column.casefold() not in known]
    if series is None and (lacking := [name for name in ours.columns[1:] if name not in matched]):
        notes.append(f"Not compared, as the file has no level of them: {', '.join(lacking)}.")
    for name, column in matched.items():
        own, other = ours.series(name), theirs[column]
        days = sorted(own.keys() & other.keys())
        if not days:
            raise InputError(f"the file's {column} and the published {name} have no day in common")
        compared = [Comparison(day, name, own[day], other[day], basis_points(other[day], own[day])) for day in days]
        beyond = [each for each in compared if abs(each.bp) > tolerance_bp]
        largest = max(compared, key=lambda each: abs(each.bp))
        alone = [sum(days[0] <= day <= days[-1] for day in each) - len(days) for each in (own, other)]
        with defining_arithmetic():
            middle = median(abs(each.bp) for each in compared)
        parting = beyond[0].day if beyond else None
        agreements.append(Agreement(name, len(days), middle, largest.bp, largest.day, parting, *alone))
        differences += beyond
        if unmatched := sorted(other.keys() - own.keys()):
            extra = f"{counted(len(unmatched), 'day')} of {name}, from {unmatched[0]}"
            notes.append(f"Not compared, as only the file has them: {extra}.")
    return Reconciliation(
        not differences,
        min((each.day for each in differences), default=None),
        tolerance_bp,
        tuple(notes),
        Table.of(Agreement, agreements),
        Table.of(Comparison, sorted(differences)),
    )


def _matched(ours: tuple[str, ...], theirs: list[str], series: str | None) -> dict[str, str]:
    """Columns go by the names of the series. One without such a name serves for `series`, or for the only one."""
    if series is not None and series not in ours:
        raise InputError(f"there is no series {series!r}; they are {', '.join(ours)}")
    wanted = [series] if series else ours
    named = {name: column for name in wanted for column in theirs if column.casefold() == name.casefold()}
    unnamed = theirs if len(theirs) == 1 else [column for column in theirs if column.casefold() in _UNNAMED]
    if named:
        return named
    if len(wanted) == len(unnamed) == 1 and unnamed[0].casefold() not in map(str.casefold, ours):
        return {wanted[0]: unnamed[0]}
    raise InputError(
        f"the file's columns ({', '.join(theirs)}) name none of {', '.join(wanted)}; use --series or --column"
    )
