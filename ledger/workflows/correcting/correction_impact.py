"""A proposed correction and its impact, as the approver is shown them."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.affected_days import last_day_needed
from ledger.domain.errors import CalculationError, NotFoundError
from ledger.output.table import Table
from ledger.workflows.as_known import FACT_KINDS, AsKnown
from ledger.workflows.changes.what_if import Replay, ReviewChange, replay
from projections.corrections.impact import HoldingChange, LevelChange, effect_of, level_changes, recommendation
from projections.corrections.proposals import CorrectionCase, correction_cases
from projections.facts.in_force import Facts
from projections.reports.fact_changes import FactChange, changes_by


@dataclass(frozen=True)
class Correction:
    """A proposal with its impact. `reselected_levels` are the levels if the reviews that differ are redone."""

    code: str
    id: int
    status: str  # open, outdated (its impact is no longer what it was), approved or rejected
    reason: str
    proposer: str
    proposed_at: datetime
    event: int
    first_day: date | None
    last_day: date | None
    days: int
    series: tuple[str, ...]
    largest_bp: Decimal
    largest_day: date | None
    recommended: ev.Treatment
    because: str
    decided_by: str | None
    decision_reason: str | None
    treatment: ev.Treatment | None
    facts: Table[FactChange]
    levels: Table[LevelChange]
    holdings: Table[HoldingChange]
    reviews: Table[ReviewChange]
    reselected_levels: Table[LevelChange]


class Scenario(NamedTuple):
    replay: Replay
    levels: list[LevelChange]


class Impact(NamedTuple):
    facts: list[FactChange]
    kept: Scenario  # with the selections on record
    reselected: Scenario | None
    effect: ev.Effect
    recommended: ev.Treatment
    because: str


def show(as_known: AsKnown, number: int) -> Correction:
    """With the impact as it was when proposed."""
    case = cases(as_known).get(number)
    if case is None:
        raise NotFoundError(f"{as_known.code} has no correction {number}")
    proposal, status = case.proposal.event, case.status
    impact = assess(AsKnown(as_known.store, as_known.code, case.proposal.number), proposal.changes, proposal.day)
    if status == "open" and as_known.upto > case.proposal.number:
        status = "open" if _is_current(as_known, proposal) else "outdated"
    return described(as_known.code, case, impact, status)


def cases(as_known: AsKnown) -> dict[int, CorrectionCase]:
    return correction_cases(as_known.read("correction_proposal", "correction_approval", "correction_rejection"))


def _is_current(as_known: AsKnown, proposal: ev.CorrectionProposed) -> bool:
    try:
        return assess(as_known, proposal.changes, proposal.day).effect.digest == proposal.effect.digest
    except CalculationError:
        return False


def assess(as_known: AsKnown, changes: tuple[ev.Change, ...], first: date) -> Impact:
    standing = as_known.current_levels(first)

    def outcome(reselect: bool) -> Scenario:
        found = replay(as_known, changes, first, reselect=reselect, recalculate=not changes)
        return Scenario(found, level_changes(standing, found.levels))

    kept = outcome(reselect=False)
    reselected = outcome(reselect=True) if kept.replay.reviews else None
    entailed = (*changes, *kept.replay.rescheduled)
    since = min((last_day_needed(each) or date.max for each in entailed), default=date.max)
    facts = Facts.of(as_known.store.read_since(as_known.code, as_known.upto, since, FACT_KINDS))
    changed = changes_by(entailed, facts)
    effect = effect_of(kept.levels, _digest(changed, kept, reselected))
    through = as_known.published_through
    policy = facts.guideline_on(through or first).correction
    # The policy judges the error, which includes what it did to the reviews.
    moved = sorted(kept.levels + (reselected.levels if reselected else []), key=lambda each: each.day)
    recommended, because = recommendation(moved, policy, through, facts.business_days)
    if changes and level_changes(standing, kept.replay.unchanged):
        because += ". The differences include those that an earlier correction or release left standing"
    return Impact(changed, kept, reselected, effect, recommended, because)


def _digest(changed: list[FactChange], kept: Scenario, reselected: Scenario | None) -> str:
    """Of what is shown, but for the latest holdings: those move on with each day published before the approval."""
    holdings = [(each.series, each.instrument, each.first_day, each.old, each.new) for each in kept.replay.holdings]
    shown = (changed, kept.levels, holdings, kept.replay.reviews, reselected and reselected.levels)
    return hashlib.sha256(json.dumps(shown, default=str).encode()).hexdigest()


def described(code: str, case: CorrectionCase, impact: Impact, status: str) -> Correction:
    proposal, decision, effect = case.proposal, case.decision, case.proposal.event.effect
    return Correction(
        code=code,
        id=proposal.event.id,
        status=status,
        reason=proposal.event.reason,
        proposer=proposal.actor,
        proposed_at=proposal.recorded_at,
        event=proposal.number,
        first_day=effect.first_day,
        last_day=effect.last_day,
        days=effect.days,
        series=effect.series,
        largest_bp=effect.largest_bp,
        largest_day=effect.largest_day,
        recommended=proposal.event.recommended,
        because=impact.because,
        decided_by=decision.actor if decision else None,
        decision_reason=decision.event.reason if decision else None,
        treatment=case.treatment,
        facts=Table.of(FactChange, impact.facts),
        levels=Table.of(LevelChange, impact.kept.levels),
        holdings=Table.of(HoldingChange, impact.kept.replay.holdings),
        reviews=Table.of(ReviewChange, impact.kept.replay.reviews),
        reselected_levels=Table.of(LevelChange, impact.reselected.levels if impact.reselected else ()),
    )
