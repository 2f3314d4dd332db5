"""A proposal's impact at a later point of knowledge, without replaying its whole history at every look.

All that is remembered here is a cache, under a key that names what it depends on. An approval reads none of it.
"""

from datetime import date

from ledger.domain import events as ev
from ledger.domain.impact import Impact
from ledger.domain.release import VERSION
from ledger.workflows.as_known import AsKnown
from ledger.workflows.changes.impact import WhatIf, differences, work_out_impact
from ledger.workflows.changes.what_if import Resumption, replay
from projections.facts.calendars import ONE_DAY

Proposed = ev.Recorded[ev.CorrectionProposed]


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
    impact = (moved_on and _with_later_days(as_known, proposed)) or work_out_impact(
        as_known, proposal.changes, proposal.day
    ).impact
    caches.remember(as_known.code, name, key, impact.model_dump_json().encode())
    return impact


def only_moved_on(as_known: AsKnown, proposed: Proposed) -> bool:
    """Whether nothing recorded since the proposal bears on the days that it showed, or on its own facts."""
    proposal = proposed.event
    if proposal.impact is None or proposal.engine != VERSION:
        return False

    def any_since(kinds: list[str], last: date = date.max) -> bool:
        return max(as_known.numbers(kinds, last=last), default=0) > proposed.number

    last = max([proposal.impact.through, *(each.day for each in proposal.changes)])
    touched = as_known.reader.catalogue.first_touched_after(proposed.number)
    if touched <= last.toordinal() or any_since(["correction_approval"]) or any_since(["review_data", "void"], last):
        return False
    # These are not known by their day, so a later fact of any day may take their place.
    facts = (each.fact if isinstance(each, ev.FactVoided) else each for each in proposal.changes)
    undated = {each.kind for each in facts} & {"instruments", "selection", "review", "calendar"}
    return not (undated and any_since(["instruments", "selection", "review", "calendar", "void"]))


def _with_later_days(as_known: AsKnown, proposed: Proposed) -> Impact | None:
    """None if the state is no longer kept, or if a review on the later days would differ."""
    proposal, shown = proposed.event, proposed.event.impact
    name, key = f"correction {proposal.id}, its state", f"{proposed.hash} {VERSION}"
    state = as_known.store.caches.recall(as_known.code, name, key)
    if state is None or shown is None:
        return None
    first = shown.through + ONE_DAY
    later = replay(as_known, proposal.changes, first, resumed=Resumption(state, shown.holdings))
    if later.reviews or later.rescheduled:
        return None
    levels = (*shown.levels, *differences(as_known.current_levels(first), later.levels, ()))
    through = as_known.published_through
    return shown.model_copy(update={"through": through, "levels": levels, "holdings": tuple(later.holdings)})
