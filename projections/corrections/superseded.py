"""Which rebalances and adjustments stand, once corrections have restated the days on which they were made.

Most corrections change only their figures. One is *superseded* where its day changes, or whom it concerns.
"""

from collections.abc import Hashable, Iterable

from ledger.domain import events as ev
from ledger.domain.events import Overnight


def identity(event: Overnight) -> Hashable:
    if isinstance(event, ev.IndexAdjusted):
        return event.day, event.actions
    return event.day, event.step, event.steps, event.added, event.deleted


class Supersessions:
    """Needs a stream's rebalances, adjustments and approvals."""

    def __init__(self, stream: Iterable[ev.Recorded[ev.Event]]) -> None:
        self.in_force: dict[Hashable, tuple[int, Overnight]] = {}  # with the event that first had the identity
        self.superseded: dict[int, int] = {}  # from an event to the correction
        for number, *_, event in stream:
            if isinstance(event, Overnight):
                self.in_force.setdefault(identity(event), (number, event))
            elif isinstance(event, ev.CorrectionApproved) and event.superseded:
                self.superseded |= dict.fromkeys(event.superseded, event.id)
                self.in_force = {key: each for key, each in self.in_force.items() if each[0] not in self.superseded}

    def is_news(self, number: int, event: Overnight) -> bool:
        """Whether the event does more than give new figures for an earlier one."""
        return number in self.superseded or self.in_force.get(identity(event), (0,))[0] == number
