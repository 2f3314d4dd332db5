"""What stands across all indices."""

from dataclasses import replace

from ledger.api import Ledger, LedgerError, Table
from ledger.workflows.governing.oversight import ProposalRow
from ledger.workflows.reading.status import IndexRow


def all_indices(ledger: Ledger) -> Table[IndexRow]:
    """With notes of our own, as the ledger's may say where the database is."""
    indices = ledger.indices()
    unreadable = (index.code for index in indices if index.state == "unreadable")
    return replace(indices, notes=tuple(map(_unreadable, unreadable)))


def awaiting(ledger: Ledger) -> Table[ProposalRow]:
    """The proposals that await a decision, the oldest first."""
    indices = all_indices(ledger)
    rows: list[ProposalRow] = []
    notes = list(indices.notes)
    for code in (index.code for index in indices if index.awaiting):
        try:
            rows += [*ledger.corrections(code), *ledger.amendments(code)]
        except LedgerError:  # one damaged index must not hide what awaits in the others
            notes.append(_unreadable(code))
    waiting = sorted((row for row in rows if row.status in ("open", "outdated")), key=lambda row: row.proposed_at)
    return Table.of(ProposalRow, waiting, tuple(notes))


def _unreadable(code: str) -> str:
    return f"{code} can't be read; its verification tells more."
