"""Open, renew and decide an incident. Each index is written on its own, so one cut short is simply repeated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from ledger.domain import events as ev
from ledger.domain.errors import RefusedError
from ledger.domain.invariants import same_person
from ledger.domain.wording import counted
from ledger.output.table import Result, Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.changes.change_set import Request
from ledger.workflows.correcting import decide, incidents, propose
from ledger.workflows.correcting.cases import cases, status_of
from ledger.workflows.correcting.incidents import IncidentCase, Register
from ledger.workflows.fleet.dispatch import Outcome, Work, Workers, for_each
from ledger.workflows.fleet.work import propose_one
from ledger.workflows.retry import retrying
from projections.corrections.proposals import CorrectionCase

# Does some work on these indices, by whichever workers the caller has chosen.
Dispatcher = Callable[[Sequence[str], Work], Table[Outcome]]
_Step = Callable[[Store, str, CorrectionCase], Outcome]


@dataclass(frozen=True)
class IncidentDecision(Result):
    """What one command did to each index, and where the incident stands after it."""

    id: str
    status: str
    notice: str | None
    indices: Table[Outcome]


@dataclass(frozen=True)
class ProposalOutcomes(Table[Outcome]):
    """The outcome of a proposal for each index, and the incident if any of them has it."""

    incident: str | None = None


def open_incident(
    store: Store, request: Request, actor: str, given: propose.Circumstances, each: Callable[[Work], Table[Outcome]]
) -> ProposalOutcomes:
    """Propose the correction in every index that it touches."""
    files = [file.sha256 for file in request.delivery.files] if request.delivery else [request.reason or ""]
    register = Register(store)
    incident = register.id_for(files)
    outcomes = each(partial(propose_one, request, actor, given._replace(incident=incident)))
    opened = incident in register.incidents or any(outcome.status == "done" for outcome in outcomes)
    return ProposalOutcomes(outcomes.columns, outcomes.rows, outcomes.notes, incident if opened else None)


def approve(store: Store, incident: str, actor: str, choice: decide.Choice, each: Dispatcher) -> IncidentDecision:
    """Approve every proposal of the incident that awaits a decision."""
    found = Register(store).cases_of(incident)
    waiting = [case.proposal for _, case in found if case.decision is None]
    if waiting and all(same_person(actor, proposal.actor) for proposal in waiting):
        raise RefusedError(f"{actor} proposed incident {incident}, so someone else must approve it")
    retrying(
        lambda: ev.CorrectionVoted(day=date.min, id=0, reason=choice.reason, treatment=choice.treatment or "restate")
    )
    return _decide(
        store, incident, found, "approved", partial(_approve, actor, choice._replace(incident=incident)), each
    )


def reject(store: Store, incident: str, actor: str, reason: str, each: Dispatcher) -> IncidentDecision:
    """Reject every proposal of the incident that awaits a decision."""
    found = Register(store).cases_of(incident)
    retrying(lambda: ev.CorrectionRejected(day=date.min, id=0, reason=reason))
    return _decide(store, incident, found, "rejected", partial(_reject, actor, reason), each)


def renew(store: Store, incident: str, actor: str, reason: str, each: Dispatcher) -> Table[Outcome]:
    """Propose anew each of the incident's proposals that is outdated."""
    codes = list(dict.fromkeys(as_known.code for as_known, _ in Register(store).cases_of(incident)))
    return each(codes, partial(_on_index, incident, partial(_renew, actor, reason)))


def _decide(
    store: Store, incident: str, found: Sequence[IncidentCase], verdict: str, step: _Step, each: Dispatcher
) -> IncidentDecision:
    """An approval and a rejection that race begin with the same index. Whoever loses it goes no further."""
    _require_not_opposed(incident, found, verdict)
    work, codes = partial(_on_index, incident, step), list(dict.fromkeys(part.as_known.code for part in found))
    decidable = (part for part in found if part.case.quorum == 1 and status_of(*part) == "open")
    outcomes: dict[str, Outcome] = {}
    if first := next(decidable, None):
        (outcomes[first.as_known.code],) = for_each(store, [first.as_known.code], work, Workers(), None)
        _require_not_opposed(incident, Register(store).cases_of(incident), verdict)
    if rest := [code for code in codes if code not in outcomes]:
        outcomes |= {outcome.code: outcome for outcome in each(rest, work)}
    after = incidents.show(store, incident)
    return IncidentDecision(incident, after.status, after.notice, _table(outcomes, after.indices.notes))


def _table(outcomes: Mapping[str, Outcome], notes: Sequence[str]) -> Table[Outcome]:
    return Table.of(Outcome, (outcomes[code] for code in sorted(outcomes)), notes)


def _require_not_opposed(incident: str, found: Sequence[IncidentCase], verdict: str) -> None:
    for other in incidents.decided_as_one(found) - {verdict}:
        raise RefusedError(
            f"incident {incident} has been {other}. An index that still awaits a decision can be given another "
            "with `correction approve` or `correction reject`"
        )


def _on_index(incident: str, step: _Step, store: Store, code: str) -> Outcome:
    """The case is read afresh at each attempt, since another writer may have decided it."""

    def own() -> dict[int, CorrectionCase]:
        found = cases(AsKnown(store, code, store.index(code).version)).items()
        return {number: case for number, case in found if case.proposal.event.incident == incident}

    def attempt(number: int) -> Outcome:
        try:
            return step(store, code, case) if (case := own()[number]).decision is None else _as_decided(code, case)
        except RefusedError:
            if (case := own()[number]).decision is None:
                raise
            return _as_decided(code, case)

    outcomes = [retrying(partial(attempt, number)) for number, case in own().items() if not case.renewed]
    telling = next((each for each in outcomes if each.status != "unchanged"), outcomes[0])
    return telling._replace(detail="; ".join(each.detail for each in outcomes))


def _as_decided(code: str, case: CorrectionCase) -> Outcome:
    return Outcome(code, "unchanged", f"correction {case.proposal.event.id} was {case.status} already")


def _approve(actor: str, choice: decide.Choice, store: Store, code: str, case: CorrectionCase) -> Outcome:
    try:
        approval = decide.approve(store, code, case.proposal.event.id, actor, choice)
    except decide.AlreadyVotedError as voted:
        return Outcome(code, "unchanged", str(voted))
    if approval.votes_needed:
        said = f"has a vote for {approval.treatment}, and needs {approval.votes_needed} more"
    else:
        how = f"rebalance after the close of {approval.rebalance_day}" if approval.rebalance_day else approval.treatment
        said = f"approved: {how}, {counted(approval.days, 'day')}" + ", as discretion" * approval.discretion
    return Outcome(code, "done", f"correction {approval.id} {said}")


def _reject(actor: str, reason: str, store: Store, code: str, case: CorrectionCase) -> Outcome:
    proposal = case.proposal.event
    decide.reject(store, code, proposal.id, reason, actor, proposal.incident)
    return Outcome(code, "done", f"correction {proposal.id} rejected")


def _renew(actor: str, reason: str, store: Store, code: str, case: CorrectionCase) -> Outcome:
    number = case.proposal.event.id
    if status_of(AsKnown(store, code, store.index(code).version), case) == "open":
        return Outcome(code, "unchanged", f"correction {number} needs no second look")
    return propose_one(Request(reason=reason), actor, propose.Circumstances(renew=number), store, code)
