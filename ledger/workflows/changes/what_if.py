"""What changed facts would do to published days: a replay beside the calculation as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.affected_days import first_day_touched
from ledger.domain.arithmetic import ZERO, defining_arithmetic
from ledger.domain.errors import CalculationError, LedgerError
from ledger.domain.events import Overnight
from ledger.domain.impact import HoldingChange, ReviewChange
from ledger.domain.index import Index
from ledger.review.agreement import repeated
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import dates_of, review
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from ledger.workflows.changes.affected_reviews import last_review_affected
from ledger.workflows.changes.rescheduling import Rescheduling, rescheduling
from ledger.workflows.daily_loop import close_days
from projections.corrections.impact import Holdings, level_changes
from projections.engine.calculation import Calculation, Levels
from projections.engine.determinations import Determined
from projections.engine.state import State
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts, Sourced


@dataclass
class Replay:
    """The days from `first` on, under the changed facts."""

    levels: dict[date, Levels] = field(default_factory=dict)
    unchanged: dict[date, Levels] = field(default_factory=dict)  # under the facts as they are
    holdings: list[HoldingChange] = field(default_factory=list)
    eve: date = date.min  # the last close before them
    overnight: list[Overnight] = field(default_factory=list)
    entered: dict[date, tuple[str, ...]] = field(default_factory=dict)
    left: dict[date, tuple[str, ...]] = field(default_factory=dict)
    reviews: list[ReviewChange] = field(default_factory=list)
    rescheduled: list[ev.FactVoided | ev.SelectionMade] = field(default_factory=list)  # whatever the approver chooses
    reselections: list[ev.SelectionMade] = field(default_factory=list)
    last_levels: Levels = field(default_factory=dict)
    last_state: bytes = b""
    ratios: dict[str, Decimal] = field(default_factory=dict)  # the last levels over the changed ones, unrounded
    components: tuple[str, ...] = ()
    former_components: dict[str, date] = field(default_factory=dict)

    def note(self, determined: Determined, closed: date | None) -> None:
        day, levels, overnight, entered, left = determined
        self.levels[day] = levels
        self.overnight += overnight
        if entered:
            self.entered[day] = entered
        if left:
            self.left[day] = left
            self.former_components |= dict.fromkeys(left, closed or day)


def first_day_replayed(as_known: AsKnown, changes: Sequence[ev.Event], index: Index) -> date:
    """With the reviews that the changes move or leave undone."""
    return min(first_day_dated(changes, index), rescheduling(as_known, changes).first_day)


def first_day_dated(changes: Sequence[ev.Event], index: Index) -> date:
    """`date.max` if the changes touch no day. Review data touches the days of the reviews that read it."""

    def first(change: ev.Event) -> date:
        fact = change.fact if isinstance(change, ev.FactVoided) else change
        if isinstance(fact, ev.ReviewDataRecorded):
            return fact.day
        return first_day_touched(change, index) or date.max

    return max(min(map(first, changes), default=date.max), index.guidelines[0][0])


def what_would_move(as_known: AsKnown, index: Index, changes: Sequence[ev.Event]) -> str | None:
    """The first published figure that the changes would move, in words."""
    found = replay(as_known, changes, first_day_replayed(as_known, changes, index))
    if moved := level_changes(found.unchanged, found.levels):
        return f"the level of {moved[0].day}"
    if found.holdings:
        return f"the shares or divisor of {min(change.first_day for change in found.holdings)}"
    days = [each.selection_day for each in found.reviews] + [
        each.day for each in found.rescheduled if each.kind == "review"
    ]
    return f"the review of {min(days)}" if days else None


class Resumption(NamedTuple):
    """Where an earlier replay of the same changes ended."""

    state: bytes
    holdings: Sequence[HoldingChange]


@in_bulk()
def replay(
    as_known: AsKnown,
    changes: Sequence[ev.Event],
    first: date,
    *,
    reselect_after: date = date.max,
    resumed: Resumption | None = None,
    known: Facts | None = None,
) -> Replay:
    """Reviews that select after `reselect_after` and come out differently take the place of those on record.

    With no changes it is a recalculation, which redoes every review. If `resumed`, `first` follows its last day.
    `known` are all the facts in force, where the caller has read them already.
    """
    through = as_known.published_through
    if through is None or first > through:
        return Replay()
    old = as_known.resume(first)
    facts, moved = old.facts, rescheduling(as_known, changes)
    if moved.due or _reviews_from(facts, first):
        facts = known or as_known.facts()
        old = Calculation(facts, old.state)
    if resumed:
        old.levels(first - ONE_DAY)
    state = State.from_json(resumed.state if resumed else old.save())
    new = Calculation(facts.changed_by([*changes, *moved.outdated]), state, record=True)
    reviewing = _Reviewing(last_review_affected(changes, new.facts), reselect_after, not changes)
    return _SideBySide(old, new, first, moved, reviewing).through(
        through, Holdings(resumed.holdings if resumed else ())
    )


class _Reviewing(NamedTuple):
    affected: date  # a review that selects later reads none of the changes
    reselect_after: date
    recalculate: bool


def _reviews_from(facts: Facts, first: date) -> dict[ReviewDates, ev.SelectionMade]:
    made = (each.fact for each in facts.selections.values())
    return {dates_of(each): each for each in made if isinstance(each, ev.SelectionMade) and each.day >= first}


class _SideBySide:
    def __init__(
        self, old: Calculation, new: Calculation, first: date, moved: Rescheduling, reviewing: _Reviewing
    ) -> None:
        self._old, self._new, self._first = old, new, first
        self._affected, self._reselect_after, self._recalculate = reviewing
        self._recorded = _reviews_from(new.facts, first)
        self._reviews = [*self._recorded, *moved.due]
        self._found = Replay(eve=new.state.day or date.min, rescheduled=[*moved.outdated])

    def through(self, last: date, holdings: Holdings) -> Replay:
        old, new, found = self._old, self._new, self._found
        old_days = old.plan_days(last)
        old_day, closed = next(old_days, date.max), new.state.day
        for determined, _ in close_days(new, last, self._reviews, reviewer=self._redo):
            day = determined.day
            while old_day <= day:  # a corrected calendar can give the two different days
                found.unchanged[old_day] = old.close(old_day)
                old_day = next(old_days, date.max)
            if day >= self._first:
                found.note(determined, closed)
                if old.night or new.night or closed is None:
                    holdings.compare(day, old.state, new.state)
            else:
                found.eve = day
            closed = day
        if new.state.day is None:
            raise CalculationError(f"the start date, {new.facts.start_date}, is not a calculation day")
        if old_day <= last:
            found.unchanged |= {day: old.close(day) for day in chain([old_day], old_days)}
        found.unchanged = {day: levels for day, levels in found.unchanged.items() if day >= self._first}
        found.holdings = holdings.changes(old.state, new.state)
        found.last_levels, found.components = new.published(), tuple(sorted(new.state.components))
        found.last_state, was = new.save(), old.state.levels
        with defining_arithmetic():
            found.ratios = {name: was.get(name, ZERO) / now for name, now in new.state.levels.items() if now}
        return found

    def _redo(self, new: Calculation, dates: ReviewDates) -> Sourced[ev.SelectionMade] | None:
        recorded = self._recorded.get(dates)
        same_members = new.state.components.keys() == self._old.state.components.keys()
        if recorded and dates.selection_day > self._affected and same_members:
            return None
        made = _attempt(new, dates, recorded)
        if recorded is None:
            if isinstance(made, str):
                raise CalculationError(f"the review of {dates.selection_day} falls due, and can't be made: {made}")
            self._found.rescheduled.append(made)
            return Sourced(made, 0)
        if isinstance(made, ev.SelectionMade) and made.selection == recorded.selection:
            return None
        if not self._recalculate and _outcome(made) == _outcome(_attempt(self._old, dates, recorded)):
            return None  # it differs without these changes too: an earlier approver chose to keep it
        was = recorded.selection.weights
        if isinstance(made, str):
            self._found.reviews.append(ReviewChange(dates.selection_day, dates.rebalance_day, (), (), 0, made))
            return None
        now = made.selection.weights
        added, deleted = tuple(sorted(now.keys() - was.keys())), tuple(sorted(was.keys() - now.keys()))
        reweighted = sum(now[name] != was[name] for name in now.keys() & was.keys())
        self._found.reviews.append(ReviewChange(dates.selection_day, dates.rebalance_day, added, deleted, reweighted))
        if dates.selection_day <= self._reselect_after:
            return None
        self._found.reselections.append(made)
        return Sourced(made, 0)


def _attempt(calculation: Calculation, dates: ReviewDates, recorded: ev.SelectionMade | None) -> ev.SelectionMade | str:
    facts, members = calculation.facts, calculation.state.components
    try:
        return repeated(recorded, facts, members) if recorded else review(facts, dates, members)
    except LedgerError as error:
        return str(error)


def _outcome(made: ev.SelectionMade | str) -> object:
    return made if isinstance(made, str) else made.selection
