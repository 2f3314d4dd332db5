"""How a recorded result differs from the recomputed one, in words. None means that they agree."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from typing import Any, NamedTuple

from ledger.domain import events as ev
from ledger.domain.arithmetic import ONE
from ledger.domain.errors import LedgerError
from ledger.domain.events import Overnight
from ledger.review.agreement import agrees
from ledger.review.timetable import awaits
from ledger.store.event_store import Stream
from projections.corrections.impact import effect_of, level_changes
from projections.engine.calculation import Levels
from projections.engine.determinations import Determined
from projections.facts.in_force import Facts

# Another release may round its 34-digit steps in another order. That is no difference in what it calculated.
_BETWEEN_RELEASES = Decimal("1e-24")


class Discrepancy(NamedTuple):
    event: int
    kind: str
    day: date
    cause: str


def of_days(
    recorded: Stream, expected: Sequence[Determined], failure: str | None, *, exactly: bool
) -> Iterator[Discrepancy]:
    """Of consecutive determinations, day by day. `failure` is why the facts give no days after those `expected`."""
    coming, why = list(reversed(expected)), f": {failure}" if failure else ""
    for own in _by_level(recorded):
        day = own[-1].event.day
        while coming and coming[-1].day < day:
            missing = coming.pop().day
            yield Discrepancy(own[0].number, "levels", missing, _in_place_of(own[0].event, f"the levels of {missing}"))
        if not (coming and coming[-1].day == day):
            yield Discrepancy(own[0].number, "levels", day, _in_place_of(own[0].event, f"nothing{why}"))
            continue
        *overnight, levels = coming.pop().events()
        for at, due in zip_longest(own[:-1], overnight):
            number, *_, event = at or own[-1]
            if cause := _of_event(event, due, exactly):
                yield Discrepancy(number, (due or event).kind, day, cause)
                break
        if cause := _of_event(own[-1].event, levels, exactly):
            yield Discrepancy(own[-1].number, "levels", day, cause)


def _by_level(recorded: Stream) -> Iterator[Stream]:
    """Each day's levels, after the rebalances and adjustments that they are the first to use."""
    own: Stream = []
    for each in recorded:
        own.append(each)
        if isinstance(each.event, ev.LevelsPublished) or each is recorded[-1]:
            yield own
            own = []


def _in_place_of(recorded: ev.Event, due: str) -> str:
    return f"it records the {recorded.kind} of {recorded.day}, where the facts give {due}"


def _of_event(recorded: ev.Event, expected: ev.Event | None, exactly: bool) -> str | None:
    if expected is None or (recorded.kind, recorded.day) != (expected.kind, expected.day):
        return _in_place_of(recorded, f"the {expected.kind} of {expected.day}" if expected else "nothing")
    if isinstance(recorded, ev.LevelsPublished) and isinstance(expected, ev.LevelsPublished):
        if (recorded.entered, recorded.left) != (expected.entered, expected.left):
            return f"the facts give other components than it records for {recorded.day}"
        return _of_levels(recorded.day, recorded.levels, expected.levels)
    if recorded == expected or (not exactly and _nearly_equal(_essentials(recorded), _essentials(expected))):
        return None
    return f"the facts do not give its {recorded.kind} of {recorded.day}"


def _essentials(event: ev.Event) -> dict[str, Any]:
    """An adjustment's effect at the open is commentary, which each release measures in its own way."""
    return event.model_dump(exclude={"effect_bp"})


def _nearly_equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_nearly_equal(one[key], other[key]) for key in one)
    if isinstance(one, Decimal) and isinstance(other, Decimal):
        return abs(one - other) <= _BETWEEN_RELEASES * max(abs(one), ONE)
    return bool(one == other)


def _of_levels(day: date, recorded: Levels, expected: Levels) -> str | None:
    if recorded == expected:
        return None
    series = next(name for name in recorded | expected if recorded.get(name) != expected.get(name))
    said, due = recorded.get(series, "nothing"), expected.get(series, "nothing")
    return f"it publishes {said} for {series} on {day}, where the facts give {due}"


def of_schedule(made: ev.SelectionMade, facts: Facts) -> str | None:
    """`facts` are those before the review."""
    day = made.selection.rebalance_date
    if awaits(facts, made):
        return None
    return f"the schedule awaits no such review for {day}"


def of_review(made: ev.SelectionMade, facts: Facts, members: Collection[str]) -> str | None:
    """`members` are the components on its selection day."""
    cause = f"the rules do not give the selection of {made.day}"
    try:
        return None if agrees(made, facts, members) else cause
    except LedgerError as error:
        return f"{cause}: {error}"


def of_approval(
    approval: ev.CorrectionApproved,
    consequences: Stream,
    published: Mapping[date, Levels],
    corrected: Mapping[date, Levels],
    members: Collection[str],
) -> str | None:
    """`published` are the levels published before it, and `corrected` and `members` what its facts give."""
    changes = [each for each in level_changes(published, corrected) if each.day >= approval.day]
    changes = [each for each in changes if not approval.leaves(each.day)]
    restated = {day for *_, event in consequences if isinstance(event, ev.LevelsRestated) for day in event.levels}
    if approval.effect != effect_of(changes, approval.effect.digest):
        return "the corrected facts have another effect on the levels than it states"
    if restated != ({each.day for each in changes} if approval.treatment == "restate" else set()):
        return f"it restates other days than the treatment {approval.treatment} calls for"
    if not corrected or approval.levels != corrected[max(corrected)] or set(approval.components) != set(members):
        return "the corrected facts give other levels or components than it goes on from"
    return None


def of_moves(approval: ev.CorrectionApproved, corrected: list[Determined]) -> str | None:
    days = [each for each in corrected if each.day >= approval.day]
    entered = {each.day: each.entered for each in days if each.entered}
    left = {each.day: each.left for each in days if each.left}
    agree = (approval.entered, approval.left) == (entered, left)
    return None if agree else "under the corrected facts, other components enter or leave than it states"


def of_consequence(event: ev.Event, corrected: list[Determined], *, exactly: bool) -> Iterator[tuple[date, str]]:
    """Of a rebalance, an adjustment or levels that a correction records anew: each day that is wrong, and how."""
    if isinstance(event, Overnight):
        alike = {each.day: each for day in corrected for each in day.overnight if each.kind == event.kind}
        if cause := _of_event(event.model_copy(update={"correction": None}), alike.get(event.day), exactly):
            yield event.day, cause
    elif isinstance(event, ev.LevelsRestated):
        given = {each.day: each.levels for each in corrected}
        for day, levels in event.levels.items():
            if cause := _of_levels(day, levels, given.get(day, {})):
                yield day, cause
