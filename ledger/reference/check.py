"""Holding every level of a record, as first published and as restated, against this calculator's."""

import csv
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from itertools import zip_longest
from pathlib import Path

from .arithmetic import CONTEXT, ZERO, rounded, roundings
from .calculation import Levels, calculate
from .facts import Facts, days_from
from .pack import Event, RecordError, chained_events

TIES_TRIED = 20  # before a level that differs, as each takes a whole calculation


@dataclass(frozen=True)
class Report:
    """`event`, `day` and `series` locate the first fault. `levels` counts the published figures that were confirmed."""

    ok: bool
    fault: str | None = None
    event: int | None = None
    day: date | None = None
    series: str | None = None
    events: int = 0
    head: str | None = None
    levels: int = 0
    notes: tuple[str, ...] = ()


def check_pack(path: str | Path) -> Report:
    """Check an audit pack's chain, seal and `levels.csv`, and recalculate its levels.

    Raises OSError if the file can't be read, and ValueError if it is no audit pack.
    """
    try:
        with zipfile.ZipFile(path) as pack, pack.open("events.jsonl") as lines:
            return check_events(lines, pack.read("seal.json"), pack.read("levels.csv"))
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, NotImplementedError, RuntimeError) as error:
        raise ValueError(f"{path} is damaged, or is not an audit pack ({error})") from None


def check_events(lines: Iterable[bytes], seal: bytes | None = None, table: bytes | None = None) -> Report:
    """The same for the lines of `events.jsonl`, with or without the pack's other two members."""
    audit = Audit()
    try:
        with localcontext(CONTEXT):
            for event in chained_events(lines):
                audit.take(event)
            if not audit.facts.guidelines:
                raise RecordError("the record doesn't begin with the creation of an index", 1)
            if seal is not None:
                audit.check_seal(seal)
            if table is not None:
                audit.check_table(table)
            audit.recalculate()
    except RecordError as fault:
        return audit.report(*fault.args)
    return audit.report(*audit.wrong[min(audit.wrong)].args) if audit.wrong else audit.report()


class Audit:
    """Only a correction may change a published level, so the history is calculated once for each, and at the end."""

    def __init__(self) -> None:
        self.facts = Facts()
        self.events, self.head = 0, ""
        self.published: dict[date, tuple[int, Levels]] = {}  # as the levels stand, each with its event
        self.left_standing: set[date] = set()  # by a correction that didn't restate them
        self.confirmed: set[tuple[int | None, date, str]] = set()
        self.wrong: dict[date, RecordError] = {}
        self.notes: list[str] = []
        self.last_levels: Levels = {}  # of the last day published, unrounded

    def take(self, event: Event) -> None:
        self.events, self.head = event.number, event.hash
        try:
            self.facts.take(event)
            if event.kind == "levels":
                self._publish(event.number, {event.day.isoformat(): event.fields["levels"]})
            elif event.kind == "restatement":
                self._publish(event.number, event.fields["levels"])
            elif event.kind == "correction_approval":
                self._correct(event)
            elif event.kind == "rescale":
                self._check_rescale(event)
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            raise RecordError(f"it can't be understood: {error}", event.number) from None

    def _publish(self, number: int, days: dict[str, dict[str, str]]) -> None:
        for day, levels in days.items():
            figures = {series: Decimal(level) for series, level in levels.items()}
            self.published[date.fromisoformat(day)] = (number, figures)

    def _correct(self, approval: Event) -> None:
        self.recalculate()
        replayed = set(days_from(max(approval.day, self.facts.start), max(self.published, default=date.min)))
        if replaced := [self.wrong.pop(day) for day in sorted(replayed & self.wrong.keys())]:
            self.notes.append(
                f"Correction {approval.fields['id']} has since recalculated wrong levels, on {len(replaced)} of the "
                f"days that it replayed. The first: {replaced[0].args[0]}."
            )
        if approval.fields["treatment"] == "restate":
            self.left_standing -= replayed
            for first, last in approval.fields.get("standing", ()):
                self.left_standing.update(days_from(date.fromisoformat(first), date.fromisoformat(last)))
        else:
            self.left_standing |= replayed

    def _check_rescale(self, event: Event) -> None:
        """An extraordinary rebalance must carry each series on from where it stood, without a jump."""
        for series, level in calculate(self.facts, event.day)[0].get(event.day, {}).items():
            level *= self.facts.rescales[event.day].get(series, 1)
            if level and abs(self.last_levels.get(series, level) / level - 1) > Decimal("1e-24"):
                raise RecordError(f"the extraordinary rebalance of {event.day} moves {series}", event.number)

    def recalculate(self) -> None:
        """Compare the levels that stand with what the facts now in force give."""
        levels, failure = self._closest_levels() if self.published else ({}, None)
        through = max(levels, default=date.min)
        factors = self.facts.rescales[through]
        self.last_levels = {name: level * factors.get(name, 1) for name, level in levels.get(through, {}).items()}
        for day, event, series, published, ours in self._pairs(levels):
            decimals = self.facts.guideline(day)["rounding"]["level"]
            if ours is not None and published in roundings(ours, decimals):
                self.confirmed.add((event, day, series))
                continue
            said = "was not published" if published is None else f"was published as {published:f}"
            found = "no level" if ours is None else f"{rounded(ours, decimals):f}"
            why = f": {failure}" if failure and day > through else ""
            sentence = f"{series} on {day} {said}, and the second calculator gives {found}{why}"
            self.wrong.setdefault(day, RecordError(sentence, event, day, series))

    def _pairs(
        self, levels: dict[date, Levels]
    ) -> Iterator[tuple[date, int | None, str, Decimal | None, Decimal | None]]:
        """Each day with its event, and each series with its level as published and as calculated."""
        for day in sorted((levels.keys() | self.published.keys()) - self.left_standing):
            (event, theirs), ours = self.published.get(day, (None, {})), levels.get(day, {})
            yield from ((day, event, series, theirs.get(series), ours.get(series)) for series in theirs | ours)

    def _closest_levels(self) -> tuple[dict[date, Levels], str | None]:
        """A divisor or a holding that is exactly halfway may be rounded either way. The published levels show which."""
        best, ties = calculate(self.facts, max(self.published)), self.facts.ties
        while (fit := self._fit(best[0]))[0] < date.max:
            for tie in sorted((tie for tie in ties if tie[0] <= fit[0]), reverse=True)[:TIES_TRIED]:
                ties[tie] = not ties[tie]
                if self._fit((tried := calculate(self.facts, max(self.published)))[0]) > fit:
                    best = tried
                    break
                ties[tie] = not ties[tie]
            else:
                break
        return best

    def _fit(self, levels: dict[date, Levels]) -> tuple[date, int, Decimal]:
        """The first figure that differs. The greater the result, the later that is, or the less it differs."""
        for at, (day, _, _, published, ours) in enumerate(self._pairs(levels)):
            if ours is None or published not in roundings(ours, self.facts.guideline(day)["rounding"]["level"]):
                return day, at, -abs((published or ZERO) - (ours or ZERO))
        return date.max, 0, ZERO

    def check_seal(self, text: bytes) -> None:
        try:
            seal = json.loads(text)
            sealed = (seal["index"], seal["events"], seal["head"])
        except (ValueError, LookupError, TypeError, RecursionError):
            raise RecordError("seal.json can't be read") from None
        if sealed != (self.facts.guidelines[0][1]["code"], self.events, self.head):
            raise RecordError("the events are not those that seal.json seals")
        if seal.get("signature"):
            self.notes.append("The seal's signature was not checked. Compare the head with one that you keep.")

    def check_table(self, text: bytes) -> None:
        try:
            headings, *rows = csv.reader(text.decode("utf-8").splitlines())
            table = [
                (date.fromisoformat(day), {s: Decimal(c) for s, c in zip(headings[1:], cells, strict=True) if c})
                for day, *cells in rows
            ]
        except (ValueError, ArithmeticError, csv.Error):
            raise RecordError("levels.csv can't be read") from None
        standing = [(day, levels) for day, (_, levels) in sorted(self.published.items()) if levels]
        for listed, published in zip_longest(table, standing, fillvalue=(date.max, dict[str, Decimal]())):
            if listed != published:
                day = min(listed[0], published[0])
                raise RecordError(f"the row of {day} in levels.csv is not what the events published", None, day)

    def report(
        self, fault: str | None = None, event: int | None = None, day: date | None = None, series: str | None = None
    ) -> Report:
        checked = (self.events, self.head or None, len(self.confirmed), tuple(self.notes))
        return Report(fault is None, fault, event, day, series, *checked)
