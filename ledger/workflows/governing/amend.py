"""Amendments: a new version of the guideline, back-tested and then approved by a quorum."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import NotFoundError, RefusedError
from ledger.domain.guideline import Guideline
from ledger.domain.invariants import open_amendment, require_amendable
from ledger.domain.release import VERSION
from ledger.output.table import Result, Table
from ledger.review.timetable import review_alike
from ledger.store.event_store import Store
from ledger.workflows.analysing.comparison import Alternative, MemberDifference
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.calendars import missing_calendars
from ledger.workflows.governing.back_test import Shown, both_versions, shown
from projections.corrections.impact import LevelChange, effect_of
from projections.corrections.proposals import AmendmentCase, amendment_cases
from projections.facts.calendars import ONE_DAY
from projections.reports.guideline_changes import KeyChange, key_changes

KINDS = ("amendment_proposal", "amendment_approval", "amendment_rejection", "amendment")


class Vote(NamedTuple):
    actor: str
    approves: bool
    recorded_at: datetime
    reason: str


@dataclass(frozen=True)
class Amendment(Result):
    """The impact is over the published days: the new version against the one it replaces, each from the start."""

    code: str
    id: int
    status: str  # open, adopted or rejected
    effective: date
    reason: str
    proposer: str
    proposed_at: datetime
    event: int
    quorum: int
    days: int
    largest_bp: Decimal
    largest_day: date | None
    untested: str | None  # why it could not be back-tested
    changes: Table[KeyChange]
    votes: Table[Vote]
    levels: Table[LevelChange]
    # The return, risk and turnover of each version.
    comparison: Table[Alternative] = field(default_factory=lambda: Table.of(Alternative, ()))
    members: Table[MemberDifference] = field(default_factory=lambda: Table.of(MemberDifference, ()))


def propose(store: Store, code: str, guideline: Guideline, effective: date, reason: str, actor: str) -> Amendment:
    index = store.index(code)
    start_rules = {key: getattr(index.guideline, key) for key in ("check_start_divisor", "fix_before_start")}
    guideline = guideline.model_copy(update=start_rules)  # the start is past, and its defaults have changed since 1.0
    require_amendable(index, effective, guideline)
    as_known, number = AsKnown(store, code, index.version), index.amendments_proposed + 1
    versions = both_versions(as_known, guideline)
    proposal = ev.AmendmentProposed(
        day=effective,
        id=number,
        reason=reason,
        guideline=guideline,
        effect=effect_of(versions.changes),
        untested=versions.untested,
        engine=VERSION,
    )
    store.append(index, [proposal], actor)
    then = AsKnown(store, code, index.version)
    return show(then, number, shown(then, proposal, versions))


def vote(store: Store, code: str, number: int, reason: str, actor: str, *, approve: bool) -> Amendment:
    """The approval that reaches the quorum adopts the amendment. One rejection ends it."""
    index = store.index(code)
    as_known, waiting = AsKnown(store, code, index.version), open_amendment(index, number)
    kind = ev.AmendmentApproved if approve else ev.AmendmentRejected
    events: list[ev.Event] = [kind(day=waiting.day, id=number, reason=reason)]
    if approve:
        _require_same_base(as_known, waiting.event, number)
    if approve and len(waiting.approvers) + 1 >= index.guideline.governance.quorum:
        events += _adoption(as_known, of_kind([as_known.event(waiting.event)], ev.AmendmentProposed)[0].event)
    store.append(index, events, actor)
    return show(AsKnown(store, code, index.version), number, Shown())


def _adoption(as_known: AsKnown, proposal: ev.AmendmentProposed) -> list[ev.Event]:
    """A review follows the version in force on its rebalance day, so one already made may have to be made anew."""
    amended = ev.GuidelineAmended(day=proposal.day, id=proposal.id, guideline=proposal.guideline)
    facts = as_known.facts_since(proposal.day)
    rebalance_days = {number: selection.rebalance_date for selection, number in facts.selections_in_force()}
    outdated = [
        ev.FactVoided(day=made.day, event=number, fact=made, reason=f"amendment {proposal.id} changes its rules")
        for scheduled, (made, number) in sorted(facts.selections.items())
        if isinstance(made, ev.SelectionMade)
        and (day := rebalance_days.get(number, scheduled)) >= proposal.day
        and not review_alike(facts.guideline_on(day), proposal.guideline)
    ]
    calendars = missing_calendars(facts.changed_by([amended]), as_known.published_through or proposal.day)
    return [amended, *outdated, *calendars]


def _require_same_base(as_known: AsKnown, proposed: int, number: int) -> None:
    """An amendment is a whole guideline, so it would silently undo one adopted since it was proposed."""
    adopted = as_known.last("amendment")
    if adopted and adopted.number > proposed:
        raise RefusedError(f"the guideline was amended after amendment {number} was proposed: propose it anew")


def cases(as_known: AsKnown) -> dict[int, AmendmentCase]:
    return amendment_cases(as_known.read(*KINDS))


def show(as_known: AsKnown, number: int, tested: Shown | None = None) -> Amendment:
    """Unless it is given, the back-test is that of what was known at the proposal."""
    case = cases(as_known).get(number)
    if case is None:
        raise NotFoundError(f"{as_known.code} has no amendment {number}")
    proposed, actor, recorded_at, _, proposal = case.proposal
    then = AsKnown(as_known.store, as_known.code, proposed)
    decided = as_known if case.status == "open" else AsKnown(as_known.store, as_known.code, case.votes[-1].number)
    voted_under = min(decided.published_through or date.min, proposal.day - ONE_DAY)
    votes = (
        Vote(each.actor, each.event.kind == "amendment_approval", each.recorded_at, each.event.reason)
        for each in case.votes
    )
    tested = tested or shown(then, proposal)
    return Amendment(
        code=as_known.code,
        id=number,
        status=case.status,
        effective=proposal.day,
        reason=proposal.reason,
        proposer=actor,
        proposed_at=recorded_at,
        event=proposed,
        quorum=as_known.static_facts.guideline_on(voted_under).governance.quorum,
        days=proposal.effect.days,
        largest_bp=proposal.effect.largest_bp,
        largest_day=proposal.effect.largest_day,
        untested=proposal.untested,
        changes=Table.of(KeyChange, key_changes(then.static_facts.guidelines[-1][1], proposal.guideline)),
        votes=Table.of(Vote, votes),
        levels=Table.of(LevelChange, tested.levels),
        comparison=Table.of(Alternative, tested.comparison, tested.notes),
        members=Table.of(MemberDifference, tested.members),
    )
