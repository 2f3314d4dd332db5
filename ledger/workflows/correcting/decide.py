"""Approve or reject a correction."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, RefusedError
from ledger.domain.index import Index
from ledger.domain.invariants import open_correction, require_another_person, same_person
from ledger.output.table import Result
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import with_calendars
from ledger.workflows.changes.impact import WhatIf, work_out_impact
from ledger.workflows.changes.taking_effect import taking_effect
from ledger.workflows.correcting.cases import case_of
from ledger.workflows.correcting.checkpoints import renew_checkpoints
from ledger.workflows.correcting.propose import require_no_scheduled_conflict
from ledger.workflows.correcting.second_look import as_of_now
from projections.corrections.impact import effect_of
from projections.corrections.proposals import CorrectionCase
from projections.facts.calendars import ONE_DAY
from projections.reports import restatement

LONGEST_NOTICE = timedelta(400)  # of an extraordinary rebalance


class AlreadyVotedError(RefusedError):
    """This person's vote is on record as it is."""


class Choice(NamedTuple):
    """What an approver says."""

    reason: str
    treatment: ev.Treatment | None = None  # by default the one recommended
    reselect: bool = False
    rebalance_day: date | None = None  # by default after the policy's notice
    incident: str | None = None  # if it is said of a whole incident


@dataclass(frozen=True)
class Approval(Result):
    """While `votes_needed` is above zero, only a vote is on record, and there is no notice."""

    code: str
    id: int
    event: int
    treatment: ev.Treatment
    discretion: bool  # the treatment departs from the recommendation
    reselected: bool | None  # None where no review would have come out differently
    days: int
    notice: str
    rebalance_day: date | None = None
    votes_needed: int = 0


def reject(store: Store, code: str, number: int, reason: str, actor: str, incident: str | None = None) -> None:
    """One rejection ends a proposal. It also calls off an extraordinary rebalance that is still to come."""
    index = store.index(code)
    waiting = index.scheduled[number].proposal if number in index.scheduled else open_correction(index, number)
    store.append(index, [ev.CorrectionRejected(day=waiting.day, id=number, reason=reason, incident=incident)], actor)


def approve(store: Store, code: str, number: int, actor: str, choice: Choice) -> Approval:
    """Record the approval, or a vote if the policy asks for more people. The impact is always worked out afresh."""
    index = store.index(code)
    as_known = AsKnown(store, code, index.version)
    require_another_person(open_correction(index, number), actor)
    case = case_of(as_known, number)
    proposal, treatment = case.proposal.event, _treatment(case, choice)
    impact, kept, reselected = _approvable_impact(as_known, case)
    require_no_scheduled_conflict(as_known, index, impact)
    found = reselected if choice.reselect and reselected else kept
    if problem := next((each.problem for each in found.reviews if choice.reselect and each.problem), None):
        raise RefusedError(f"a review can't be redone under the corrected facts: {problem}")
    said = {"day": proposal.day, "id": number, "reason": choice.reason, "incident": choice.incident}
    vote = ev.CorrectionVoted.model_validate(said | {"treatment": treatment, "reselect": found is reselected})
    levels = impact.reselected_levels if vote.reselect else impact.levels
    chosen = ev.TreatmentChosen(
        **vote.model_dump(exclude={"reselect"}),
        recommended=proposal.recommended,
        reselected=vote.reselect if reselected else None,
        effect=effect_of(levels),
        impact=None if impact == proposal.impact else impact,
    )
    day = _rebalance_day(as_known, choice.rebalance_day) if treatment == "rebalance" else None
    if needed := _votes_needed(case, vote, actor):
        store.append(index, [vote], actor)
        return Approval(code, number, index.version, treatment, False, chosen.reselected, 0, "", None, needed)
    events = (
        _scheduling(index, proposal, chosen, day) if day else taking_effect(as_known, chosen, proposal.changes, found)
    )
    store.append(index, events, actor)
    renew_checkpoints(store, index, actor)
    approved = as_known.upto + 1
    case = case.after(store.read_numbers(code, [approved])[0])
    notice = restatement.notice(index.guideline, case, impact.facts, levels)
    return Approval(
        code, number, approved, treatment, chosen.departs, chosen.reselected, chosen.effect.days, notice, day
    )


def _treatment(case: CorrectionCase, choice: Choice) -> ev.Treatment:
    treatment = choice.treatment or case.proposal.event.recommended
    if treatment == "committee":
        raise InputError(
            f"the policy leaves the treatment of correction {case.proposal.event.id} to the committee: "
            "choose one with --treatment restate, forward or rebalance"
        )
    if choice.rebalance_day and treatment != "rebalance" and not choice.incident:
        raise InputError(f"only the treatment rebalance takes a day, and the treatment here is {treatment}")
    return treatment


def _approvable_impact(as_known: AsKnown, case: CorrectionCase) -> WhatIf:
    proposal = case.proposal.event
    afresh = cache(lambda: work_out_impact(as_known, proposal.changes, proposal.day))
    if why := as_of_now(as_known, case.proposal, lambda: afresh().impact).outdated:
        renew = f"index-ledger correction propose {as_known.code} --renew {proposal.id} --reason TEXT"
        raise RefusedError(f"correction {proposal.id} needs a second look: {why}. An operator renews it with `{renew}`")
    return afresh()


def _votes_needed(case: CorrectionCase, vote: ev.CorrectionVoted, actor: str) -> int:
    """After this one. Votes count together if they agree on the treatment and on redoing the reviews."""
    alike = [
        each.actor
        for each in case.latest_votes
        if (each.event.treatment, each.event.reselect) == (vote.treatment, vote.reselect)
    ]
    if any(same_person(actor, voter) for voter in alike):
        raise AlreadyVotedError(f"{actor} has already voted to treat correction {vote.id} by {vote.treatment}")
    return max(case.quorum - len(alike) - 1, 0)


def _rebalance_day(as_known: AsKnown, given: date | None) -> date:
    through = as_known.require_published(None)
    facts = with_calendars(as_known.static_facts, through + LONGEST_NOTICE)
    coming = facts.business_days.days(through + ONE_DAY, min(through + LONGEST_NOTICE, facts.last_day - ONE_DAY))
    if given is None:
        notice = facts.guideline_on(through).correction.notice_days
        if len(coming) < notice:
            raise RefusedError(f"{as_known.code} ends before an extraordinary rebalance could take effect")
        return coming[notice - 1]
    if given not in coming:
        period = f"in the year after {through}, its last published day"
        raise InputError(
            f"an extraordinary rebalance needs a business day of {as_known.code} {period}, which {given} is not"
        )
    return given


def _scheduling(index: Index, proposal: ev.CorrectionProposed, chosen: ev.TreatmentChosen, day: date) -> list[ev.Event]:
    """New instruments are recorded at once, so that they keep the positions by which the proposal names them."""
    events: list[ev.Event] = [
        ev.CorrectionScheduled(**dict(chosen) | {"kind": "correction_schedule"}, rebalance_day=day)
    ]
    for change in proposal.changes:
        if isinstance(change, ev.InstrumentsRecorded):
            new = tuple(each for each in change.instruments if each.id not in index.listings)
            events += [change.model_copy(update={"instruments": new})] if new else []
    return events
