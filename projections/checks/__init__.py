"""What looks wrong in a day's input, before its level is published.

A *hold* stops publication until the input is mended or accepted. A *warning* is recorded with the level.
"""

from datetime import date

from ledger.domain.arithmetic import defining_arithmetic
from projections.checks.actions import check_actions
from projections.checks.closes import check_closes
from projections.checks.entries import check_entries
from projections.checks.identifiers import check_identifiers
from projections.checks.inspection import Inspection
from projections.checks.rates import check_rates
from projections.checks.terms import check_terms
from projections.engine.calculation import Calculation


def inspect(calculation: Calculation, day: date) -> Inspection:
    """Call it after `calculation.open(day)` and before the close."""
    inspection = Inspection(calculation, day)
    with defining_arithmetic():
        check_closes(inspection)
        check_rates(inspection)
        check_entries(inspection)
        check_actions(inspection)
        check_identifiers(inspection)
        check_terms(inspection)
    return inspection
