"""Whether a proposal can still be approved.

An approval is of the corrected facts, so days published since the proposal don't stand in its way. It is *outdated*,
and needs a second look, only if the days already shown or the policy's recommendation have changed.
"""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import CalculationError, RefusedError
from ledger.domain.impact import Impact
from ledger.workflows.as_known import AsKnown
from ledger.workflows.changes.impact import recommend
from ledger.workflows.changes.what_if import first_day_replayed
from ledger.workflows.correcting.remembered import Proposed, impact_at, only_moved_on
from projections.corrections.impact import effect_of
from projections.corrections.policy import Recommendation


class Outlook(NamedTuple):
    """A proposal at one point of knowledge."""

    impact: Impact
    advice: Recommendation
    outdated: str | None = None  # why it needs a second look


def as_proposed(as_known: AsKnown, proposed: Proposed) -> Outlook:
    """What the proposer was shown. Release 1.0 recorded only its summary, so there it is worked out again."""
    proposal = proposed.event
    if proposal.impact:
        return Outlook(proposal.impact, Recommendation(proposal.recommended, proposal.because, proposal.quorum))
    then = as_known.earlier(proposed.number)
    impact = impact_at(then, proposed)
    because = recommend(then, proposal.changes, impact, impact.through).because
    return Outlook(impact, Recommendation(proposal.recommended, because))


def as_of_now(as_known: AsKnown, proposed: Proposed, work_out: Callable[[], Impact] | None = None) -> Outlook:
    """With the days published since. Unless `work_out` gives the impact, one remembered for this head will do."""
    proposal, shown = proposed.event, as_proposed(as_known, proposed)
    try:
        _require_replayable(as_known, proposed)
        impact = work_out() if work_out else impact_at(as_known, proposed)
    except (CalculationError, RefusedError) as error:
        return shown._replace(outdated=str(error))
    advice = recommend(as_known, proposal.changes, impact, discovered(as_known, proposed))
    as_summarised = effect_of(shown.impact.levels, proposal.effect.digest) == proposal.effect
    if not as_summarised or _up_to(impact, shown.impact) != _up_to(shown.impact, shown.impact):
        return Outlook(impact, advice, "its impact has changed since it was proposed")
    if (advice.treatment, advice.quorum) != (proposal.recommended, proposal.quorum):
        return Outlook(impact, advice, f"the policy now recommends {advice.treatment}, as {advice.because}")
    return Outlook(impact, advice)


def is_outdated(as_known: AsKnown, proposed: Proposed) -> bool:
    """As `as_of_now` would say, but without a replay where the later days can't matter."""
    proposal = proposed.event
    if proposal.impact and only_moved_on(as_known, proposed):
        impact = proposal.impact.model_copy(update={"through": as_known.published_through})
        advice = recommend(as_known, proposal.changes, impact, discovered(as_known, proposed))
        if advice.lasting:
            return (advice.treatment, advice.quorum) != (proposal.recommended, proposal.quorum)
    return as_of_now(as_known, proposed).outdated is not None


def discovered(as_known: AsKnown, proposed: Proposed) -> date:
    """The day of discovery, which in release 1.0 was always the last day published."""
    then = as_known.earlier(proposed.number)
    return proposed.event.discovered or then.require_published(None)


def require_same_positions(as_known: AsKnown, proposed: Proposed) -> None:
    """Closes name instruments by position, and a proposal's new instruments get theirs only when it is approved."""
    if any(isinstance(each, ev.InstrumentsRecorded) for each in proposed.event.changes):
        latest = as_known.last("instruments")
        if latest and latest.number > proposed.number:
            raise RefusedError("instruments have been recorded since this proposal: propose it anew from its files")


def _require_replayable(as_known: AsKnown, proposed: Proposed) -> None:
    require_same_positions(as_known, proposed)
    if only_moved_on(as_known, proposed):
        return
    if first_day_replayed(as_known, proposed.event.changes, as_known.store.index(as_known.code)) < proposed.event.day:
        raise RefusedError("its impact has changed since it was proposed, and now reaches further back")


def _up_to(impact: Impact, shown: Impact) -> object:
    """What an impact says of the days that were shown. The latest holdings move on with every day."""
    last = shown.through
    return (
        impact.facts,
        [each for each in impact.levels if each.day <= last],
        [each[:5] for each in impact.holdings if each.first_day <= last],
        [each for each in impact.reviews if each.selection_day <= last],
        [each for each in impact.reselected_levels if each.day <= last and shown.reviews],
    )
