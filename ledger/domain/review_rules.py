"""The guideline's tables for when a review happens and how it selects."""

from ledger.domain.values import Settings


class ScheduleRules(Settings):
    pass


class SelectionRules(Settings):
    pass
