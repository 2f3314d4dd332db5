"""What the oversight committee reads: the change log, the announcements, and the proposals."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, near_matches
from ledger.workflows.auditing.log import KINDS as EVENT_KINDS
from ledger.workflows.correcting import correction_impact
from ledger.workflows.governing import amend
from ledger.workflows.knowledge import Knowledge, of_kind
from ledger.workflows.results.table import Table
from projections import announcements as notices
from projections import changelog as log

# There are very many of these, and the committee reads only those that a correction replaces.
_BULK = ("closes", "fx", "action", "review_data", "levels", "selection", "review")


class ProposalRow(NamedTuple):
    code: str
    kind: str  # correction or amendment
    id: int
    status: str
    day: date  # the first replayed, or the effective date
    proposer: str
    proposed_at: datetime
    reason: str
    days: int
    largest_bp: Decimal


def changelog(indices: Sequence[Knowledge], first: date, last: date, kinds: Sequence[str]) -> Table[log.Entry]:
    """An entry is in the period if the day it concerns is, or the day it was recorded."""
    _require_known(kinds, log.KINDS)
    entries = [entry for knowledge in indices for entry in log.changelog(knowledge.code, _for_changelog(knowledge))]
    chosen = [each for each in entries if _wanted(each.kind, (each.day, each.recorded_at.date()), first, last, kinds)]
    return Table.of(log.Entry, sorted(chosen, key=lambda each: each.recorded_at) if len(indices) > 1 else chosen)


def _for_changelog(knowledge: Knowledge) -> list[ev.Recorded[ev.Event]]:
    store, code = knowledge.store, knowledge.code
    stream = knowledge.read(*(kind for kind in EVENT_KINDS if kind not in _BULK))
    days = {change.day for each in of_kind(stream, ev.CorrectionProposed) for change in each.event.changes}
    numbers = store.caches.numbers(code, knowledge.upto, _BULK, None, min(days), max(days)) if days else []
    replaced = [each for each in store.read_numbers(code, numbers) if each.event.day in days]
    return sorted(stream + replaced, key=lambda each: each.number)


def announcements(knowledge: Knowledge, first: date, last: date, kinds: Sequence[str]) -> Table[notices.Announcement]:
    _require_known(kinds, notices.KINDS)
    found = notices.announcements(knowledge.read())
    chosen = (each for each in found if _wanted(each.kind, (each.day, each.recorded_at.date()), first, last, kinds))
    return Table.of(notices.Announcement, chosen)


def corrections(knowledge: Knowledge) -> Table[ProposalRow]:
    cases = correction_impact.cases(knowledge).values()
    return Table.of(ProposalRow, (_row(knowledge.code, "correction", each.status, each.proposal) for each in cases))


def amendments(knowledge: Knowledge) -> Table[ProposalRow]:
    cases = amend.cases(knowledge).values()
    return Table.of(ProposalRow, (_row(knowledge.code, "amendment", each.status, each.proposal) for each in cases))


def _row(
    code: str, kind: str, status: str, recorded: ev.Recorded[ev.CorrectionProposed | ev.AmendmentProposed]
) -> ProposalRow:
    _, actor, recorded_at, _, proposal = recorded
    effect = (proposal.effect.days, proposal.effect.largest_bp)
    return ProposalRow(code, kind, proposal.id, status, proposal.day, actor, recorded_at, proposal.reason, *effect)


def _wanted(kind: str, days: tuple[date, date], first: date, last: date, kinds: Sequence[str]) -> bool:
    return (not kinds or kind in kinds) and any(first <= day <= last for day in days)


def _require_known(kinds: Sequence[str], known: Sequence[str]) -> None:
    for kind in set(kinds).difference(known):
        raise InputError(f"there is no kind {kind!r}{near_matches(kind, known) or '; they are ' + ', '.join(known)}")
