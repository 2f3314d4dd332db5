"""Decisions: what a person chose, and why."""

from datetime import date
from typing import Literal

from ledger.domain.actions import Substitution
from ledger.domain.events.base import Event, Reason
from ledger.domain.events.corrections import Effect
from ledger.domain.events.determinations import Finding
from ledger.domain.guideline import Guideline

LateDataOption = Literal["last-delivered", "postpone", "replace-provider", "omit", "terminate"]


class WarningAccepted(Event):
    kind: Literal["acceptance"] = "acceptance"
    finding: Finding
    reason: Reason


class AmendmentProposed(Event):
    """`day` is the date on which the new version would take effect."""

    kind: Literal["amendment_proposal"] = "amendment_proposal"
    id: int
    reason: Reason
    guideline: Guideline
    effect: Effect  # had the new version always applied
    untested: str | None = None  # why it could not be back-tested
    engine: str | None = None  # release 1.0 did not record it


class AmendmentApproved(Event):
    """One vote towards the quorum."""

    kind: Literal["amendment_approval"] = "amendment_approval"
    id: int
    reason: Reason


class AmendmentRejected(Event):
    kind: Literal["amendment_rejection"] = "amendment_rejection"
    id: int
    reason: Reason


class GuidelineAmended(Event):
    """The quorum is reached. The version is in force from `day`."""

    kind: Literal["amendment"] = "amendment"
    id: int
    guideline: Guideline


class MethodologyReviewed(Event):
    kind: Literal["methodology_review"] = "methodology_review"
    reason: Reason


class DiscretionExercised(Event):
    """A judgement on record. A substitution also changes the index, at the open of `day`."""

    kind: Literal["discretion"] = "discretion"
    reason: Reason
    substitution: Substitution | None = None


class LateDataDecided(Event):
    """One of the options of methodology 2.2, for the review that is due to rebalance on `day`."""

    kind: Literal["late_data"] = "late_data"
    review: str | None = None  # its id in the timetable; release 1.0 recorded none
    option: LateDataOption
    reason: Reason
    postponed_to: date | None = None
    provider: str | None = None

    def rebalance_day(self, planned: date) -> date | None:
        """The day on which the review rebalances, if it was to on `planned`. None if it is omitted."""
        return None if self.option == "omit" else max(planned, self.postponed_to or planned)


class CalculationSuspended(Event):
    """A market disruption: no level is calculated from `day` on."""

    kind: Literal["suspension"] = "suspension"
    reason: Reason


class CalculationResumed(Event):
    """Levels are calculated again from `day` on."""

    kind: Literal["resumption"] = "resumption"
    reason: Reason


class TerminationAnnounced(Event):
    """`day` is the last that has a level."""

    kind: Literal["termination"] = "termination"
    reason: Reason
