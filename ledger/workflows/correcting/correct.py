"""Propose, approve and reject corrections."""

from dataclasses import dataclass
from datetime import date

from ledger.domain import events as ev
from ledger.domain.errors import InputError, RefusedError
from ledger.domain.events import Overnight
from ledger.domain.invariants import open_correction, require_another_person
from ledger.domain.release import VERSION
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.changes.change_set import ChangeSet, Request, prepare_changes, prepare_changes_again
from ledger.workflows.changes.what_if import Replay, first_day_replayed
from ledger.workflows.correcting.correction_impact import Correction, Scenario, assess, described
from projections.corrections.impact import effect_of
from projections.corrections.proposals import correction_cases
from projections.corrections.superseded import Supersessions, outline
from projections.reports import restatement


class NothingToCorrectError(RefusedError):
    pass


class NotYetPublishedError(RefusedError):
    """The facts differ from those on record, and need no correction to replace them."""


@dataclass(frozen=True)
class Approval:
    code: str
    id: int
    event: int
    treatment: ev.Treatment
    discretion: bool  # the treatment departs from the recommendation
    reselected: bool | None  # None where no review would have come out differently
    days: int
    notice: str


def propose(
    store: Store, code: str, request: Request, actor: str, *, recalculate: bool = False, renew: int | None = None
) -> Correction:
    index = store.index(code)
    as_known, number = AsKnown(store, code, index.version), index.corrections_proposed + 1
    if sum((bool(request.delivery or request.voids), recalculate, renew is not None)) != 1:
        raise InputError("give files or --void with the right facts, or else one of --recalculate and --renew")
    if renew is not None:
        beside, changes = _renewal(as_known, open_correction(index, renew).event, number)
    else:
        beside, changes = ([], ()) if recalculate else _changes_in(prepare_changes(as_known, request, correcting=True))
    first = first_day_replayed(as_known, changes, index) if changes else index.guidelines[0][0]
    if first > (index.published_through or date.min):
        raise NotYetPublishedError(f"this concerns no published day of {code}, so `load` records it directly")
    if request.only_known:  # so that repeating a fleet's command proposes nothing twice
        for other, waiting in index.corrections.items():
            if _unsourced(_proposal(as_known, waiting.event).changes) == _unsourced(changes):
                raise NothingToCorrectError(f"correction {other} already proposes this")
    impact = assess(as_known, changes, first)
    proposal = ev.CorrectionProposed(
        day=first,
        id=number,
        reason=request.reason or "",
        changes=changes,
        effect=impact.effect,
        recommended=impact.recommended,
    )
    store.append(index, [*beside, proposal], actor)
    (case,) = correction_cases(store.read_numbers(code, [index.version])).values()
    return described(code, case, impact, "open")


def _unsourced(changes: tuple[ev.Change, ...]) -> list[ev.Change]:
    return [each.model_copy(update={"source": None}) for each in changes]


def _changes_in(offer: ChangeSet) -> tuple[list[ev.Event], tuple[ev.Change, ...]]:
    """The events to record beside the proposal, and its changes."""
    found = offer.delta.events
    changes = tuple(each for each in found if isinstance(each, ev.AnyFact | ev.FactVoided))
    if not changes:
        code = offer.facts.guidelines[0][1].code
        known = any(each.skipped for each in offer.delta.tallies.values())
        because = f"{code} already holds these facts" if known else f"no row concerns {code}"
        raise NothingToCorrectError(f"there is nothing to correct: {because}")
    return [each for each in found if isinstance(each, ev.FilesReceived)], changes


def _renewal(as_known: AsKnown, proposed: int, number: int) -> tuple[list[ev.Event], tuple[ev.Change, ...]]:
    outdated = _proposal(as_known, proposed)
    _require_same_positions(as_known, proposed, outdated.changes)
    changes = _changes_in(prepare_changes_again(as_known, outdated.changes))[1] if outdated.changes else ()
    reason = f"renewed as correction {number}"
    return [ev.CorrectionRejected(day=outdated.day, id=outdated.id, reason=reason, renewed_as=number)], changes


def _require_same_positions(as_known: AsKnown, proposed: int, changes: tuple[ev.Change, ...]) -> None:
    """Closes name instruments by position, and a proposal's new instruments get theirs only when it is approved."""
    if any(isinstance(each, ev.InstrumentsRecorded) for each in changes):
        latest = as_known.store.last(as_known.code, as_known.upto, ["instruments"])
        if latest and latest.number > proposed:
            raise RefusedError("instruments have been recorded since this proposal: propose it anew from its files")


def reject(store: Store, code: str, number: int, reason: str, actor: str) -> None:
    index = store.index(code)
    rejection = ev.CorrectionRejected(day=open_correction(index, number).day, id=number, reason=reason)
    store.append(index, [rejection], actor)


def approve(
    store: Store, code: str, number: int, reason: str, actor: str, treatment: ev.Treatment | None, reselect: bool
) -> Approval:
    index = store.index(code)
    as_known, waiting = AsKnown(store, code, index.version), open_correction(index, number)
    require_another_person(waiting, actor)
    proposal = _proposal(as_known, waiting.event)
    _require_same_positions(as_known, waiting.event, proposal.changes)
    reaches_further = first_day_replayed(as_known, proposal.changes, index) < proposal.day
    impact = None if reaches_further else assess(as_known, proposal.changes, proposal.day)
    if impact is None or impact.effect.digest != proposal.effect.digest:
        raise RefusedError(
            f"the impact of correction {number} is no longer what was shown, because the index has changed since. "
            f"Propose it anew with `index-ledger correction propose {code} --renew {number} --reason TEXT`"
        )
    outcome = impact.reselected if reselect and impact.reselected else impact.kept
    if problem := next((each.problem for each in outcome.replay.reviews if reselect and each.problem), None):
        raise RefusedError(f"a review can't be redone under the corrected facts: {problem}")
    treatment = treatment or proposal.recommended  # as it was shown: waiting for approval doesn't age an error
    superseded, redone = _overnight_anew(as_known, outcome.replay) if treatment == "restate" else ((), [])
    consequences = _consequences(proposal, outcome, redone, restate=treatment == "restate")
    approval = ev.CorrectionApproved(
        day=proposal.day,
        id=number,
        reason=reason,
        treatment=treatment,
        recommended=proposal.recommended,
        reselected=reselect if impact.reselected else None,
        effect=effect_of(outcome.levels, impact.effect.digest),
        through=index.published_through,
        levels=outcome.replay.last_levels,
        components=outcome.replay.components,
        former_components=outcome.replay.former_components,
        entered=outcome.replay.entered,
        left=outcome.replay.left,
        superseded=superseded,
        consequences=len(consequences),
        engine=VERSION,
    )
    store.append(index, [approval, *consequences], actor)
    approved = as_known.upto + 1
    (case,) = correction_cases(store.read_numbers(code, [waiting.event, approved])).values()
    notice = restatement.notice(index.guideline, case, impact.facts, outcome.levels)
    departs = treatment != proposal.recommended
    return Approval(code, number, approved, treatment, departs, approval.reselected, approval.effect.days, notice)


def _proposal(as_known: AsKnown, number: int) -> ev.CorrectionProposed:
    return of_kind([as_known.event(number)], ev.CorrectionProposed)[0].event


def _in_turn(event: ev.Event) -> tuple[bool, date]:
    """Voids first, and then each review after those that chose the members it starts from."""
    return not isinstance(event, ev.FactVoided), event.day


def _overnight_anew(as_known: AsKnown, found: Replay) -> tuple[tuple[int, ...], list[Overnight]]:
    """The events that the restated days supersede, and the rebalances and adjustments to record for those days."""
    stream = as_known.read("rebalance", "adjustment", "correction_approval")
    standing, given = Supersessions(stream).standing, set(map(outline, found.overnight))
    latest = {
        outline(each): each.model_copy(update={"correction": None})
        for *_, each in stream
        if isinstance(each, Overnight)
    }
    superseded = (
        number
        for key, (number, event) in standing.items()
        if key not in given and (event.day >= found.eve if event.kind == "rebalance" else event.day > found.eve)
    )
    redone = [each for each in found.overnight if outline(each) not in standing or each != latest[outline(each)]]
    return tuple(sorted(superseded)), redone


def _consequences(
    proposal: ev.CorrectionProposed, outcome: Scenario, redone: list[Overnight], *, restate: bool
) -> list[ev.Event]:
    found = outcome.replay
    reviews = sorted([*found.rescheduled, *found.reselections], key=_in_turn)
    changed: list[ev.Event] = [*proposal.changes, *reviews, *redone]
    events = [each.model_copy(update={"correction": proposal.id}) for each in changed]
    if restate and outcome.levels:
        levels = {change.day: found.levels.get(change.day, {}) for change in outcome.levels}
        events.append(ev.LevelsRestated(day=min(levels), correction=proposal.id, levels=levels, engine=VERSION))
    return events
