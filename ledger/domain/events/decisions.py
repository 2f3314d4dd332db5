"""Decisions: what a person chose, and why."""

from datetime import date
from decimal import Decimal
from typing import Literal

from ledger.domain.actions import Substitution
from ledger.domain.events.base import Event, Reason
from ledger.domain.events.determinations import Finding
from ledger.domain.events.inputs import Change
from ledger.domain.guideline import Guideline
from ledger.domain.values import Value

Treatment = Literal["restate", "forward"]
LateDataOption = Literal["last-delivered", "postpone", "replace-provider", "omit", "terminate"]


class Effect(Value):
    """The impact of a change on the levels, in brief."""

    days: int = 0
    first_day: date | None = None
    last_day: date | None = None
    series: tuple[str, ...] = ()
    largest_bp: Decimal = Decimal(0)
    largest_day: date | None = None
    digest: str = ""  # of the whole impact, as it was shown


class WarningAccepted(Event):
    kind: Literal["acceptance"] = "acceptance"
    finding: Finding
    reason: Reason


class CorrectionProposed(Event):
    """`day` is the first to be replayed. With no changes it asks for a plain recalculation."""

    kind: Literal["correction_proposal"] = "correction_proposal"
    id: int
    reason: Reason
    changes: tuple[Change, ...]
    effect: Effect
    recommended: Treatment


class CorrectionApproved(Event):
    """Recorded in one transaction with the `consequences` events that follow it."""

    kind: Literal["correction_approval"] = "correction_approval"
    id: int
    reason: Reason
    treatment: Treatment
    recommended: Treatment  # a departure from it is discretion
    reselected: bool | None = None  # None where no review would have come out differently
    effect: Effect
    through: date | None = None  # the last day published at the time
    levels: dict[str, Decimal] = {}  # on that day, as corrected
    components: tuple[str, ...] = ()  # likewise
    former_components: dict[str, date] = {}  # those that left in the days replayed, and their last days
    entered: dict[date, tuple[str, ...]] = {}  # on the days replayed, as `LevelsPublished` has them
    left: dict[date, tuple[str, ...]] = {}
    superseded: tuple[int, ...] = ()  # the events of rebalances and adjustments that the restated days don't have
    consequences: int = 0
    engine: str


class CorrectionRejected(Event):
    """The proposal's changes are disregarded. They stay on record in the proposal."""

    kind: Literal["correction_rejection"] = "correction_rejection"
    id: int
    reason: Reason
    renewed_as: int | None = None  # the proposal that takes the same changes up again


class AmendmentProposed(Event):
    """`day` is the date on which the new version would take effect."""

    kind: Literal["amendment_proposal"] = "amendment_proposal"
    id: int
    reason: Reason
    guideline: Guideline
    effect: Effect  # had the new version always applied
    untested: str | None = None  # why it could not be back-tested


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
    """One of the options of methodology 2.2, for the review scheduled to rebalance on `day`."""

    kind: Literal["late_data"] = "late_data"
    option: LateDataOption
    reason: Reason
    postponed_to: date | None = None
    provider: str | None = None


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
