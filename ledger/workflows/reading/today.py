"""The operator's view of the day: which indices are published, and what keeps the others from it."""

from datetime import date
from typing import Literal, NamedTuple, get_args

from ledger.domain.errors import LedgerError
from ledger.domain.wording import counted
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.workflows import clock
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import first_uncovered, with_calendars
from ledger.workflows.reading.composition import LONGEST_CLOSURE
from ledger.workflows.reading.holds import current_holds
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

# The most urgent first.
State = Literal["unreadable", "held", "late", "ready", "waiting", "suspended", "published", "terminated"]


class DayRow(NamedTuple):
    """`waiting` is for today's closes. An index is `late` once a day is over, in UTC, and has no level."""

    code: str
    name: str
    state: State
    published_through: date | None
    next_day: date | None  # the first calculation day without a level
    last_close: date | None
    holds: int
    detail: str


def today(store: Store) -> Table[DayRow]:
    """A row for each index, the most urgent first."""
    rows, urgency = [], get_args(State)
    for code in store.codes():
        try:
            rows.append(_row(store, code, clock.today()))
        except LedgerError:  # one index's damage must not hide the others
            rows.append(DayRow(code, code, "unreadable", None, None, None, 0, "Its verification tells more."))
    return Table.of(DayRow, sorted(rows, key=lambda row: (urgency.index(row.state), row.name.casefold(), row.code)))


def _row(store: Store, code: str, now: date) -> DayRow:
    index = store.index(code)
    as_known, through = AsKnown(store, code, index.version), index.published_through
    facts = as_known.facts_since(through or date.min)
    coming, last_close = _next_day(facts, through), max(facts.closes, default=None)
    holds = current_holds(as_known, index)

    def row(state: State, detail: str) -> DayRow:
        return DayRow(code, index.guideline.name, state, through, coming, last_close, len(holds), detail)

    if holds:
        return row("held", f"{holds[0].day} has {counted(len(holds), 'hold')}.")
    if coming is None:
        if index.suspended_since:
            return row("suspended", f"Calculation is suspended from {index.suspended_since}.")
        if index.last_day:
            return row("terminated", f"Its last day is {index.last_day}.")
        return row("waiting", "No further calculation day is known: its calendar needs the coming year's holidays.")
    if coming > now:
        return row("published" if through else "waiting", f"The next calculation day is {coming}.")
    loaded = last_close is not None and last_close >= coming
    said = f"Closes are loaded through {last_close}." if loaded else f"The closes of {coming} are not loaded."
    return row("late" if coming < now and through else "ready" if loaded else "waiting", said)


def _next_day(facts: Facts, through: date | None) -> date | None:
    first = through + ONE_DAY if through else facts.start_date
    last = first + LONGEST_CLOSURE
    if first_uncovered(facts, first, last):
        facts = with_calendars(facts, last)
    uncovered = first_uncovered(facts, first, last)
    return next(iter(facts.calculation_days(first, uncovered - ONE_DAY if uncovered else last)), None)
