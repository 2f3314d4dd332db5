"""Who the components were on each day, as published."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date

from ledger.domain import events as ev
from projections.calendars import ONE_DAY


class Membership:
    def __init__(self, events: Iterable[ev.Event]) -> None:
        self._days: list[date] = [date.min]
        self._members: list[frozenset[str]] = [frozenset()]
        for event in events:
            if isinstance(event, ev.LevelsPublished) and (event.entered or event.left):
                self._note(event.day, self._members[-1].union(event.entered or ()).difference(event.left or ()))
            elif isinstance(event, ev.CorrectionApproved) and event.through and event.components:
                self._note(event.through, frozenset(event.components))

    def _note(self, day: date, members: frozenset[str]) -> None:
        self._days.append(day)
        self._members.append(members)

    def on(self, day: date) -> frozenset[str]:
        """At the day's close; for a day still to come, the latest known."""
        return self._members[bisect_right(self._days, day) - 1]

    def around(self, day: date, name: str) -> bool:
        """Whether it was a component on either side of the night before `day`."""
        return name in self.on(day) or name in self.on(day - ONE_DAY)
