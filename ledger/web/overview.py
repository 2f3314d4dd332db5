"""What stands across all indices."""

from dataclasses import replace

from ledger.api import Ledger, Table
from ledger.workflows.governing.oversight import ProposalRow
from ledger.workflows.reading.status import IndexRow


def all_indices(ledger: Ledger) -> Table[IndexRow]:
    """With notes of our own, as the ledger's may say where the database is."""
    indices = ledger.indices()
    unreadable = (index.code for index in indices if index.state == "unreadable")
    return replace(indices, notes=tuple(f"{code} can't be read; its verification tells more." for code in unreadable))


def awaiting(ledger: Ledger) -> Table[ProposalRow]:
    """The proposals that await a decision, the oldest first."""
    indices = all_indices(ledger)
    codes = [index.code for index in indices if index.awaiting]
    rows = [row for code in codes for row in (*ledger.corrections(code), *ledger.amendments(code))]
    waiting = sorted((row for row in rows if row.status == "open"), key=lambda row: row.proposed_at)
    return Table.of(ProposalRow, waiting, indices.notes)
