"""Propose a correction. Nothing changes until someone else approves it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, RefusedError
from ledger.domain.impact import Impact
from ledger.domain.index import Index
from ledger.domain.invariants import open_correction
from ledger.domain.release import VERSION
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.changes.change_set import ChangeSet, Request, prepare_changes, prepare_changes_again
from ledger.workflows.changes.impact import recommend, work_out_impact
from ledger.workflows.changes.what_if import first_day_replayed
from ledger.workflows.clock import today
from ledger.workflows.correcting import second_look
from ledger.workflows.correcting.cases import Correction, case_of, cases, described, outlook_of, status_of
from ledger.workflows.correcting.remembered import Proposed, remember_state
from projections.corrections.impact import effect_of
from projections.corrections.proposals import correction_cases
from projections.facts.items import Item, items_of


class NothingToCorrectError(RefusedError):
    """The index holds these facts already, or a proposal does."""


class NotYetPublishedError(RefusedError):
    """The facts differ from those on record, and need no correction to replace them."""


class Circumstances(NamedTuple):
    """What a proposal says besides its facts."""

    recalculate: bool = False
    renew: int | None = None
    discovered: date | None = None  # by default the last published day
    incident: str | None = None


def propose(store: Store, code: str, request: Request, actor: str, given: Circumstances) -> Correction:
    """Record a proposal with its impact and the policy's recommendation, and return it."""
    index = store.index(code)
    as_known, number = AsKnown(store, code, index.version), index.corrections_proposed + 1
    if sum((bool(request.delivery or request.voids), given.recalculate, given.renew is not None)) != 1:
        raise InputError("give files or --void with the right facts, or else one of --recalculate and --renew")
    prepared = None
    if given.renew is not None:
        open_correction(index, given.renew)
        renewed = case_of(as_known, given.renew).proposal
        beside, changes = _renewal(as_known, renewed, number)
        discovered = given.discovered or second_look.discovered(as_known, renewed)
        given = given._replace(discovered=discovered, incident=renewed.event.incident)
    elif given.recalculate:
        beside, changes = [], ()
    else:
        prepared = prepare_changes(as_known, request, correcting=True)
        beside, changes = _changes_in(prepared)
    first = first_day_replayed(as_known, changes, index) if changes else index.guidelines[0][0]
    if index.published_through is None or first > index.published_through:
        raise NotYetPublishedError(f"this concerns no published day of {code}, so `load` records it directly")
    discovered = _day_of_discovery(given.discovered, index.published_through)
    _require_new(as_known, index, changes, given.renew)
    what_if = work_out_impact(as_known, changes, first, prepared.facts if prepared else None)
    impact = what_if.impact
    require_no_scheduled_conflict(as_known, index, impact)
    advice = recommend(as_known, changes, impact, discovered)
    proposal = ev.CorrectionProposed(
        day=first,
        id=number,
        reason=request.reason or "",
        changes=changes,
        effect=effect_of(impact.levels),
        recommended=advice.treatment,
        because=advice.because,
        quorum=advice.quorum,
        discovered=discovered,
        incident=given.incident,
        impact=impact,
        engine=VERSION,
    )
    store.append(index, [*beside, proposal], actor, sources=request.source_files([*beside, *changes]))
    (case,) = correction_cases(store.read_numbers(code, [index.version])).values()
    remember_state(as_known, case.proposal, what_if)
    return replace(
        described(AsKnown(store, code, index.version), case), notes=tuple(prepared.notes if prepared else ())
    )


def _day_of_discovery(given: date | None, through: date) -> date:
    if given and given > max(today() + timedelta(1), through):  # it may be tomorrow already in the user's time zone
        raise InputError(f"the day of discovery, {given}, lies in the future")
    return given or through


def _changes_in(prepared: ChangeSet) -> tuple[list[ev.Event], tuple[ev.Change, ...]]:
    """The events to record beside the proposal, and its changes."""
    found = prepared.delta.events
    changes = tuple(each for each in found if isinstance(each, ev.AnyFact | ev.FactVoided))
    if not changes:
        code = prepared.facts.guidelines[0][1].code
        known = any(each.skipped for each in prepared.delta.tallies.values())
        because = f"{code} already holds these facts" if known else f"no row concerns {code}"
        raise NothingToCorrectError(f"there is nothing to correct: {because}")
    return [each for each in found if isinstance(each, ev.FilesReceived)], changes


def _renewal(as_known: AsKnown, renewed: Proposed, number: int) -> tuple[list[ev.Event], tuple[ev.Change, ...]]:
    second_look.require_same_positions(as_known, renewed)
    old = renewed.event
    changes = _changes_in(prepare_changes_again(as_known, old.changes))[1] if old.changes else ()
    reason = f"renewed as correction {number}"
    return [ev.CorrectionRejected(day=old.day, id=old.id, reason=reason, renewed_as=number)], changes


def _require_new(as_known: AsKnown, index: Index, changes: Sequence[ev.Change], renewed: int | None) -> None:
    """The same proposal is never open twice, whichever file or reason it comes with."""
    waiting = {*index.corrections, *index.scheduled} - {renewed}
    for number, case in cases(as_known).items() if waiting else ():
        theirs = case.proposal.event.changes
        may_be_same = number in waiting and {each.day for each in theirs} == {each.day for each in changes}
        if may_be_same and _substance(as_known, theirs, case.proposal.number) == _substance(as_known, changes):
            outdated = status_of(as_known, case) == "outdated"
            way_on = f". It is outdated: take it up again with --renew {number}" * outdated
            raise NothingToCorrectError(f"correction {number} already proposes this{way_on}")


def _substance(as_known: AsKnown, changes: Sequence[ev.Change], proposed: int | None = None) -> dict[object, Item]:
    """The items that are stated or voided, as values."""
    then = as_known.earlier(proposed) if proposed else as_known
    listed = (each for each in changes if isinstance(each, ev.InstrumentsRecorded))
    names = list(then.static_facts.changed_by(listed).positions)
    facts = ((each.kind, each.fact if isinstance(each, ev.FactVoided) else each) for each in changes)
    return {
        (kind, fact.kind, fact.day, subject): item
        for kind, fact in facts
        for subject, item in items_of(fact, names).items()
    }


def require_no_scheduled_conflict(as_known: AsKnown, index: Index, impact: Impact) -> None:
    """A correction that awaits its extraordinary rebalance would undo another of the same fact."""
    for number, scheduled in index.scheduled.items():
        theirs = {each[:3] for each in outlook_of(as_known, case_of(as_known, number)).impact.facts}
        if any(each[:3] in theirs for each in impact.facts):
            raise RefusedError(
                f"correction {number} changes the same fact after the close of {scheduled.rebalance_day}. "
                "Wait until that day is published, or reject that correction first"
            )
