"""The levels: as they were published, and as the events give them."""

from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.guideline import Guideline
from ledger.workflows.bulk import in_bulk
from ledger.workflows.knowledge import CALCULATION_KINDS, Knowledge, of_kind
from ledger.workflows.results.table import LevelTable, Table
from projections.calendars import each_day
from projections.engine.calculation import Calculation, Levels
from projections.facts import Facts
from projections.standing import basis_of


class LevelRecord(NamedTuple):
    """One level, and the events that published it."""

    day: date
    series: str
    level: Decimal | None
    event: int
    first_published: Decimal | None
    first_event: int
    back_tested: bool


def published(knowledge: Knowledge, first: date, last: date, *, first_published: bool) -> LevelTable:
    publications = knowledge.store.publications(knowledge.code, knowledge.upto, first, last)
    levels = {each.day: each.levels for each in (reversed(publications) if first_published else publications)}
    guideline = knowledge.standing_facts.guidelines[-1][1]
    return LevelTable.by_day(guideline.series, levels, _back_test_notes(guideline, min(levels, default=None)))


def records(knowledge: Knowledge, first: date, last: date) -> Table[LevelRecord]:
    publications = knowledge.store.publications(knowledge.code, knowledge.upto, first, last)
    guideline, rows = knowledge.standing_facts.guidelines[-1][1], []
    for day, (original, *later) in ((day, list(same)) for day, same in groupby(publications, lambda each: each.day)):
        standing = later[-1] if later else original
        for name in guideline.series:
            now, then = standing.levels.get(name), original.levels.get(name)
            if now is not None or then is not None:
                tested = guideline.back_tested(name, day)
                rows.append(LevelRecord(day, name, now, standing.event, then, original.event, tested))
    return Table.of(LevelRecord, rows)


@in_bulk()
def replayed(knowledge: Knowledge, first: date, last: date, *, corrected: bool) -> LevelTable:
    """From the events alone. Days that a forward correction left standing are recomputed from the facts they
    stand on, unless `corrected`."""
    stream = knowledge.read(*CALCULATION_KINDS, "correction_approval")
    facts, through = Facts.of(stream), min(knowledge.published_through or date.min, last)
    levels: dict[date, Levels] = Calculation(facts).levels(through)
    approvals = [] if corrected else of_kind(stream, ev.CorrectionApproved)
    if any(each.event.treatment == "forward" for each in approvals):
        days_by_basis: dict[int, list[date]] = {}
        for day in each_day(max(first, facts.start_date), through):
            days_by_basis.setdefault(basis_of(day, approvals, knowledge.upto), []).append(day)
        for basis, days in days_by_basis.items():
            if basis < knowledge.upto:
                then = Calculation(Facts.of(each for each in stream if each.number <= basis)).levels(days[-1])
                levels |= {day: then.get(day, {}) for day in days}
    if first > facts.start_date:
        levels = {day: each for day, each in levels.items() if day >= first}
    guideline = facts.guidelines[-1][1]
    return LevelTable.by_day(guideline.series, levels, _back_test_notes(guideline, min(levels, default=None)))


def _back_test_notes(guideline: Guideline, first: date | None) -> list[str]:
    tested: dict[date | None, list[str]] = {}
    for name, series in guideline.series.items():
        if first and guideline.back_tested(name, first):
            tested.setdefault(series.live_date or guideline.live_date, []).append(name)
    return [f"Levels of {', '.join(names)} before {live} are back-tested." for live, names in tested.items()]
