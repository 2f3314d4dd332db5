"""The steps of a review, as `[[selection.steps]]` gives them. `ledger.review.steps` carries them out."""

from typing import Annotated

from pydantic import Field

from ledger.domain.review_figures import of_known_type
from ledger.domain.review_steps.base import ELIGIBILITY, BaseStep, Best, FigureStep, LenientStep
from ledger.domain.review_steps.selecting import (
    CountLimit,
    DeliveredList,
    Factor,
    Limit,
    Optimise,
    Rank,
    Screen,
    ShareLimit,
    Sum,
    Take,
    Threshold,
    TurnoverLimit,
)
from ledger.domain.review_steps.weighting import Cap, CapLimits, Floor, GroupCap, Neutralise, Tilt, Weight

__all__ = [
    "ELIGIBILITY",
    "BaseStep",
    "Best",
    "Cap",
    "CapLimits",
    "CountLimit",
    "DeliveredList",
    "Factor",
    "FigureStep",
    "Floor",
    "GroupCap",
    "LenientStep",
    "Limit",
    "Neutralise",
    "Optimise",
    "Rank",
    "Reshaping",
    "Scoring",
    "Screen",
    "ShareLimit",
    "Step",
    "Sum",
    "Take",
    "Threshold",
    "Tilt",
    "TurnoverLimit",
    "Weight",
]

Scoring = Rank | Sum
Reshaping = Floor | Tilt | Neutralise | Cap  # the steps that change weights
_AnyStep = DeliveredList | Screen | Threshold | Take | Scoring | Optimise | Weight | Reshaping
Step = Annotated[_AnyStep, Field(discriminator="type"), of_known_type(_AnyStep)]
