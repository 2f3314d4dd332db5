"""Corrections and amendments, each with the decisions on it."""

from collections.abc import Iterable
from typing import NamedTuple, cast

from ledger.domain import events as ev


class CorrectionCase(NamedTuple):
    proposal: ev.Recorded[ev.CorrectionProposed]
    decision: ev.Recorded[ev.CorrectionApproved | ev.CorrectionRejected] | None = None

    @property
    def approval(self) -> ev.CorrectionApproved | None:
        decided = self.decision.event if self.decision else None
        return decided if isinstance(decided, ev.CorrectionApproved) else None

    @property
    def status(self) -> str:
        return "open" if self.decision is None else "approved" if self.approval else "rejected"

    @property
    def treatment(self) -> ev.Treatment | None:
        return self.approval.treatment if self.approval else None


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
            case ev.CorrectionApproved(id=number) | ev.CorrectionRejected(id=number):
                decision = cast("ev.Recorded[ev.CorrectionApproved | ev.CorrectionRejected]", recorded)
                cases[number] = cases[number]._replace(decision=decision)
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
