"""Who the components were on each day, as the record stands, and who they are expected to be."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Action, LineChange, Merger, Removal, Sanction, SpinOff, Substitution
from ledger.domain.selection import Selection
from projections.facts.calendars import ONE_DAY, SATURDAY, Calendar, each_day
from projections.facts.in_force import Facts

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
            days, before = sorted(approval.entered.keys() | approval.left.keys()), set(approval.components)
            for day in reversed(days):  # the record may have others, if an earlier correction went forward
                before = before.difference(approval.entered.get(day, ())).union(approval.left.get(day, ()))
            self._move(approval.day, before, self._members[-1].difference(before))
            for day in days:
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
    steps = [step for step in _steps(facts) if since < step.day <= day]
    before = now = Members(members)
    for when in sorted({day, *(step.day for step in steps), *(each for each in facts.agenda if since < each < day)}):
        for _, selection, is_last in (step for step in steps if step.day == when):
            targets = Members(selection.targets)
            for action in _actions(facts, selection.selection_date + ONE_DAY, when - ONE_DAY):
                targets = _after(targets, action, facts)
            now = targets | (now & _frozen(facts, when - ONE_DAY) if is_last else now)
        before = now
        for action in _actions(facts, when, when):
            now = _after(now, action, facts)
    return before, now


class _Step(NamedTuple):
    """The first or the last of a rebalance."""

    day: date  # after its close
    selection: Selection
    is_last: bool


def _steps(facts: Facts) -> Iterator[_Step]:
    for selection, _ in facts.selections_in_force():
        first = selection.rebalance_date
        steps = facts.guideline_on(first).rebalance.days if first > facts.start_date else 1
        for suspended, resumed in facts.suspensions:
            first = resumed if suspended <= first < resumed else first
        if first < date.max:
            yield _Step(first + ONE_DAY, selection, False)
            yield _Step(_WEEKDAYS.shifted(first, steps - 1) + ONE_DAY, selection, True)


def _actions(facts: Facts, first: date, last: date) -> Iterator[Action]:
    for day in each_day(first, last):
        yield from (action for _, (action, _) in sorted(facts.agenda.get(day, {}).items()))


def _frozen(facts: Facts, day: date) -> set[str]:
    """No rebalance sells a stock that sanctions have frozen (methodology 2.5)."""
    sanctions = [each for each, _ in facts.actions.values() if isinstance(each, Sanction) and each.ex_date <= day]
    latest = {each.instrument: each.type for each in sorted(sanctions, key=lambda each: each.key)}
    return {name for name, status in latest.items() if status == "sanction_freeze"}


def _after(members: Members, action: Action, facts: Facts) -> Members:
    name = action.instrument
    if name not in members:
        return members
    if isinstance(action, Substitution | LineChange):
        return (members - {name}).union(action.counterparts)
    if isinstance(action, SpinOff) and action.treatment == "add":
        return members | {action.other}
    if isinstance(action, Merger | Removal) and facts.guideline_on(action.ex_date).extraordinary_events == "remove":
        acquirer = action.other if isinstance(action, Merger) and action.add_acquirer else None
        return (members - {name}).union([acquirer] if acquirer else ())
    return members
