"""What the charts of the pages and of the report show. `drawing` turns one into SVG."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, ZERO, basis_points
from ledger.output.table import LevelRecord, LevelTable
from projections.corrections.impact import LevelChange
from projections.reports.changelog import Entry
from projections.views.statistics.performance import DailyLevels, falls

_COLOURS = ("#1d5c96", "#c2620a", "#1b7f66", "#8a4fa3", "#b23a48", "#5b6672", "#8a7500", "#0f8aa8")


class Line(NamedTuple):
    name: str
    colour: str
    points: dict[date, Decimal]
    dashed: bool = False
    filled: bool = False  # up to zero


class Symbol(NamedTuple):
    """How a kind of event is marked."""

    name: str
    glyph: str
    colour: str


class Mark(NamedTuple):
    day: date
    symbol: Symbol
    text: str


CORPORATE_ACTION = Symbol("Corporate action", "●", "#9aa5b1")
REBALANCE = Symbol("Rebalance", "▲", "#3d4a57")
CORRECTION = Symbol("Correction", "◆", "#b23a48")
DECISION = Symbol("Other decision", "■", "#8a4fa3")

_SYMBOLS = {"corporate_action": CORPORATE_ACTION, "rebalance": REBALANCE, "correction": CORRECTION}


@dataclass(frozen=True)
class Chart:
    title: str
    lines: Sequence[Line]
    marks: Sequence[Mark] = ()
    back_tested: dict[date, list[str]] = field(default_factory=dict)  # the series, by their last such day
    differences: bool = False

    def __bool__(self) -> bool:
        return any(line.points for line in self.lines)

    @property
    def days(self) -> list[date]:
        return sorted({day for line in self.lines for day in line.points})

    @property
    def symbols(self) -> list[Symbol]:
        used = {mark.symbol for mark in self.marks}
        return [each for each in (CORPORATE_ACTION, REBALANCE, CORRECTION, DECISION) if each in used]


def levels_chart(records: Sequence[LevelRecord], entries: Iterable[Entry]) -> Chart:
    lines, back_tested = list[Line](), dict[date, list[str]]()
    for name, colour in _colours(each.series for each in records).items():
        own = [each for each in records if each.series == name]
        lines.append(Line(name, colour, {each.day: each.level for each in own if each.level is not None}))
        if differing := [at for at, each in enumerate(own) if each.first_published != each.level]:
            span = own[differing[0] : differing[-1] + 1]
            first = {each.day: each.first_published for each in span if each.first_published is not None}
            lines.append(Line(f"{name} first published", colour, first, dashed=True))
        if tested := [each.day for each in own if each.back_tested]:
            back_tested.setdefault(tested[-1], []).append(name)
    marks = [
        Mark(each.day, _SYMBOLS.get(each.kind, DECISION), each.what)
        for each in entries
        if _has_happened(each) and records and records[0].day <= each.day <= records[-1].day
    ]
    return Chart("Levels", lines, marks, back_tested)


def _has_happened(entry: Entry) -> bool:
    return entry.decided_by is not None if entry.kind in ("correction", "amendment") else entry.kind != "creation"


def restatements(records: Iterable[LevelRecord]) -> list[LevelChange]:
    return [
        LevelChange(day, series, old, new, basis_points(old, new) if old and new else None)
        for day, series, new, _, old, *_ in records
        if new != old
    ]


def impact_chart(title: str, changes: Sequence[LevelChange], published: LevelTable) -> Chart:
    """In basis points, as most differences are too small to see among levels. It spans the days of `published`."""
    lines = []
    for name, colour in _colours(published.columns[1:]).items():
        if moved := {each.day: each.bp for each in changes if each.series == name}:
            points = {day: moved.get(day, ZERO) for day in published.series(name)}
            lines.append(Line(name, colour, {day: bp for day, bp in points.items() if bp is not None}))
    return Chart(f"{title}, in basis points", lines, differences=True)


def growth_chart(series: Mapping[str, DailyLevels], back_tested_through: date | None) -> Chart:
    """The first series from 100. One that starts later joins it where it then stands."""
    lines = list[Line]()
    for name, colour in _colours(series).items():
        levels, leader = series[name], lines[0].points if lines else {}
        first = min(levels)
        joins = next((each for day, each in reversed(leader.items()) if day <= first), Decimal(100))
        scale = DEFINING.divide(joins, levels[first] or 1)
        lines.append(Line(name, colour, {day: DEFINING.multiply(level, scale) for day, level in levels.items()}))
    return Chart(
        "Performance", lines, back_tested={back_tested_through: [lines[0].name]} if back_tested_through else {}
    )


def drawdown_chart(name: str, levels: DailyLevels, back_tested_through: date | None) -> Chart:
    """The fall from the highest level so far, in percent."""
    line = Line(name, _COLOURS[0], {day: Decimal(100 * fall) for day, fall in falls(levels).items()}, filled=True)
    return Chart("Drawdown", [line], back_tested={back_tested_through: [name]} if back_tested_through else {})


def _colours(series: Iterable[str]) -> dict[str, str]:
    return {name: _COLOURS[at % len(_COLOURS)] for at, name in enumerate(dict.fromkeys(series))}
