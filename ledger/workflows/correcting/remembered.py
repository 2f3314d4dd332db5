"""A proposal's impact at a later point of knowledge, without replaying its whole history at every look.

All that is remembered here is a cache, under a key that names what it depends on. An approval reads none of it.
"""

from datetime import date
from functools import cache
from typing import NamedTuple

from pydantic import TypeAdapter

from ledger.domain import events as ev
from ledger.domain.impact import HoldingChange, Impact, LevelChange
from ledger.domain.release import VERSION
from ledger.workflows.as_known import AsKnown
from ledger.workflows.changes.impact import WhatIf, differences, work_out_impact
from ledger.workflows.changes.what_if import Resumption, replay
from projections.facts.calendars import ONE_DAY

Proposed = ev.Recorded[ev.CorrectionProposed]


class _LaterDays(NamedTuple):
    """What the days published since a proposal add to its impact, as known at one event."""

    event: int
    hash: str
    through: date
    levels: tuple[LevelChange, ...]
    holdings: tuple[HoldingChange, ...]
    state: bytes  # under the corrected facts


def remember_state(as_known: AsKnown, proposed: Proposed, what_if: WhatIf) -> None:
    """Keep the corrected state at the proposal's last day, so that later days can be added to its impact."""
    if not (what_if.reselected or what_if.kept.rescheduled):
        name, key = f"correction {proposed.event.id}, its state", f"{proposed.hash} {VERSION}"
        as_known.store.caches.remember(as_known.code, name, key, what_if.kept.last_state)


def impact_at(as_known: AsKnown, proposed: Proposed) -> Impact:
    """The impact on the days published at this point."""
    proposal, caches = proposed.event, as_known.store.caches
    moved_on = only_moved_on(as_known, proposed)
    if proposal.impact and moved_on and as_known.published_through == proposal.impact.through:
        return proposal.impact
    name = f"correction {proposal.id}, {'as proposed' if as_known.upto == proposed.number else 'later'}"
    key = f"{as_known.event(as_known.upto).hash} {VERSION}"
    if found := caches.recall(as_known.code, name, key):
        return Impact.model_validate_json(found)
    if moved_on and (impact := _with_later_days(as_known, proposed)):
        return impact
    impact = work_out_impact(as_known, proposal.changes, proposal.day).impact
    caches.remember(as_known.code, name, key, impact.model_dump_json().encode())
    return impact


def only_moved_on(as_known: AsKnown, proposed: Proposed) -> bool:
    """Whether nothing recorded since the proposal bears on the days that it showed, or on its own facts."""
    proposal = proposed.event
    if proposal.impact is None or proposal.engine != VERSION:
        return False
    return _nothing_bears(as_known, proposal, proposed.number, proposal.impact.through)


def _nothing_bears(as_known: AsKnown, proposal: ev.CorrectionProposed, since: int, through: date) -> bool:
    """Of the events after `since`, on the days up to `through` or on the proposal's facts."""

    def any_since(kinds: list[str], last: date = date.max) -> bool:
        return max(as_known.numbers(kinds, last=last), default=0) > since

    last = max([through, *(each.day for each in proposal.changes)])
    touched = as_known.reader.catalogue.first_touched_after(since)
    if touched <= last.toordinal() or any_since(["correction_approval"]) or any_since(["review_data", "void"], last):
        return False
    # These are not known by their day, so a later fact of any day may take their place.
    facts = (each.fact if isinstance(each, ev.FactVoided) else each for each in proposal.changes)
    undated = {each.kind for each in facts} & {"instruments", "selection", "review", "calendar"}
    return not (undated and any_since(["instruments", "selection", "review", "calendar", "void"]))


def _with_later_days(as_known: AsKnown, proposed: Proposed) -> Impact | None:
    """None if the state is no longer kept, or if a review on the later days would differ."""
    proposal, shown, through = proposed.event, proposed.event.impact, as_known.require_published(None)
    name, key = f"correction {proposal.id}, its later days", f"{proposed.hash} {VERSION}"
    days = _still_true(as_known, proposal, as_known.store.caches.recall(as_known.code, name, key))
    if shown is None or not (days := days or _none_yet(as_known, proposed, shown)):
        return None
    if days.through < through:
        first = days.through + ONE_DAY
        later = replay(as_known, proposal.changes, first, resumed=Resumption(days.state, days.holdings))
        if later.reviews or later.rescheduled:
            return None
        levels = (*days.levels, *differences(as_known.current_levels(first), later.levels, ()))
        head = as_known.event(as_known.upto)
        days = _LaterDays(head.number, head.hash, through, levels, tuple(later.holdings), later.last_state)
        as_known.store.caches.remember(as_known.code, name, key, _form().dump_json(days))
    return shown.model_copy(
        update={"through": through, "levels": shown.levels + days.levels, "holdings": days.holdings}
    )


def _none_yet(as_known: AsKnown, proposed: Proposed, shown: Impact) -> _LaterDays | None:
    name, key = f"correction {proposed.event.id}, its state", f"{proposed.hash} {VERSION}"
    state = as_known.store.caches.recall(as_known.code, name, key)
    return _LaterDays(proposed.number, proposed.hash, shown.through, (), shown.holdings, state) if state else None


def _still_true(as_known: AsKnown, proposal: ev.CorrectionProposed, kept: bytes | None) -> _LaterDays | None:
    days = _form().validate_json(kept) if kept else None
    if days is None or days.event > as_known.upto or as_known.event(days.event).hash != days.hash:
        return None
    reviewed_late = max(as_known.numbers(["review"], last=days.through), default=0) > days.event
    return days if not reviewed_late and _nothing_bears(as_known, proposal, days.event, days.through) else None


@cache
def _form() -> TypeAdapter[_LaterDays]:
    return TypeAdapter(_LaterDays)
