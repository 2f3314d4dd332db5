"""Who the components were on each day, as the record stands, and who they are expected to be."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable
from datetime import date
from functools import cached_property

from ledger.domain import events as ev
from projections.facts.calendars import ONE_DAY
from projections.views.expected_members import ExpectedDay, Members

Expect = Callable[[], list[ExpectedDay]]  # is called only for a day that has no level yet


class Membership:
    def __init__(self, events: Iterable[ev.Event], expect: Expect) -> None:
        self._days, self._members, self._expect, self._published = [date.min], [Members()], expect, [date.min]
        for event in events:
            if isinstance(event, ev.LevelsPublished):
                self._move(event.day, event.entered or (), event.left or ())
                self._published.append(event.day)
            elif isinstance(event, ev.CorrectionApproved) and event.through and event.components:
                self._correct(event, event.through)
        self._through = self._published[-1]

    def _move(self, day: date, entered: Collection[str], left: Collection[str]) -> None:
        if entered or left:
            self._days.append(day)
            self._members.append(self._members[-1].union(entered).difference(left))

    def _correct(self, approval: ev.CorrectionApproved, through: date) -> None:
        if approval.treatment == "restate":
            restated = bisect_left(self._days, approval.day)
            del self._days[restated:], self._members[restated:]
            days, before = sorted(approval.entered.keys() | approval.left.keys()), set(approval.components)
            for day in reversed(days):  # the record may have others, if an earlier correction went forward
                before = before.difference(approval.entered.get(day, ())).union(approval.left.get(day, ()))
            self._move(approval.day, before, self._members[-1].difference(before))
            for day in days:
                self._move(day, approval.entered.get(day, ()), approval.left.get(day, ()))
        self._move(through, approval.components, self._members[-1].difference(approval.components))

    def on(self, day: date) -> Members:
        """At the day's close."""
        if day > self._through and (closed := [each for each in self._expected if each.day <= day]):
            return closed[-1].members
        return self._members[bisect_right(self._days, day) - 1]

    def around(self, day: date, name: str) -> bool:
        """Whether it is a component when the actions of `day` apply, or after them.

        That is in the night before the first calculation day on or after it.
        """
        if day <= self._through:
            day = self._published[bisect_left(self._published, day)]
        elif coming := next((each for each in self._expected if each.day >= day), None):
            return name in coming.overnight
        return name in self.on(day) or name in self.on(day - ONE_DAY)

    @cached_property
    def _expected(self) -> list[ExpectedDay]:
        return [each for each in self._expect() if each.day > self._through]
