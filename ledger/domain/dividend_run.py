"""Many dividends of one day, on their way from a file to the store."""

from typing import Literal

from ledger.domain.actions import Dividend
from ledger.domain.events import ActionRecorded, Event, Source
from ledger.domain.quick_copy import quick_copy


class DividendRun(Event):
    """It stands for an `ActionRecorded` for each of its instruments, and is stored as those events and never as itself.

    To make those objects would take a third of the time of a broad market's first load. Only the delta and the store
    look into a run, so there are runs only where no other fact depends on their dividends.
    """

    kind: Literal["action"] = "action"
    source: Source | None = None
    instruments: list[str]
    terms: list[Dividend]  # plain ones. Many rows share each, so its own ex-date and instrument don't count

    def event(self, at: int) -> ActionRecorded:
        """The event that one of its dividends is."""
        action = quick_copy(self.terms[at], {"ex_date": self.day, "instrument": self.instruments[at]})
        return ActionRecorded(day=self.day, action=action, source=self.source)
