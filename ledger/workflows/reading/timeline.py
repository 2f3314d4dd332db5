"""The points of knowledge that are worth going back to.

They are events and not instants, as a back-filled history was all recorded within a few seconds.
"""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.output.table import Table
from ledger.store.catalogue import numbers_of
from ledger.workflows.as_known import AsKnown
from projections.reports.event_summary import summary

RECENT_DAYS = 10

_DECISIONS = ("creation", "correction_proposal", "correction_approval", "amendment", "hold")


class Moment(NamedTuple):
    event: int  # to give as `as_known`
    recorded_at: datetime
    kind: str  # publication, correction, amendment, hold or creation
    published_through: date | None
    what: str


def timeline(as_known: AsKnown) -> Table[Moment]:
    """Each correction, amendment and hold, and the publication of each month's last day and of the latest days."""
    chosen = as_known.reader.chosen(["levels"])
    days = map(date.fromordinal, as_known.reader.catalogue.day[chosen].tolist())
    published = dict(zip(numbers_of(chosen).tolist(), days, strict=True))
    month_ends = {(day.year, day.month): number for number, day in published.items()}
    numbers = {*month_ends.values(), *list(published)[-RECENT_DAYS:], *as_known.numbers(_DECISIONS)}
    rows = []
    for recorded in sorted(as_known.store.read_numbers(as_known.code, numbers), key=lambda each: each.number):
        earlier = numbers_of(chosen[: recorded.number])
        through = published[int(earlier[-1])] if len(earlier) else None
        for number, kind, what in _moments(recorded):
            at = recorded.recorded_at if number >= recorded.number else as_known.event(number).recorded_at
            rows.append(Moment(number, at, kind, through, what))
    return Table.of(Moment, rows)


def _moments(recorded: ev.Recorded[ev.Event]) -> Iterator[tuple[int, str, str]]:
    number, event = recorded.number, recorded.event
    match event:
        case ev.LevelsPublished():
            yield number, "publication", f"{event.day} is published: {summary(event, ())}"
        case ev.CorrectionProposed():
            yield number, "correction", f"Correction {event.id} is proposed: {event.reason}"
        case ev.CorrectionApproved():
            yield number - 1, "correction", f"Just before correction {event.id} takes effect"
            yield number + event.consequences, "correction", f"Correction {event.id} has taken effect"
        case ev.GuidelineAmended():
            yield number, "amendment", f"Amendment {event.id} is adopted, with effect from {event.day}"
        case ev.PublicationHeld():
            yield number, "hold", f"{event.day} is held"
        case _:
            yield number, "creation", "The index is created"
