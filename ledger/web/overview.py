"""What stands across all indices."""

from dataclasses import replace
from typing import NamedTuple

from ledger.api import Hold, Ledger, LedgerError, Table
from ledger.workflows.correcting.incidents import AWAITING, IncidentRow
from ledger.workflows.governing.oversight import ProposalRow
from ledger.workflows.reading.status import IndexRow


class Inbox(NamedTuple):
    held: list[tuple[IndexRow, Table[Hold]]]
    incidents: list[IncidentRow]
    proposals: Table[ProposalRow]  # with those of the incidents


def all_indices(ledger: Ledger) -> Table[IndexRow]:
    """With notes of our own, as the ledger's may say where the database is."""
    indices = ledger.indices()
    unreadable = (index.code for index in indices if index.state == "unreadable")
    return replace(indices, notes=tuple(map(_unreadable, unreadable)))


def inbox(ledger: Ledger) -> Inbox:
    """All that waits for a person."""
    indices = all_indices(ledger)
    proposals = awaiting(ledger, indices)
    incidents = ledger.incidents() if any(row.incident for row in proposals) else ()
    held = [(index, ledger.holds(index.code, current=True)) for index in indices if index.held]
    return Inbox(held, [each for each in incidents if each.open or each.outdated], proposals)


def awaiting(ledger: Ledger, indices: Table[IndexRow]) -> Table[ProposalRow]:
    """The proposals that await a decision, the oldest first."""
    rows: list[ProposalRow] = []
    notes = list(indices.notes)
    for code in (index.code for index in indices if index.awaiting):
        try:
            rows += [*ledger.corrections(code), *ledger.amendments(code)]
        except LedgerError:  # one damaged index must not hide what awaits in the others
            notes.append(_unreadable(code))
    waiting = sorted((row for row in rows if row.status in AWAITING), key=lambda row: row.proposed_at)
    return Table.of(ProposalRow, waiting, tuple(notes))


def _unreadable(code: str) -> str:
    return f"{code} can't be read; its verification tells more."
