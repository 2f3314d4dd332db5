"""An incident: the corrections that one error causes in several indices.

It has no record of its own. Each proposal names it, so every index's stream still stands alone.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import NotFoundError, StorageError, near_matches
from ledger.domain.impact import FactChange
from ledger.output.table import Result, Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.correcting.cases import cases, outlook_of, status_of
from ledger.workflows.correcting.second_look import discovered
from projections.corrections.impact import effect_of
from projections.corrections.proposals import CorrectionCase
from projections.reports.restatement import Affected, incident_notice

AWAITING = ("open", "outdated")


class IncidentCase(NamedTuple):
    """One index's part in an incident."""

    as_known: AsKnown
    case: CorrectionCase


class IncidentRow(NamedTuple):
    id: str
    status: str  # open, outdated, partly approved, partly rejected, approved or rejected
    reason: str
    proposer: str
    proposed_at: datetime
    indices: int
    open: int
    outdated: int
    approved: int
    rejected: int
    largest_bp: Decimal  # as proposed


class IndexImpact(NamedTuple):
    code: str
    correction: int
    status: str
    days: int
    first_day: date | None
    last_day: date | None
    largest_bp: Decimal
    members_change: bool
    reviews: int  # that would have come out differently
    recommended: ev.Recommended
    treatment: ev.Treatment | None
    rebalance_day: date | None
    because: str  # of the recommendation, or why it is outdated


@dataclass(frozen=True)
class Incident(Result):
    """The impact is as of now for each index that awaits the decision. `notice` covers those that are approved."""

    id: str
    status: str
    reason: str
    proposer: str
    proposed_at: datetime
    discovered: date
    notice: str | None
    facts: Table[FactChange]
    indices: Table[IndexImpact]


class Register:
    """The incidents of a ledger, by their ids. A renewed proposal gives way to its successor."""

    def __init__(self, store: Store) -> None:
        self.incidents: dict[str, list[IncidentCase]] = {}
        self.notes: list[str] = []
        for code in sorted(store.codes()):
            try:
                index = store.index(code)
                as_known = AsKnown(store, code, index.version)
                for case in cases(as_known).values() if index.corrections_proposed else ():
                    if case.proposal.event.incident and not case.renewed:
                        self.incidents.setdefault(case.proposal.event.incident, []).append(IncidentCase(as_known, case))
            except StorageError:  # one index's damage must not hide the others
                self.notes.append(f"{code} can't be read, so it is left out; verify it for details.")

    def cases_of(self, incident: str) -> list[IncidentCase]:
        """In the order of their codes. Raises NotFoundError if there is no such incident."""
        if incident not in self.incidents:
            hint = near_matches(incident, self.incidents) or "; `incident list` names them"
            raise NotFoundError(f"there is no incident {incident!r}{hint}")
        return self.incidents[incident]

    def id_for(self, error: Iterable[str]) -> str:
        """The id for an error, which is known by the hashes of its files.

        Two commands never give different errors one id, and a repeated one joins the incident that it began.
        """
        digests = (hashlib.sha256(repr((sorted(error), attempt)).encode()).hexdigest() for attempt in count())
        ids = (f"I-{digest[:8]}" for digest in digests)
        return next(each for each in ids if self._can_grow(each))

    def _can_grow(self, incident: str) -> bool:
        found = [each.case for each in self.incidents.get(incident, ())]
        decided = any(each.decision and each.decision.event.incident for each in found)
        return not found or (not decided and any(each.decision is None for each in found))


def listed(store: Store) -> Table[IncidentRow]:
    """A row for each incident, the oldest first."""
    register = Register(store)
    rows = (_row(incident, found) for incident, found in register.incidents.items())
    return Table.of(IncidentRow, sorted(rows, key=lambda row: row.proposed_at), register.notes)


def _row(incident: str, found: Sequence[IncidentCase]) -> IncidentRow:
    states, first = Counter(status_of(*each) for each in found), _first(found).case.proposal
    return IncidentRow(
        *(incident, _status(found, states), first.event.reason, first.actor, first.recorded_at),
        indices=len({each.as_known.code for each in found}),
        open=states["open"],
        outdated=states["outdated"],
        approved=states["approved"],
        rejected=states["rejected"],
        largest_bp=max((each.case.proposal.event.effect.largest_bp for each in found), key=abs),
    )


def show(store: Store, incident: str) -> Incident:
    """One summary of the impact by index, the largest first."""
    register = Register(store)
    found = register.cases_of(incident)
    first, rows, facts, affected = _first(found), [], dict[FactChange, None](), []
    for as_known, case in found:
        impact, advice, outdated = outlook_of(as_known, case)
        effect = case.approval.effect if case.approval else effect_of(impact.levels)
        facts |= dict.fromkeys(impact.facts)
        affected.append(Affected(as_known.store.index(as_known.code).guideline, case, impact.facts))
        row = IndexImpact(
            code=as_known.code,
            correction=case.proposal.event.id,
            status="outdated" if outdated else case.status,
            days=effect.days,
            first_day=effect.first_day,
            last_day=effect.last_day,
            largest_bp=effect.largest_bp,
            members_change=impact.changes_members,
            reviews=len(impact.reviews),
            recommended=advice.treatment,
            treatment=case.treatment,
            rebalance_day=case.rebalance_day,
            because=outdated or advice.because,
        )
        rows.append(row)
    proposal = first.case.proposal
    return Incident(
        id=incident,
        status=_status(found, Counter(row.status for row in rows)),
        reason=proposal.event.reason,
        proposer=proposal.actor,
        proposed_at=proposal.recorded_at,
        discovered=discovered(first.as_known, proposal),
        notice=incident_notice(incident, proposal.event.reason, affected),
        facts=Table.of(FactChange, facts),
        indices=Table.of(IndexImpact, sorted(rows, key=lambda row: -abs(row.largest_bp)), register.notes),
    )


def decided_as_one(found: Sequence[IncidentCase]) -> set[str]:
    """`approved` or `rejected`, if some index has recorded that decision on the whole incident."""
    decided = (each.case for each in found if each.case.decision and each.case.decision.event.incident)
    return {each.status for each in decided}


def _status(found: Sequence[IncidentCase], states: Counter[str]) -> str:
    if not any(states[each] for each in AWAITING):
        return "approved" if states["approved"] else "rejected"
    if begun := decided_as_one(found):
        return f"partly {min(begun)}"
    return "open" if states["open"] else "outdated"


def _first(found: Sequence[IncidentCase]) -> IncidentCase:
    return min(found, key=lambda each: each.case.proposal.recorded_at)
