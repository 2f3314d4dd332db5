"""What looks wrong in a day's input, before its level is published.

The night's facts, taken together, give each stock an expected price. What they leave unexplained has an *effect* on the
level, in basis points. The likelier it is that the input is wrong, the smaller the effect that holds the day.

A *hold* stops publication until the input is mended or accepted. A *warning* is recorded with the level.
"""

from datetime import date
from typing import NamedTuple

from ledger.domain.arithmetic import defining_arithmetic
from ledger.domain.events import Finding
from projections.checks.actions import check_actions
from projections.checks.calm_days import is_calm
from projections.checks.closes import check_closes
from projections.checks.deliveries import check_delivery
from projections.checks.dividends import check_dividends
from projections.checks.entries import check_entries
from projections.checks.identifiers import check_identifiers
from projections.checks.inspection import Inspection
from projections.checks.rates import check_rates
from projections.checks.second_source import check_second_sources
from projections.checks.selections import check_selections
from projections.checks.terms import check_terms
from projections.checks.watchlist import Watchlist
from projections.engine.calculation import Calculation


class Findings(NamedTuple):
    holds: tuple[Finding, ...] = ()  # keep the day from being published, unless they are accepted
    warnings: tuple[Finding, ...] = ()


def inspect(calculation: Calculation, day: date, watchlist: Watchlist) -> Findings:
    """Call it after `calculation.open(day, noted=False)` and before the close. One watchlist serves for a whole run."""
    watchlist.update(calculation, day)
    with defining_arithmetic():
        if is_calm(calculation, day, watchlist):
            return Findings()
        calculation.note_payments()
        inspection = Inspection(calculation, day, watchlist)
        check_second_sources(inspection)
        check_dividends(inspection)
        check_closes(inspection)
        check_delivery(inspection)
        check_rates(inspection)
        check_entries(inspection)
        check_actions(inspection)
        check_selections(inspection)
        check_identifiers(inspection)
        check_terms(inspection)
        inspection.weigh_the_unexplained()
    return Findings(tuple(inspection.holds), tuple(inspection.warnings))
