"""Where an index stands, and what awaits someone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.errors import NotFoundError, StorageError
from ledger.domain.index import Index
from ledger.output.table import Result, Table
from ledger.review.months import months_later
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import ending_soon, with_calendars
from ledger.workflows.clock import today
from ledger.workflows.reading.holds import current_holds
from projections.engine.calculation import Levels
from projections.facts.disruption import escalation_day
from projections.facts.in_force import Facts


@dataclass(frozen=True)
class Status(Result):
    code: str
    name: str
    currency: str
    events: int  # the number of the last event
    head: str  # its hash
    recorded_at: datetime  # its time
    start_date: date
    published_through: date | None
    levels: dict[str, Decimal]
    last_close: date | None
    components: int
    holds: tuple[str, ...]
    open_corrections: tuple[int, ...]
    open_amendments: tuple[int, ...]
    methodology_review_due: date
    flags: tuple[str, ...]
    outdated_corrections: tuple[int, ...] = ()  # those of the open ones that need a second look


class IndexRow(NamedTuple):
    code: str
    name: str
    published_through: date | None
    series: str
    level: Decimal | None  # of that series, which is the first
    held: bool
    awaiting: int  # corrections and amendments that await a decision
    review_overdue: bool
    state: str  # new, live, suspended, terminated or unreadable


def index_at(as_known: AsKnown) -> Index:
    return as_known.store.index_at(as_known.code, as_known.upto)


def status(as_known: AsKnown) -> Status:
    index = index_at(as_known)
    guideline, through, last = index.guideline, index.published_through, as_known.event(as_known.upto)
    now = today() if as_known.upto == as_known.store.version(index.code) else last.recorded_at.date()
    return Status(
        code=index.code,
        name=guideline.name,
        currency=guideline.currency,
        events=index.version,
        head=index.head,
        recorded_at=last.recorded_at,
        start_date=guideline.start_date,
        published_through=through,
        levels=_last_levels(as_known, index),
        last_close=_last_close(as_known),
        components=len(index.components),
        holds=tuple(finding.message for finding in current_holds(as_known, index)),
        open_corrections=tuple(index.corrections),
        open_amendments=tuple(index.amendments),
        methodology_review_due=_review_due(index),
        flags=tuple(_flags(index, as_known.static_facts, now)),
    )


def _last_close(as_known: AsKnown) -> date | None:
    reader = as_known.reader
    if reader.chosen(["void"]).any():  # which can leave a day without closes
        return max(as_known.facts_since(date.max).closes, default=None)
    days = reader.catalogue.day[reader.chosen(["closes"])]
    return date.fromordinal(days.max()) if len(days) else None


def _flags(index: Index, facts: Facts, now: date) -> Iterator[str]:
    if _is_overdue(index, now):
        yield f"The methodology review is overdue: it was due by {_review_due(index)}."
    if since := index.suspended_since:
        yield f"Calculation is suspended from {since}.{_duty(escalation_day(with_calendars(facts, since), since), now)}"
    for number, each in index.scheduled.items():
        yield f"Correction {number} takes effect by an extraordinary rebalance after the close of {each.rebalance_day}."
    for warning in ending_soon(facts, index.published_through):
        yield f"{warning[0].upper()}{warning[1:]}."
    if index.last_day:
        yield f"The index {'terminated' if _has_ended(index, now) else 'terminates'} on {index.last_day}."
    for day, _ in index.guidelines[1:]:
        if day > (index.published_through or date.min):
            yield f"An amendment takes effect on {day}."


def _duty(escalates: date | None, now: date) -> str:
    if escalates is None:
        return ""
    return (
        " The committee must act now."
        if escalates <= now
        else f" If that lasts to {escalates}, the committee must act."
    )


def indices(store: Store) -> Table[IndexRow]:
    rows, notes = [], []
    for code in store.codes():
        try:
            rows.append(_row(store, store.index(code)))
        except (StorageError, NotFoundError) as error:  # one index's damage must not hide the others
            rows.append(IndexRow(code, code, None, "", None, False, 0, False, "unreadable"))
            notes.append(f"{code} can't be read: {error}")
    return Table.of(IndexRow, sorted(rows, key=lambda row: (row.name.casefold(), row.code)), notes)


def _row(store: Store, index: Index) -> IndexRow:
    series, as_known = next(iter(index.guideline.series)), AsKnown(store, index.code, index.version)
    return IndexRow(
        code=index.code,
        name=index.guideline.name,
        published_through=index.published_through,
        series=series,
        level=_last_levels(as_known, index).get(series),
        held=bool(current_holds(as_known, index)),
        awaiting=len(index.corrections) + len(index.amendments),
        review_overdue=_is_overdue(index, today()),
        state=_state(index),
    )


def _last_levels(as_known: AsKnown, index: Index) -> Levels:
    through = index.published_through
    current = as_known.current_levels(through, through).get(through, {}) if through else {}
    return {name: current[name] for name in index.guideline.series if name in current}


def _review_due(index: Index) -> date:
    return months_later(index.reviewed_on or index.created_on, index.guideline.governance.review_months)


def _is_overdue(index: Index, now: date) -> bool:
    return _review_due(index) < now and not _has_ended(index, now)


def _has_ended(index: Index, now: date) -> bool:
    return index.last_day is not None and (index.last_day < now or index.last_day == index.published_through)


def _state(index: Index) -> str:
    if _has_ended(index, today()):
        return "terminated"
    return "suspended" if index.suspended_since else "live" if index.published_through else "new"
