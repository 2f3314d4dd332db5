"""The guideline's tables for when a review happens and how it selects."""

from ledger.domain.schedule_rules import ScheduleRules
from ledger.domain.values import Settings

__all__ = ["ScheduleRules", "SelectionRules"]


class SelectionRules(Settings):
    pass
