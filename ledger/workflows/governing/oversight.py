"""What the oversight committee reads: the change log, the announcements, and the proposals."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, near_matches
from ledger.output.table import Table
from ledger.store.codec import TOPICS, kind_of
from ledger.store.event_store import Stream
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.correcting.cases import cases as correction_cases
from ledger.workflows.correcting.cases import status_of
from ledger.workflows.governing import amend
from projections.reports import announcements as notices
from projections.reports import changelog as log
from projections.views.expected_members import expected_days

# There are very many of these, and the committee reads only those that a correction replaces.
_BULK = ("closes", "second_closes", "fx", "action", "review_data", "levels", "selection", "review")


class ProposalRow(NamedTuple):
    code: str
    kind: str  # correction or amendment
    id: int
    status: str
    day: date  # the first replayed, or the effective date
    proposer: str
    proposed_at: datetime
    reason: str
    days: int  # as proposed
    largest_bp: Decimal
    incident: str | None = None


def changelog(indices: Sequence[AsKnown], first: date, last: date, kinds: Sequence[str]) -> Table[log.Entry]:
    """An entry is in the period if a day that it concerns is, or the day it was recorded."""
    _require_known(kinds, log.KINDS)
    chosen: list[log.Entry] = []
    for as_known in indices:
        stream = _for_changelog(as_known)
        period = _Period(stream, first, last, kinds)
        chosen += filter(period.has, log.changelog(as_known.code, stream))
    return Table.of(log.Entry, sorted(chosen, key=lambda each: each.recorded_at) if len(indices) > 1 else chosen)


def _for_changelog(as_known: AsKnown) -> Stream:
    stream = as_known.read(*(kind for kind in map(kind_of, TOPICS) if kind not in _BULK))
    days = {change.day for each in of_kind(stream, ev.CorrectionProposed) for change in each.event.changes}
    replaced = as_known.reader.read(as_known.reader.chosen(_BULK) & as_known.reader.catalogue.on_any_of(days))
    return sorted(stream + replaced, key=lambda each: each.number)


def announcements(as_known: AsKnown, first: date, last: date, kinds: Sequence[str]) -> Table[notices.Announcement]:
    _require_known(kinds, notices.KINDS)
    stream, facts = as_known.read_without_bulk(), as_known.facts()
    days = [each.fact.ex_date for each in facts.actions.except_dividends.values()]
    latest = max([facts.start_date, *days, *(each.fact.selection_date for each in facts.selections_in_force())])
    found = notices.announcements(stream, facts, lambda: expected_days(as_known.resume(latest), latest))
    return Table.of(notices.Announcement, filter(_Period(stream, first, last, kinds).has, found))


def corrections(as_known: AsKnown) -> Table[ProposalRow]:
    cases = correction_cases(as_known).values()
    rows = (_row(as_known.code, "correction", status_of(as_known, each), each.proposal) for each in cases)
    return Table.of(ProposalRow, rows)


def amendments(as_known: AsKnown) -> Table[ProposalRow]:
    cases = amend.cases(as_known).values()
    return Table.of(ProposalRow, (_row(as_known.code, "amendment", each.status, each.proposal) for each in cases))


def _row(
    code: str, kind: str, status: str, recorded: ev.Recorded[ev.CorrectionProposed | ev.AmendmentProposed]
) -> ProposalRow:
    _, actor, recorded_at, _, proposal = recorded
    incident = proposal.incident if isinstance(proposal, ev.CorrectionProposed) else None
    effect = (proposal.effect.days, proposal.effect.largest_bp, incident)
    return ProposalRow(code, kind, proposal.id, status, proposal.day, actor, recorded_at, proposal.reason, *effect)


class _Period:
    """A correction also concerns the days whose levels it changes."""

    def __init__(self, stream: Stream, first: date, last: date, kinds: Sequence[str]) -> None:
        self._first, self._last, self._kinds = first, last, kinds
        effects = ((each.number, each.event.effect) for each in of_kind(stream, ev.TreatmentChosen))
        self._corrections = {
            number
            for number, effect in effects
            if effect.first_day and effect.last_day and effect.first_day <= last and first <= effect.last_day
        }

    def has(self, entry: log.Entry | notices.Announcement) -> bool:
        dated = any(self._first <= day <= self._last for day in (entry.day, entry.recorded_at.date()))
        return (not self._kinds or entry.kind in self._kinds) and (dated or entry.event in self._corrections)


def _require_known(kinds: Sequence[str], known: Sequence[str]) -> None:
    for kind in set(kinds).difference(known):
        raise InputError(f"there is no kind {kind!r} among {', '.join(known)}{near_matches(kind, known)}")
