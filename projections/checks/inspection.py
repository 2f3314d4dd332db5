"""What the checks of one day look at, and what they find."""

from datetime import date

from ledger.domain.events import Finding
from projections.engine.calculation import Calculation


class Inspection:
    def __init__(self, calculation: Calculation, day: date) -> None:
        self.day, self.facts, self.state = day, calculation.facts, calculation.state
        self.market, self.night = calculation.market, calculation.night
        self.guideline = self.facts.guideline_on(day)
        self.limits = self.guideline.checks
        future = (name for basket in self.state.baskets.values() for each in basket.pending for name in each.targets)
        self.watched = list(self.state.components | dict.fromkeys(future))
        self.holds: list[Finding] = []
        self.warnings: list[Finding] = []

    def hold(self, check: str, subject: str, message: str) -> None:
        self.holds.append(Finding(day=self.day, check=check, subject=subject, message=message))

    def warn(self, check: str, subject: str, message: str) -> None:
        self.warnings.append(Finding(day=self.day, check=check, subject=subject, message=message))
