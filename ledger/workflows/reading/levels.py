"""The levels: as they were published, and as the events give them."""

from datetime import date
from itertools import groupby

from ledger.domain import events as ev
from ledger.domain.guideline import Guideline
from ledger.output.table import LevelRecord, LevelTable, Table
from ledger.workflows.as_known import CALCULATION_KINDS, AsKnown, of_kind
from ledger.workflows.bulk import in_bulk
from projections.corrections.forward import basis_of
from projections.engine.calculation import Calculation, Levels
from projections.facts.calendars import each_day


def published(as_known: AsKnown, first: date, last: date, *, first_published: bool) -> LevelTable:
    publications = as_known.reader.publications(first, last)
    levels = {each.day: each.levels for each in (reversed(publications) if first_published else publications)}
    guideline = as_known.static_facts.guidelines[-1][1]
    return LevelTable.by_day(guideline.series, levels, _back_test_notes(guideline, min(levels, default=None)))


def records(as_known: AsKnown, first: date, last: date) -> Table[LevelRecord]:
    publications = as_known.reader.publications(first, last)
    guideline, rows = as_known.static_facts.guidelines[-1][1], []
    for day, (original, *later) in ((day, list(same)) for day, same in groupby(publications, lambda each: each.day)):
        current = later[-1] if later else original
        for name in guideline.series:
            now, then = current.levels.get(name), original.levels.get(name)
            if now is not None or then is not None:
                tested = guideline.back_tested(name, day)
                rows.append(LevelRecord(day, name, now, current.event, then, original.event, tested))
    return Table.of(LevelRecord, rows)


@in_bulk()
def replayed(as_known: AsKnown, first: date, last: date, *, corrected: bool) -> LevelTable:
    """From the events alone. Days that a correction left standing are recomputed from the facts they
    stand on, unless `corrected`."""
    stored = as_known.stored_facts(*CALCULATION_KINDS, "correction_approval", for_levels=True)
    facts, through = stored.facts(as_known.upto), min(as_known.published_through or date.min, last)
    levels: dict[date, Levels] = Calculation(facts).levels(through)
    approvals = [] if corrected else of_kind(stored.decoded, ev.CorrectionApproved)
    if any(each.event.treatment != "restate" for each in approvals):
        days_by_basis: dict[int, list[date]] = {}
        for day in each_day(max(first, facts.start_date), through):
            days_by_basis.setdefault(basis_of(day, approvals, as_known.upto), []).append(day)
        for basis, days in days_by_basis.items():
            if basis < as_known.upto:
                then = Calculation(stored.facts(basis)).levels(days[-1])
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
