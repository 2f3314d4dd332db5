"""What the charts of the pages and of the report show. `drawing` turns one into SVG."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import basis_points
from ledger.workflows.levels import LevelRecord
from projections.changelog import Entry
from projections.impact import LevelChange

_COLOURS = ("#1d5c96", "#c2620a", "#1b7f66", "#8a4fa3", "#b23a48", "#5b6672", "#8a7500", "#0f8aa8")


class Line(NamedTuple):
    name: str
    colour: str
    points: dict[date, Decimal]
    dashed: bool = False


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
    from_zero: bool = False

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
        if first := {e.day: e.first_published for e in own if e.first_published not in (None, e.level)}:
            lines.append(Line(f"{name} first published", colour, first, dashed=True))
        if tested := [each.day for each in own if each.back_tested]:
            back_tested.setdefault(tested[-1], []).append(name)
    marks = [
        Mark(each.day, _SYMBOLS.get(each.kind, DECISION), each.what)
        for each in entries
        if each.kind != "creation" and records and records[0].day <= each.day <= records[-1].day
    ]
    return Chart("Levels", lines, marks, back_tested)


def restatements(records: Iterable[LevelRecord]) -> list[LevelChange]:
    return [
        LevelChange(day, series, old, new, basis_points(old, new) if old and new else None)
        for day, series, new, _, old, *_ in records
        if new != old
    ]


def impact_chart(changes: Sequence[LevelChange], title: str, series: Iterable[str]) -> Chart:
    """In basis points, as most differences are too small to see on a chart of levels. `series` fix the colours."""
    lines = [
        Line(name, colour, {each.day: each.bp for each in changes if each.series == name and each.bp is not None})
        for name, colour in _colours([*series, *(each.series for each in changes)]).items()
    ]
    return Chart(f"{title}, in basis points", [line for line in lines if line.points], from_zero=True)


def _colours(series: Iterable[str]) -> dict[str, str]:
    return {name: _COLOURS[at % len(_COLOURS)] for at, name in enumerate(dict.fromkeys(series))}
