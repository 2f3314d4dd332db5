"""The files that funds get each evening: the close, the next open, the pro-forma and the coming corporate actions."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Action, ActionKey
from ledger.domain.arithmetic import ONE, ZERO, defining_arithmetic, rounded, total
from ledger.domain.errors import InputError
from ledger.output.excel import to_excel
from ledger.output.formats import to_csv
from ledger.output.table import Table
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.files import make_folder, write_whole
from ledger.workflows.reading.composition import LONGEST_CLOSURE
from ledger.workflows.reading.snapshots import Snapshot, snapshots
from projections.facts.calendars import ONE_DAY
from projections.reports.coming_actions import ComingAction, coming_actions, concerning
from projections.views.composition import Component
from projections.views.pro_forma import Target

LOOK_AHEAD = timedelta(30)

_VALUE_DECIMALS = 6
_VALUES = ("level", "market_value", "index_market_value", "index_currency", "isin", "exchange", "country", "sector")
_NAMES = ("index_name", "index_isin", "index_wkn", "index_ric", "index_ticker")
_ISSUE = ("issue", "correction")


class _File(NamedTuple):
    name: str
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    correction: int | None  # the latest that restated a day which it rests on

    def table(self) -> Table[Any]:
        issue = ("restated" if self.correction else "original", self.correction)
        return Table((*self.columns, *_ISSUE), tuple((*row, *issue) for row in self.rows))


def write_compositions(as_known: AsKnown, folder: Path, day: date | None, *, excel: bool) -> list[Path]:
    """The day's closing file and the next day's opening file, under names that a restatement doesn't change."""
    files = _Evenings(as_known).files([as_known.require_published(day)], all_four=False)
    return _write(((each.name, each) for each in files), folder, excel)


def write_daily_files(
    as_known: AsKnown, folder: Path, day: date | None, correction: int | None, *, excel: bool
) -> list[Path]:
    """The four files of a day; or every file that a correction made out of date. A restated file's name says so."""
    evenings = _Evenings(as_known)
    if correction is None:
        files: Iterable[_File] = evenings.files([as_known.require_published(day)], all_four=True)
    elif day is None:
        files = (each for each in evenings.files(evenings.restated_by(correction), all_four=True) if each.correction)
    else:
        raise InputError("give a day or a correction, and not both")
    named = ((f"{each.name}_restated_{each.correction}" if each.correction else each.name, each) for each in files)
    return _write(named, folder, excel)


def _write(files: Iterable[tuple[str, _File]], folder: Path, excel: bool) -> list[Path]:
    paths = []
    for name, file in files:
        make_folder(folder)
        paths.append(folder / f"{name}.{'xlsx' if excel else 'csv'}")
        write_whole(paths[-1], to_excel(file.table()) if excel else to_csv(file.table()).encode("utf-8"))
    return paths


class _Evenings:
    def __init__(self, as_known: AsKnown) -> None:
        self._as_known, self._facts = as_known, as_known.static_facts
        self._restatements = [each.event for each in as_known.events_of(ev.LevelsRestated)]
        self._restated = {day: each.correction for each in self._restatements for day in each.levels}

    def restated_by(self, correction: int) -> list[date]:
        """From the eve of the first day that it restated, whose files look ahead to that day, to the last."""
        days = [day for each in self._restatements if each.correction == correction for day in each.levels]
        if not days:
            raise InputError(f"no correction {correction} of {self._as_known.code} has restated a level")
        return self._before(min(days)) + self._facts.calculation_days(min(days), max(days))

    def files(self, days: Sequence[date], *, all_four: bool) -> Iterator[_File]:
        """Of these successive days. The index's last day has only its close."""
        if not days or not self._facts.calculation_days(days[0], days[0]):
            raise InputError(f"{days[0] if days else 'that'} is not a calculation day of {self._as_known.code}")
        eve = self._before(days[0]) if all_four else []
        following = self._facts.calculation_days(days[-1] + ONE_DAY, days[-1] + LONGEST_CLOSURE)[:1]
        moments = snapshots(self._as_known, [*eve, *days, *following], with_targets=all_four)
        before = None
        for _ in (*eve, *days):
            close, coming = next(moments), next(moments, None)
            stocks = {*close.stocks, *(coming.stocks if coming else ())}
            if close.day >= days[0]:
                files = [self._composition(close, "close", self._restated.get(close.day))]
                if coming:
                    correction = max(filter(None, map(self._restated.get, (close.day, coming.day))), default=None)
                    files.append(self._composition(coming, "open", correction))
                if coming and all_four:
                    files += [self._pro_forma(coming, correction), self._actions(close.day, stocks, before, correction)]
                yield from files
            before = (close.day, stocks)

    def _before(self, day: date) -> list[date]:
        return self._facts.calculation_days(day - LONGEST_CLOSURE, day - ONE_DAY)[-1:]

    def _composition(self, snapshot: Snapshot, moment: str, correction: int | None) -> _File:
        code, day, guideline = self._as_known.code, snapshot.day, self._facts.guideline_on(snapshot.day)
        published = self._as_known.current_levels(day, day).get(day, {}) if moment == "close" else {}
        rows = []
        for series, components in snapshot.baskets.items():
            values, whole, level = _values(components)
            level = published.get(series, rounded(level, guideline.rounding.level))
            for each, value in zip(components, values, strict=True):
                stock = snapshot.stocks[each.instrument]
                added = (
                    level,
                    value,
                    whole,
                    guideline.currency,
                    stock.isin,
                    stock.exchange,
                    stock.country,
                    stock.sector,
                )
                rows.append((code, series, day, *each, *added, *self._names(series, day)))
        columns = ("index", "series", "date", *Component._fields, *_VALUES, *_NAMES)
        return _File(f"{code}_{day}_{moment}", columns, rows, correction)

    def _pro_forma(self, coming: Snapshot, correction: int | None) -> _File:
        code, day = self._as_known.code, coming.day
        rows = [
            (code, series, day, *each, *self._names(series, day))
            for series, targets in coming.targets.items()
            for each in targets
        ]
        return _File(f"{code}_{day}_proforma", ("index", "series", "date", *Target._fields, *_NAMES), rows, correction)

    def _names(self, series: str, day: date) -> tuple[str | None, ...]:
        """The series' own names, or else the index's."""
        guideline = self._facts.guideline_on(day)
        own = guideline.series[series]
        named = own if own.identifiers else guideline
        return (
            own.official_name or guideline.official_name or guideline.name,
            named.isin,
            named.wkn,
            named.ric,
            named.ticker,
        )

    def _actions(
        self, day: date, stocks: set[str], before: tuple[date, set[str]] | None, correction: int | None
    ) -> _File:
        """Against the file of the evening before, as it was at the least when that day was published."""
        as_known, listed, meanwhile = self._as_known, {}, list[Action]()
        if before:
            eve, its_stocks = before
            then = as_known.earlier(
                min((p.event for p in as_known.reader.publications(eve, eve)), default=as_known.upto)
            )
            listed = {key: each for key, each in _ahead(then, eve, its_stocks).items() if each.takes_effect > day}
            since = [n for n in as_known.numbers(["action"], day + ONE_DAY, eve + LOOK_AHEAD) if n > then.upto]
            recorded = of_kind(as_known.store.read_numbers(as_known.code, since), ev.ActionRecorded)
            meanwhile = [each.event.action for each in recorded if each.event.action.instrument in its_stocks]
        found = coming_actions(_ahead(as_known, day, stocks), listed, meanwhile, as_known.facts_since(day))
        rows = [(as_known.code, day, *each) for each in found]
        return _File(f"{as_known.code}_{day}_actions", ("index", "date", *ComingAction._fields), rows, correction)


def _ahead(as_known: AsKnown, day: date, stocks: set[str]) -> dict[ActionKey, Action]:
    actions = as_known.facts_since(day).actions.between(day + ONE_DAY, day + LOOK_AHEAD)
    return concerning((each.fact for each in actions), stocks)


def _values(components: Sequence[Component]) -> tuple[list[Decimal], Decimal, Decimal]:
    """Each stock's market value, the basket's with its cash, and the level that they give."""
    with defining_arithmetic():
        values = [each.shares * each.free_float * each.cap_factor * each.price * each.fx for each in components]
        whole = total(values) + (components[0].cash_pocket or ZERO)
        level = whole / (components[0].divisor or ONE)
    return [rounded(each, _VALUE_DECIMALS) for each in values], rounded(whole, _VALUE_DECIMALS), level
