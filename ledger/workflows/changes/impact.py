"""Work out a correction's impact, and what the policy makes of it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.impact import Impact, LevelChange, Periods, lies_in
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import with_calendars
from ledger.workflows.changes.what_if import Replay, replay
from projections.corrections.impact import level_changes
from projections.corrections.policy import Recommendation, recommendation
from projections.engine.calculation import Levels
from projections.facts.in_force import Facts
from projections.reports.fact_changes import changes_by


class WhatIf(NamedTuple):
    """An impact, and the replays behind it."""

    impact: Impact
    kept: Replay  # with the selections on record
    reselected: Replay | None  # None where no review would have come out differently


def work_out_impact(as_known: AsKnown, changes: Sequence[ev.Change], first: date, known: Facts | None = None) -> WhatIf:
    """Replay the published days from `first` under the changes, and compare them with the levels that stand.

    `known` are all the facts in force, where the caller has read them already.
    """
    known = known or as_known.facts()
    published, standing = as_known.current_levels(first), standing_periods(as_known, first)
    kept = replay(as_known, changes, first, known=known)
    reselected = replay(as_known, changes, first, reselect_after=date.min, known=known) if kept.reviews else None
    impact = Impact(
        through=as_known.require_published(None),
        facts=tuple(changes_by((*changes, *kept.rescheduled), known)),
        levels=differences(published, kept.levels, standing),
        holdings=tuple(kept.holdings),
        reviews=tuple(kept.reviews),
        reselected_levels=differences(published, reselected.levels, standing) if reselected else (),
        inherited=bool(changes and differences(published, kept.unchanged, standing)),
        standing=standing,
    )
    return WhatIf(impact, kept, reselected)


def standing_periods(as_known: AsKnown, first: date) -> Periods:
    """The days from `first` on that extraordinary rebalances have let stand.

    To restate them would bring back the very jump that the rebalance was there to avoid.
    """
    rescalings = (each.event for each in as_known.events_of(ev.IndexRescaled))
    return tuple((each.since, each.day) for each in rescalings if each.day >= first)


def differences(old: dict[date, Levels], new: dict[date, Levels], standing: Periods) -> tuple[LevelChange, ...]:
    """The levels that differ, but for those that stand."""
    return tuple(each for each in level_changes(old, new) if not lies_in(each.day, standing))


def recommend(as_known: AsKnown, changes: Sequence[ev.Change], impact: Impact, discovered: date) -> Recommendation:
    """What the policy recommends for these changes, whose error was discovered on this day."""
    facts = as_known.static_facts
    if any(rule.before_next_rebalance is not None for rule in facts.guideline_on(impact.through).correction.rules):
        facts = as_known.facts()
    if discovered > impact.through:
        facts = with_calendars(facts, discovered)
    return recommendation(changes, impact, discovered, facts)
