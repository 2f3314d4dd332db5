"""Corrections: a proposal, the decision on it, and its taking effect."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from ledger.domain.correction_policy import Recommended, Treatment
from ledger.domain.events.base import Event, Reason
from ledger.domain.events.inputs import Change
from ledger.domain.impact import Impact, Periods, lies_in
from ledger.domain.values import Value


class Effect(Value):
    """The impact of a change on the levels, in brief."""

    days: int = 0
    first_day: date | None = None
    last_day: date | None = None
    series: tuple[str, ...] = ()
    largest_bp: Decimal = Decimal(0)
    largest_day: date | None = None
    digest: str = ""  # of the whole impact, where release 1.0 recorded this in its place


class CorrectionProposed(Event):
    """`day` is the first to be replayed. With no changes it asks for a plain recalculation.

    Release 1.0 recorded none of the fields after `recommended`.
    """

    kind: Literal["correction_proposal"] = "correction_proposal"
    id: int
    reason: Reason
    changes: tuple[Change, ...]
    effect: Effect
    recommended: Recommended
    because: str = ""
    quorum: int = 1  # how many people, besides the proposer, must agree on the treatment
    discovered: date | None = None  # the day at which the error's age is measured
    incident: str | None = None  # shared with the proposals that the same error causes in other indices
    impact: Impact | None = None
    engine: str | None = None


class CorrectionDecision(Event):
    """What one person decided on a proposal. `day` is the proposal's."""

    id: int
    reason: Reason
    incident: str | None = None  # if it was decided for the whole incident at once


class CorrectionVoted(CorrectionDecision):
    """A vote for a treatment that falls short of the quorum. It replaces the same person's earlier vote."""

    kind: Literal["correction_vote"] = "correction_vote"
    treatment: Treatment
    reselect: bool = False


class CorrectionRejected(CorrectionDecision):
    """The proposal's changes are disregarded. They stay on record in the proposal."""

    kind: Literal["correction_rejection"] = "correction_rejection"
    renewed_as: int | None = None  # the proposal that takes the same changes up again


class TreatmentChosen(CorrectionDecision):
    """A decision for the proposal's changes, and how they are treated."""

    treatment: Treatment
    recommended: Recommended
    reselected: bool | None = None  # None where no review would have come out differently
    effect: Effect
    impact: Impact | None = None  # where it is no longer the proposal's, as more days have been published

    @property
    def departs(self) -> bool:
        """Whether the treatment is another than the policy recommends, and so is discretion."""
        return self.recommended not in (self.treatment, "committee")


class CorrectionScheduled(TreatmentChosen):
    """An approval with the treatment `rebalance`. Nothing changes until `rebalance_day` has been published."""

    kind: Literal["correction_schedule"] = "correction_schedule"
    rebalance_day: date


class CorrectionApproved(TreatmentChosen):
    """The changes take effect: recorded in one transaction with the `consequences` events that follow it.

    With the treatment `rebalance` the daily run records it, as event `decided_in` has scheduled.
    """

    kind: Literal["correction_approval"] = "correction_approval"
    through: date | None = None  # the last day published at the time
    levels: dict[str, Decimal] = {}  # on that day, as corrected
    components: tuple[str, ...] = ()  # likewise
    former_components: dict[str, date] = {}  # those that left in the days replayed, and their last days
    entered: dict[date, tuple[str, ...]] = {}  # on the days replayed, as `LevelsPublished` has them
    left: dict[date, tuple[str, ...]] = {}
    superseded: tuple[int, ...] = ()  # the events of rebalances and adjustments that the restated days don't have
    consequences: int = 0
    engine: str
    standing: Periods = ()  # of earlier extraordinary rebalances
    decided_in: int | None = None

    def leaves(self, day: date) -> bool:
        """Whether an earlier extraordinary rebalance keeps the day's levels out of this correction."""
        return lies_in(day, self.standing)

    def restates(self, day: date) -> bool:
        """Whether a day that this correction covers is published anew where its levels differ."""
        return self.treatment == "restate" and not self.leaves(day)


class IndexRescaled(Event):
    """An extraordinary rebalance: after the close of `day`, each series is multiplied by its factor.

    The corrected facts give the right holdings at another level than the published one. The factor is the ratio of
    the two levels, so the index goes on without a jump. The levels from `since` to `day` stand for good.
    """

    kind: Literal["rescale"] = "rescale"
    correction: int
    since: date
    factors: dict[str, Annotated[Decimal, Field(ge=0)]]
