"""Corrections and amendments, each with the decisions on it."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple, cast

from ledger.domain import events as ev
from ledger.domain.invariants import person, same_person

CORRECTION_KINDS = (
    *("correction_proposal", "correction_vote", "correction_schedule"),
    *("correction_approval", "correction_rejection"),
)


class CorrectionCase(NamedTuple):
    """A proposal and what became of it. An extraordinary rebalance is decided by its `schedule`."""

    proposal: ev.Recorded[ev.CorrectionProposed]
    decision: ev.Recorded[ev.TreatmentChosen | ev.CorrectionRejected] | None = None
    votes: tuple[ev.Recorded[ev.CorrectionVoted], ...] = ()  # before the decision
    schedule: ev.Recorded[ev.CorrectionScheduled] | None = None  # kept if it is called off
    took_effect: int | None = None  # the event

    @property
    def approval(self) -> ev.TreatmentChosen | None:
        decided = self.decision.event if self.decision else None
        return decided if isinstance(decided, ev.TreatmentChosen) else None

    @property
    def status(self) -> str:
        return "open" if self.decision is None else "approved" if self.approval else "rejected"

    @property
    def treatment(self) -> ev.Treatment | None:
        return self.approval.treatment if self.approval else None

    @property
    def quorum(self) -> int:
        return self.proposal.event.quorum

    @property
    def departs(self) -> bool:
        """Whether it was approved with another treatment than the policy recommends."""
        return self.approval is not None and self.approval.departs

    @property
    def rebalance_day(self) -> date | None:
        """The day announced for the treatment `rebalance`, unless that was called off."""
        return self.schedule.event.rebalance_day if self.schedule and self.approval else None

    @property
    def renewed(self) -> bool:
        """Whether a later proposal has taken its place."""
        decided = self.decision.event if self.decision else None
        return isinstance(decided, ev.CorrectionRejected) and decided.renewed_as is not None

    @property
    def latest_votes(self) -> list[ev.Recorded[ev.CorrectionVoted]]:
        """One for each person."""
        return list({person(each.actor): each for each in self.votes}.values())

    @property
    def approvers(self) -> tuple[str, ...]:
        """Those who chose the treatment with which it was approved."""
        if self.decision is None or self.approval is None:
            return ()
        last, treatment = self.decision.actor, self.approval.treatment
        agreeing = (each.actor for each in self.latest_votes if each.event.treatment == treatment)
        return (*(each for each in agreeing if not same_person(each, last)), last)

    def after(self, recorded: ev.Recorded[Any]) -> "CorrectionCase":
        """The case with one more of its votes or decisions."""
        match recorded.event:
            case ev.CorrectionVoted():
                return self._replace(votes=(*self.votes, recorded))
            case ev.CorrectionScheduled():
                return self._replace(decision=recorded, schedule=recorded)
            case ev.CorrectionApproved():
                return self._replace(decision=self.schedule or recorded, took_effect=recorded.number)
        return self._replace(decision=recorded)


class AmendmentCase(NamedTuple):
    proposal: ev.Recorded[ev.AmendmentProposed]
    votes: tuple[ev.Recorded[ev.AmendmentApproved | ev.AmendmentRejected], ...] = ()
    status: str = "open"  # or adopted, or rejected

    @property
    def approvers(self) -> tuple[str, ...]:
        return tuple(vote.actor for vote in self.votes if isinstance(vote.event, ev.AmendmentApproved))


def correction_cases(stream: Iterable[ev.Recorded[ev.Event]]) -> dict[int, CorrectionCase]:
    cases: dict[int, CorrectionCase] = {}
    for recorded in stream:
        match recorded.event:
            case ev.CorrectionProposed(id=number):
                cases[number] = CorrectionCase(cast("ev.Recorded[ev.CorrectionProposed]", recorded))
            case ev.CorrectionDecision(id=number):
                cases[number] = cases[number].after(recorded)
    return cases


def amendment_cases(stream: Iterable[ev.Recorded[ev.Event]]) -> dict[int, AmendmentCase]:
    cases: dict[int, AmendmentCase] = {}
    for recorded in stream:
        match recorded.event:
            case ev.AmendmentProposed(id=number):
                cases[number] = AmendmentCase(cast("ev.Recorded[ev.AmendmentProposed]", recorded))
            case ev.AmendmentApproved(id=number) | ev.AmendmentRejected(id=number):
                vote = cast("ev.Recorded[ev.AmendmentApproved | ev.AmendmentRejected]", recorded)
                status = "rejected" if isinstance(vote.event, ev.AmendmentRejected) else "open"
                cases[number] = AmendmentCase(cases[number].proposal, (*cases[number].votes, vote), status)
            case ev.GuidelineAmended(id=number):
                cases[number] = cases[number]._replace(status="adopted")
    return cases
