"""The log of events, and the difference between two points of knowledge."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from ledger.domain import events as ev
from ledger.domain.errors import InputError, near_matches
from ledger.domain.index import NO_HASH
from ledger.domain.verdicts import BY_STOCK
from ledger.output.table import Result, Table
from ledger.store.catalogue import NO_DIVIDEND, numbers_of
from ledger.store.codec import COLUMNS, TOPICS, kind_of
from ledger.store.one_stock import events_about
from ledger.store.rows import Stream
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from projections.corrections.impact import LevelChange, level_changes
from projections.corrections.replaced import Replacement, replacements
from projections.facts.in_force import Facts
from projections.reports.event_summary import concerns, summary
from projections.reports.fact_changes import FactChange, changes_of

KINDS = tuple(dict.fromkeys(map(kind_of, TOPICS)))

# The kinds that can replace an event of another day.
_REPLACED_BY = {
    **dict.fromkeys(("selection", "review"), ("selection", "review")),
    **dict.fromkeys(("levels", "restatement"), ("restatement",)),
    **dict.fromkeys(("rebalance", "adjustment"), ("correction_approval",)),
    "action": ("discretion",),
}


class EventRow(NamedTuple):
    number: int
    kind: str
    day: date
    actor: str
    recorded_at: datetime
    summary: str
    source: str | None
    hash: str
    status: str | None = None  # such as `voided` or `partly superseded`; None while all of it holds
    voided_by: tuple[int, ...] = ()
    superseded_by: tuple[int, ...] = ()


@dataclass(frozen=True)
class EventDetail(Result):
    """`content` is the event as JSON, with closes by instrument."""

    code: str
    number: int
    kind: str
    day: date
    actor: str
    recorded_at: datetime
    summary: str
    previous_hash: str
    hash: str
    content: dict[str, Any]
    status: str | None = None  # as in `EventRow`
    voided_by: tuple[int, ...] = ()
    superseded_by: tuple[int, ...] = ()


class EventFilter(NamedTuple):
    kinds: Sequence[str] = ()
    instrument: str | None = None
    actor: str | None = None
    first: date = date.min
    last: date = date.max


class KindCount(NamedTuple):
    kind: str
    events: int


@dataclass(frozen=True)
class Difference(Result):
    """`facts` are those that replace or void another, or are dated on a day that was already published."""

    code: str
    earlier: int
    later: int
    new_days: int
    levels: Table[LevelChange]
    facts: Table[FactChange]
    events: Table[KindCount]


@in_bulk()
def events(
    as_known: AsKnown, wanted: EventFilter, *, newest_first: bool, skip: int, limit: int | None
) -> Table[EventRow]:
    for kind in set(wanted.kinds).difference(KINDS):
        raise InputError(
            f"no event is of the kind {kind!r}{near_matches(kind, KINDS) or '; they are ' + ', '.join(KINDS)}"
        )
    facts, reader, name = as_known.static_facts, as_known.reader, wanted.instrument
    chosen = reader.chosen(wanted.kinds, wanted.first, wanted.last, wanted.actor)
    order, shown = -1 if newest_first else 1, slice(skip, None if limit is None else skip + limit)
    if name is None:
        numbers = numbers_of(chosen)
        count, page = len(numbers), numbers[::order][shown].tolist()
        rows = [row for batch in reader.rows.in_batches(page) for row in _rows(as_known, batch, None)]
    else:
        position = facts.positions[name if name in facts.positions else facts.instrument(name).id]
        stream = [each for each in events_about(reader, chosen, name, position) if concerns(each.event, name, position)]
        count, rows = len(stream), list(_rows(as_known, stream[::order][shown], name))
    rows.sort(key=lambda each: each.number, reverse=newest_first)
    return Table.of(EventRow, rows, [f"{len(rows):,} of {count:,} events."] if len(rows) < count else [])


def _rows(as_known: AsKnown, stream: Stream, instrument: str | None) -> Iterator[EventRow]:
    """Kind by kind, so that the days of one kind don't bring in the events of another."""
    names, by_kind = list(as_known.static_facts.positions), defaultdict[str, Stream](list)
    for each in stream:
        by_kind[each.event.kind].append(each)
    for alike in by_kind.values():
        replaced = _replacements(as_known, alike, instrument)
        yield from (_row(each, names, instrument, replaced) for each in alike)


def _replacements(as_known: AsKnown, shown: Stream, instrument: str | None) -> dict[int, Replacement]:
    """An event is replaced by one of its own kind and day, or by one of a few rare kinds."""
    if not shown:
        return {}
    kinds, days = {each.event.kind for each in shown}, {each.event.day for each in shown}
    alike = kinds | ({"action"} if "discretion" in kinds else set())
    rare = {"void", *(other for kind in kinds for other in _REPLACED_BY.get(kind, ()))}
    chosen = as_known.reader.chosen(alike) & as_known.reader.catalogue.on_any_of(days)
    if instrument:
        chosen &= np.isin(as_known.reader.catalogue.payer, (NO_DIVIDEND, as_known.static_facts.positions[instrument]))
    chosen |= as_known.reader.chosen(rare)
    numbers = np.array([each.number for each in shown])
    chosen[: numbers.min()] = chosen[numbers - 1] = False
    stream = sorted([*shown, *as_known.reader.read(chosen)], key=lambda each: each.number)
    return replacements(stream, list(as_known.static_facts.positions), instrument)


def _row(
    recorded: ev.Recorded[ev.Event], names: list[str], instrument: str | None, replaced: dict[int, Replacement]
) -> EventRow:
    number, actor, recorded_at, digest, event = recorded
    source = event.source.name if isinstance(event, ev.Fact) and event.source else None
    return EventRow(
        number,
        event.kind,
        event.day,
        actor,
        recorded_at,
        summary(event, names, instrument),
        source,
        digest,
        *replaced.get(number, Replacement()),
    )


def detail(as_known: AsKnown, number: int) -> EventDetail:
    recorded = as_known.event(number)
    event, facts = recorded.event, as_known.earlier(number).static_facts
    if isinstance(event, ev.CorrectionProposed):  # it may bring instruments of its own
        facts = facts.changed_by(each for each in event.changes if isinstance(each, ev.InstrumentsRecorded))
    names = list(facts.positions)
    previous = as_known.event(number - 1).hash if number > 1 else NO_HASH
    content = event.model_dump(mode="json", exclude_none=True, context=BY_STOCK)
    if isinstance(event, ev.ClosesRecorded | ev.FactVoided | ev.CorrectionProposed):
        content = _by_instrument(content, names)
    row = _row(recorded, names, None, _replacements(as_known, [recorded], None))
    return EventDetail(as_known.code, *row[:6], previous, recorded.hash, content, *row[-3:])


def _by_instrument(content: Any, names: list[str]) -> Any:
    if isinstance(content, list):
        return [_by_instrument(each, names) for each in content]
    if not isinstance(content, dict):
        return content
    if content.get("kind") == "closes" and isinstance(content.get("closes"), dict):
        return content | {key: {names[int(at)]: figure for at, figure in content[key].items()} for key in COLUMNS}
    return {key: _by_instrument(each, names) for key, each in content.items()}


def difference(earlier: AsKnown, later: AsKnown) -> Difference:
    if earlier.upto > later.upto:
        earlier, later = later, earlier
    between = later.store.read_numbers(later.code, range(earlier.upto + 1, later.upto + 1))
    through, facts, changes = earlier.published_through or date.min, earlier.facts(), list[FactChange]()
    for recorded in between:
        event = recorded.event
        if not (isinstance(event, ev.ClosesRecorded) and _is_new_day(event, facts, through)):
            changes += (each for each in changes_of(event, facts) if each.old is not None or each.day <= through)
        facts.apply(event, recorded.number)
    before, after = earlier.current_levels(), later.current_levels()
    moved = level_changes(before, {day: levels for day, levels in after.items() if day <= through})
    kinds = Counter(each.event.kind for each in between)
    return Difference(
        later.code,
        earlier.upto,
        later.upto,
        sum(day > through for day in after),
        Table.of(LevelChange, moved),
        Table.of(FactChange, changes),
        Table.of(KindCount, map(KindCount._make, kinds.items())),
    )


def _is_new_day(closes: ev.ClosesRecorded, facts: Facts, through: date) -> bool:
    return closes.day > through and closes.day not in facts.closes
