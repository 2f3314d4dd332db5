"""What the checks of one day look at, and what they find."""

from datetime import date

from ledger.domain.actions import Dividend, Merger
from ledger.domain.events import Finding
from ledger.domain.instruments import major_unit
from projections.engine.calculation import Calculation


class Inspection:
    def __init__(self, calculation: Calculation, day: date) -> None:
        self.day, self.facts, self.state = day, calculation.facts, calculation.state
        self.market, self.night = calculation.market, calculation.night
        self.guideline = self.facts.guideline_on(day)
        self.limits = self.guideline.checks
        future = (name for basket in self.state.baskets.values() for each in basket.pending for name in each.targets)
        self.watched = list(self.state.components | dict.fromkeys([*future, *self._chosen_today()]))
        applied = self.night.applied if self.night else []
        self.currencies_of_terms = {
            major_unit(each.currency) for each in applied if isinstance(each, Dividend | Merger) and each.currency
        }
        self.holds: list[Finding] = []
        self.warnings: list[Finding] = []

    def _chosen_today(self) -> list[str]:
        """Bought at today's close, and not yet pending: so the night has not adjusted them for their actions."""
        recorded = self.facts.selections.get(self.day)
        if recorded is None or recorded.fact.selection.selection_date != self.day:
            return []
        adjusted = {each.instrument for each in self.night.due} if self.night else set()
        return [name for name in recorded.fact.selection.targets if name not in adjusted]

    def hold(self, check: str, subject: str, message: str) -> None:
        self.holds.append(Finding(day=self.day, check=check, subject=subject, message=message))

    def warn(self, check: str, subject: str, message: str) -> None:
        self.warnings.append(Finding(day=self.day, check=check, subject=subject, message=message))
