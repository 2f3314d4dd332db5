"""A correction and its impact, as the approver is shown them."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import NotFoundError
from ledger.domain.impact import FactChange, HoldingChange, LevelChange, ReviewChange
from ledger.output.table import Result, Table
from ledger.workflows.as_known import AsKnown
from ledger.workflows.correcting.second_look import Outlook, as_of_now, as_proposed, discovered, is_outdated
from projections.corrections.impact import effect_of
from projections.corrections.proposals import CORRECTION_KINDS, CorrectionCase, correction_cases


class TreatmentVote(NamedTuple):
    actor: str
    treatment: ev.Treatment
    reselect: bool
    recorded_at: datetime
    reason: str


@dataclass(frozen=True)
class Correction(Result):
    """A proposal with its impact: as of now while it awaits a decision, and then as it was decided on.

    `reselected_levels` are the levels if the reviews that differ are redone.
    """

    code: str
    id: int
    status: str  # open, outdated (it needs a second look), approved or rejected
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
    recommended: ev.Recommended
    because: str
    decided_by: str | None
    decision_reason: str | None
    treatment: ev.Treatment | None
    facts: Table[FactChange]
    levels: Table[LevelChange]
    holdings: Table[HoldingChange]
    reviews: Table[ReviewChange]
    reselected_levels: Table[LevelChange]
    discovered: date = date.min
    through: date = date.min  # the last day that the impact covers
    outdated_because: str | None = None
    incident: str | None = None
    quorum: int = 1  # how many people must agree on the treatment
    votes: Table[TreatmentVote] = field(default_factory=lambda: Table.of(TreatmentVote, ()))
    rebalance_day: date | None = None  # of the treatment `rebalance`
    took_effect: int | None = None  # the event
    notes: tuple[str, ...] = field(default=(), compare=False)  # on its files, for the proposer alone


def cases(as_known: AsKnown) -> dict[int, CorrectionCase]:
    """Every correction of the index, by its id."""
    return correction_cases(as_known.read(*CORRECTION_KINDS))


def case_of(as_known: AsKnown, number: int) -> CorrectionCase:
    """Raises NotFoundError if the index has no such correction."""
    case = cases(as_known).get(number)
    if case is None:
        raise NotFoundError(f"{as_known.code} has no correction {number}")
    return case


def status_of(as_known: AsKnown, case: CorrectionCase) -> str:
    """As `show` gives it, but quick enough for a list."""
    return "outdated" if case.decision is None and is_outdated(as_known, case.proposal) else case.status


def outdated(as_known: AsKnown) -> tuple[int, ...]:
    """The ids of the proposals that need a second look."""
    return tuple(number for number, case in cases(as_known).items() if status_of(as_known, case) == "outdated")


def outlook_of(as_known: AsKnown, case: CorrectionCase) -> Outlook:
    """As of now while it awaits a decision, and then as it was decided on."""
    if case.decision is None:
        return as_of_now(as_known, case.proposal)
    shown = as_proposed(as_known, case.proposal)
    return shown._replace(impact=case.approval.impact) if case.approval and case.approval.impact else shown


def show(as_known: AsKnown, number: int) -> Correction:
    """The correction with this id."""
    return described(as_known, case_of(as_known, number))


def described(as_known: AsKnown, case: CorrectionCase) -> Correction:
    """A case with its whole impact."""
    proposal, decision = case.proposal, case.decision
    impact, advice, outdated = outlook_of(as_known, case)
    effect = effect_of(impact.levels)
    votes = (
        TreatmentVote(actor, vote.treatment, vote.reselect, recorded_at, vote.reason)
        for _, actor, recorded_at, _, vote in case.latest_votes
    )
    return Correction(
        code=as_known.code,
        id=proposal.event.id,
        status="outdated" if outdated else case.status,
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
        recommended=advice.treatment,
        because=advice.because,
        decided_by=(", ".join(case.approvers) or decision.actor) if decision else None,
        decision_reason=decision.event.reason if decision else None,
        treatment=case.treatment,
        facts=Table.of(FactChange, impact.facts),
        levels=Table.of(LevelChange, impact.levels),
        holdings=Table.of(HoldingChange, impact.holdings),
        reviews=Table.of(ReviewChange, impact.reviews),
        reselected_levels=Table.of(LevelChange, impact.reselected_levels),
        discovered=discovered(as_known, proposal),
        through=impact.through,
        outdated_because=outdated,
        incident=proposal.event.incident,
        quorum=advice.quorum,
        votes=Table.of(TreatmentVote, votes),
        rebalance_day=case.rebalance_day,
        took_effect=case.took_effect,
    )
