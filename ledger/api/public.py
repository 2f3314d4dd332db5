"""The names that `ledger.api` gives."""

from ledger.api.deferred import import_deferred
from ledger.api.ledger import Ledger
from ledger.domain.errors import (
    CalculationError,
    ConflictError,
    FaultError,
    InputError,
    LedgerError,
    NotFoundError,
    RefusedError,
    StorageError,
)
from ledger.intake.reading import FilePreview
from ledger.output.table import LevelTable, Table
from ledger.workflows.accounts import Accounts
from ledger.workflows.analysing.backtest import Backtest
from ledger.workflows.analysing.statistics import Statistics
from ledger.workflows.auditing.explain import Explanation
from ledger.workflows.auditing.reconcile import Reconciliation
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.auditing.verify import Verification
from ledger.workflows.correcting.cases import Correction
from ledger.workflows.correcting.decide import Approval
from ledger.workflows.correcting.incidents import Incident
from ledger.workflows.evidence.summary import Evidence
from ledger.workflows.fleet.incidents import IncidentDecision
from ledger.workflows.governing.amend import Amendment
from ledger.workflows.operating.load import LoadResult
from ledger.workflows.operating.publish import RunResult
from ledger.workflows.reading.holds import Hold
from ledger.workflows.reading.status import Status

__all__ = [
    "Accounts",
    "Amendment",
    "Approval",
    "Backtest",
    "CalculationError",
    "ConflictError",
    "Correction",
    "Evidence",
    "Explanation",
    "FaultError",
    "FilePreview",
    "Hold",
    "Incident",
    "IncidentDecision",
    "InputError",
    "Ledger",
    "LedgerError",
    "LevelTable",
    "LoadResult",
    "NotFoundError",
    "Reconciliation",
    "RefusedError",
    "RunResult",
    "Seal",
    "Statistics",
    "Status",
    "StorageError",
    "Table",
    "Verification",
]

# A program may freeze the clock after its imports, and a module first imported then would keep the false `date` class.
import_deferred()
