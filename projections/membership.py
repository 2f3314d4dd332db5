"""Who the components were on each day, as the record stands, and who they are expected to be."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator
from datetime import date

from ledger.domain import events as ev
from ledger.domain.actions import Action, LineChange, Merger, Removal, SpinOff, Substitution
from projections.calendars import ONE_DAY, SATURDAY, Calendar
from projections.facts import Facts

Members = frozenset[str]

# The steps of a coming rebalance are counted on these, as its year's calendar may not be recorded yet.
_WEEKDAYS = Calendar(lambda day: day.weekday() < SATURDAY)


class Membership:
    def __init__(self, events: Iterable[ev.Event], facts: Facts) -> None:
        self._days, self._members, self._facts, self._through = [date.min], [Members()], facts, date.min
        for event in events:
            if isinstance(event, ev.LevelsPublished):
                self._move(event.day, event.entered or (), event.left or ())
                self._through = event.day
            elif isinstance(event, ev.CorrectionApproved) and event.through and event.components:
                self._correct(event, event.through)

    def _move(self, day: date, entered: Collection[str], left: Collection[str]) -> None:
        if entered or left:
            self._days.append(day)
            self._members.append(self._members[-1].union(entered).difference(left))

    def _correct(self, approval: ev.CorrectionApproved, through: date) -> None:
        if approval.treatment == "restate":
            restated = bisect_left(self._days, approval.day)
            del self._days[restated:], self._members[restated:]
            for day in sorted(approval.entered.keys() | approval.left.keys()):
                self._move(day, approval.entered.get(day, ()), approval.left.get(day, ()))
        self._move(through, approval.components, self._members[-1].difference(approval.components))

    def on(self, day: date) -> Members:
        """At the day's close."""
        if day > self._through:
            return expected(self._members[-1], self._facts, self._through, day)[1]
        return self._members[bisect_right(self._days, day) - 1]

    def around(self, day: date, name: str) -> bool:
        """Whether it is a component when the actions of the night before `day` apply, or after them."""
        if day > self._through:
            return any(name in each for each in expected(self._members[-1], self._facts, self._through, day))
        return name in self.on(day) or name in self.on(day - ONE_DAY)


def expected(members: Collection[str], facts: Facts, since: date, day: date) -> tuple[Members, Members]:
    """The components of `since`, as the facts in force leave them before the actions of `day`, and after."""
    rebalances = [turn for turn in _rebalances(facts) if since < turn[0] <= day]
    before = now = Members(members)
    for when in sorted(
        {day, *(turn[0] for turn in rebalances), *(each for each in facts.agenda if since < each < day)}
    ):
        for _, targets, finished in (turn for turn in rebalances if turn[0] == when):
            now = targets if finished else now | targets
        before = now
        for _, (action, _) in sorted(facts.agenda.get(when, {}).items()):
            now = _after(now, action, facts)
    return before, now


def _rebalances(facts: Facts) -> Iterator[tuple[date, Members, bool]]:
    """The day after each first step and each last one, with the targets, and whether it is the last."""
    for selection, _ in facts.selections_in_force():
        first, targets = selection.rebalance_date, Members(selection.targets)
        steps = facts.guideline_on(first).rebalance.days if first > facts.start_date else 1
        yield first + ONE_DAY, targets, False
        yield _WEEKDAYS.shifted(first, steps - 1) + ONE_DAY, targets, True


def _after(members: Members, action: Action, facts: Facts) -> Members:
    name = action.instrument
    if name not in members:
        return members
    if isinstance(action, Substitution | LineChange):
        return (members - {name}).union(action.counterparts)
    if isinstance(action, SpinOff) and action.treatment == "add":
        return members | {action.other}
    if isinstance(action, Merger | Removal) and facts.guideline_on(action.ex_date).extraordinary_events == "remove":
        return members - {name}
    return members
