"""Whether what a proposal showed its approvers is what the facts of the time give.

The code that made the proposal runs again, on the facts and states that `verify` has itself recomputed.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ledger.domain import events as ev
from ledger.domain.arithmetic import ZERO, basis_points
from ledger.domain.errors import LedgerError
from ledger.domain.impact import Impact, LevelChange
from ledger.store.event_store import Stream
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import calendars_of
from ledger.workflows.changes.impact import recommend, standing_periods, work_out_impact
from ledger.workflows.changes.what_if import replay
from ledger.workflows.governing.back_test import back_test
from projections.corrections.impact import effect_of

# A review's floats can tip a level's rounding on another machine. That befalls one level in millions.
_DAYS_THAT_MAY_TIP = 2


def discrepancy_of(as_known: AsKnown, proposal: ev.CorrectionProposed | ev.AmendmentProposed) -> str | None:
    """How its recorded impact, recommendation or back-test differs from what `as_known` gives, or None."""
    if isinstance(proposal, ev.AmendmentProposed):
        return _of_back_test(as_known, proposal)
    if proposal.impact is None or proposal.effect != effect_of(proposal.impact.levels):
        return f"correction {proposal.id} does not record the impact that its summary states"
    return _of_impact(as_known, proposal, proposal.impact, proposal.discovered or proposal.impact.through)


def decision_discrepancy(
    as_known: AsKnown, decision: ev.TreatmentChosen, proposal: ev.CorrectionProposed, discovered: date
) -> str | None:
    """Of what the approver was shown, which covers the days published since the proposal too."""
    shown = decision.impact or proposal.impact
    if shown is None or shown.through != as_known.published_through:
        return f"it does not record the impact of correction {proposal.id} on every day published"
    if decision.effect != effect_of(shown.reselected_levels if decision.reselected else shown.levels):
        return "the corrected facts have another effect on the levels than it states"
    return _of_impact(as_known, proposal, shown, discovered) if decision.impact else None


def rescaling_discrepancy(as_known: AsKnown, approval: ev.CorrectionApproved, consequences: Stream) -> str | None:
    """An extraordinary rebalance goes on without a jump, and only such rebalances let levels stand for good."""
    if approval.standing != standing_periods(as_known, approval.day):
        return "it leaves other days standing than earlier extraordinary rebalances do"
    ratios, events = {}, [each.event for each in consequences]
    if approval.treatment == "rebalance":
        try:
            ratios = replay(as_known, [each for each in events if isinstance(each, ev.Fact)], approval.day).ratios
        except LedgerError:  # reported with the levels
            return None
    recorded = [(each.day, each.factors) for each in events if isinstance(each, ev.IndexRescaled)]
    due = [(approval.through, ratios)] if any(ratio != 1 for ratio in ratios.values()) else []
    return None if recorded == due else "it does not rescale the index so that it goes on without a jump"


def _of_impact(as_known: AsKnown, proposal: ev.CorrectionProposed, shown: Impact, discovered: date) -> str | None:
    try:
        impact, kept, _ = work_out_impact(as_known, proposal.changes, proposal.day)
        # From the recorded impact, so that a last decimal of this machine's can't tip a rule's threshold.
        advice = recommend(as_known, proposal.changes, shown, discovered)
    except LedgerError as error:
        return f"the impact of correction {proposal.id} can't be worked out: {error}"
    if shown != impact and not _same_impact(shown, impact, reviewed=bool(kept.rescheduled)):
        return f"correction {proposal.id} has another impact than it records"
    if (advice.treatment, advice.quorum) != (proposal.recommended, proposal.quorum):
        due = advice.treatment + f" with a quorum of {advice.quorum}" * (advice.treatment == "committee")
        return f"for correction {proposal.id} the policy recommends {due}, as {advice.because}"
    return None


def _same_impact(recorded: Impact, expected: Impact, *, reviewed: bool) -> bool:
    """But for what a review's floats can move. `reviewed` says that the changes bring reviews of their own."""

    def essentials(impact: Impact) -> object:
        members = [each[:4] for each in impact.reviews if each.added or each.deleted]
        calculated = () if reviewed else (impact.levels, impact.holdings)
        return impact.through, impact.facts, impact.inherited, impact.standing, members, calculated

    return (
        essentials(recorded) == essentials(expected)
        and _same_levels(recorded.levels, expected.levels)
        and _same_levels(recorded.reselected_levels or recorded.levels, expected.reselected_levels or expected.levels)
    )


def _same_levels(recorded: Sequence[LevelChange], expected: Sequence[LevelChange]) -> bool:
    """Up to the last decimal of a few."""
    one, other = ({(each.day, each.series): each for each in changes} for changes in (recorded, expected))
    differing = [key for key in one.keys() | other.keys() if one.get(key) != other.get(key)]
    for key in differing:
        said, due = (own[key].new if key in own else rest[key].old for own, rest in ((one, other), (other, one)))
        if said is None or due is None or abs(said - due) != _last_decimal(due):
            return False
    return len({day for day, _ in differing}) <= _DAYS_THAT_MAY_TIP


def _of_back_test(as_known: AsKnown, proposal: ev.AmendmentProposed) -> str | None:
    recorded = {each.fact.calendar for each in as_known.static_facts.calendar_events}
    if calendars_of([proposal.guideline]) - recorded:
        return None  # it took a new calendar from a library, which may have changed since
    changes, untested = back_test(as_known, proposal.guideline)
    if bool(untested) != bool(proposal.untested):
        can = "can't be back-tested" if untested else "can be back-tested"
        return f"amendment {proposal.id} {can}, and it records the opposite"
    reviewed = bool(proposal.guideline.selection or as_known.static_facts.guidelines[-1][1].selection)
    if same_effect(proposal.effect, changes, reviewed=reviewed):
        return None
    return f"the back-test of amendment {proposal.id} gives {_in_words(effect_of(changes), proposal.effect)}"


def same_effect(recorded: ev.Effect, changes: Sequence[LevelChange], *, reviewed: bool) -> bool:
    """Exactly, unless reviews were carried out on the way: then up to a level's last decimal."""
    expected = effect_of(changes, recorded.digest)
    if recorded == expected or not (reviewed and changes):
        return recorded == expected
    levels = [level for each in changes for level in (each.old, each.new) if level]
    margin = 2 * basis_points(min(levels), min(levels) + _last_decimal(min(levels))) if levels else ZERO
    largest = [each.bp or ZERO for each in changes if each.day == recorded.largest_day] or [ZERO]
    return (
        abs(recorded.days - expected.days) <= _DAYS_THAT_MAY_TIP
        and abs(abs(recorded.largest_bp) - abs(expected.largest_bp)) <= margin
        and any(abs(recorded.largest_bp - bp) <= margin for bp in largest)
    )


def _last_decimal(level: Decimal) -> Decimal:
    return Decimal((0, (1,), int(level.as_tuple().exponent)))


def _in_words(expected: ev.Effect, recorded: ev.Effect) -> str:
    said, due = (f"{each.days:,} days that differ by up to {each.largest_bp} bp" for each in (recorded, expected))
    return "other days or series than it records" if said == due else f"{due}, and it records {said}"
