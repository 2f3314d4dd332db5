"""How a recorded result differs from the recomputed one, in words. None means that they agree."""

from collections.abc import Collection, Mapping
from datetime import date

from ledger.domain import events as ev
from ledger.domain.events import Overnight
from ledger.store.event_store import Stream
from projections.corrections.impact import effect_of, level_changes
from projections.engine.calculation import Levels
from projections.engine.determinations import Determined


def discrepancy(recorded: ev.Event, expected: ev.Event | None) -> str | None:
    if expected is None or (recorded.kind, recorded.day) != (expected.kind, expected.day):
        due = f"the {expected.kind} of {expected.day}" if expected else "nothing"
        return f"it records the {recorded.kind} of {recorded.day}, where the facts give {due}"
    if isinstance(recorded, ev.LevelsPublished) and isinstance(expected, ev.LevelsPublished):
        if (recorded.entered, recorded.left) != (expected.entered, expected.left):
            return f"the facts give other components than it records for {recorded.day}"
        return _of_levels(recorded.day, recorded.levels, expected.levels)
    return None if recorded == expected else f"the facts do not give its {recorded.kind} of {recorded.day}"


def _of_levels(day: date, recorded: Levels, expected: Levels) -> str | None:
    if recorded == expected:
        return None
    series = next(name for name in recorded | expected if recorded.get(name) != expected.get(name))
    said, due = recorded.get(series, "nothing"), expected.get(series, "nothing")
    return f"it publishes {said} for {series} on {day}, where the facts give {due}"


def same_review(recorded: ev.SelectionMade, expected: ev.SelectionMade) -> bool:
    """The selection, and which step kept or dropped each candidate. The figures beside them can be floats."""

    def fates(made: ev.SelectionMade) -> dict[str, list[tuple[str, bool]]]:
        return {name: [(each.step, each.kept) for each in verdicts] for name, verdicts in made.verdicts.items()}

    return recorded.selection == expected.selection and fates(recorded) == fates(expected)


def approval_discrepancy(
    approval: ev.CorrectionApproved,
    consequences: Stream,
    standing: Mapping[date, Levels],
    corrected: Mapping[date, Levels],
    members: Collection[str],
) -> str | None:
    """`standing` are the levels published before it, and `corrected` and `members` what its facts give."""
    changes = [each for each in level_changes(standing, corrected) if each.day >= approval.day]
    restated = {day for *_, event in consequences if isinstance(event, ev.LevelsRestated) for day in event.levels}
    if approval.effect != effect_of(changes, approval.effect.digest):
        return "the corrected facts have another effect on the levels than it states"
    if restated != ({each.day for each in changes} if approval.treatment == "restate" else set()):
        return f"it restates other days than the treatment {approval.treatment} calls for"
    if not corrected or approval.levels != corrected[max(corrected)] or set(approval.components) != set(members):
        return "the corrected facts give other levels or components than it goes on from"
    return None


def moves_discrepancy(approval: ev.CorrectionApproved, corrected: list[Determined]) -> str | None:
    days = [each for each in corrected if each.day >= approval.day]
    entered = {each.day: each.entered for each in days if each.entered}
    left = {each.day: each.left for each in days if each.left}
    agree = (approval.entered, approval.left) == (entered, left)
    return None if agree else "under the corrected facts, other components enter or leave than it states"


def consequence_discrepancy(event: ev.Event, corrected: list[Determined]) -> str | None:
    """Of a rebalance, an adjustment or levels that a correction records anew."""
    if isinstance(event, Overnight):
        alike = {each.day: each for day in corrected for each in day.overnight if each.kind == event.kind}
        return discrepancy(event.model_copy(update={"correction": None}), alike.get(event.day))
    if isinstance(event, ev.LevelsRestated):
        given = {each.day: each.levels for each in corrected}
        causes = (_of_levels(day, levels, given.get(day, {})) for day, levels in event.levels.items())
        return next(filter(None, causes), None)
    return None
