"""The proposals that await a decision, across all indices."""

from ledger.api import Ledger, Table
from ledger.workflows.oversight import ProposalRow


def awaiting(ledger: Ledger) -> Table[ProposalRow]:
    """The oldest first."""
    codes = [index.code for index in ledger.indices() if index.awaiting]
    rows = [row for code in codes for row in (*ledger.corrections(code), *ledger.amendments(code))]
    return Table.of(ProposalRow, sorted((row for row in rows if row.status == "open"), key=lambda row: row.proposed_at))
