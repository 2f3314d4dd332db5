"""What the checks of one day look at, and what they find."""

from datetime import date
from decimal import Decimal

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
        self.applied = sorted(self.night.applied if self.night else [], key=lambda each: each.fact.key)
        self.currencies_of_terms = set(map(major_unit, self.night.currencies if self.night else ()))
        self.holds: list[Finding] = []
        self.warnings: list[Finding] = []

    def _chosen_today(self) -> list[str]:
        """Bought at today's close, and not yet pending."""
        recorded = self.facts.selections.get(self.day)
        chosen = recorded is not None and recorded.fact.selection.selection_date == self.day
        return list(recorded.fact.selection.targets) if recorded and chosen else []

    def previous_price(self, name: str) -> Decimal:
        """Before tonight's actions adjusted it."""
        price = self.market.price(name)
        for _, change in reversed(self.market.adjustments.get(name, [])):
            price = change.cum_price(price)
        return price

    def hold(self, check: str, subject: str, message: str) -> None:
        self.holds.append(Finding(day=self.day, check=check, subject=subject, message=message))

    def warn(self, check: str, subject: str, message: str) -> None:
        self.warnings.append(Finding(day=self.day, check=check, subject=subject, message=message))
