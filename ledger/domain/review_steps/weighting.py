"""The steps that give weights, and those that change them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ledger.domain.expressions import Expression
from ledger.domain.review_steps.base import (
    ELIGIBILITY,
    BaseStep,
    Best,
    Expressions,
    FigureStep,
    Label,
    LenientStep,
    Use,
)
from ledger.domain.values import Portion, Settings


class Weight(LenientStep):
    """Weights by the mean of a stock's shares of each figure in `by`; without any, equally."""

    type: Literal["weight"]
    by: Expressions = ()

    def uses(self) -> Iterator[Use]:
        return ((figure, "number") for figure in self.by)


class Floor(BaseStep):
    """Raises small weights to `at`. At `balance`, the raised stocks together just outweigh the others."""

    type: Literal["floor"]
    at: Literal["balance"] | Portion


class Tilt(FigureStep):
    """Sorts the stocks into as many equal tiers as there are `basis_points`, best first, and adds those."""

    type: Literal["tilt"]
    by: Expression
    best: Best = "highest"
    basis_points: Annotated[tuple[Annotated[Decimal, Field(ge=-10_000, le=10_000)], ...], Field(min_length=2)]
    then_by: Expressions = ()  # break ties, the highest first

    def uses(self) -> Iterator[Use]:
        return ((figure, "number") for figure in (self.by, *self.then_by))


class Neutralise(BaseStep):
    """Gives each group its share of `of` among the stocks that `after_step` left. Within it, proportions stay."""

    type: Literal["neutralise"]
    per: Expression
    of: Expression
    after_step: Label = ELIGIBILITY
    stock_cap: Annotated[Portion, Field(gt=0)] = Decimal(1)  # a stock's excess stays in its group

    def uses(self) -> Iterator[Use]:
        yield from ((self.per, None), (self.of, "number"))


class CapLimits(Settings):
    """No weight exceeds `at`, and those above `large` sum to at most `large_total`."""

    at: Annotated[Portion, Field(gt=0)] = Decimal(1)
    large: Annotated[Portion, Field(gt=0)] | None = None
    large_total: Portion | None = None

    @model_validator(mode="after")
    def _limit_the_large(self) -> Self:
        if (self.large is None) != (self.large_total is None):
            raise ValueError("large and large_total go together")
        return self


class GroupCap(CapLimits):
    """Limits on the total weight of the stocks that have the same value of `per`."""

    per: Expression

    @model_validator(mode="after")
    def _be_in_order(self) -> Self:
        if "at" not in self.model_fields_set or (self.large or 0) > self.at:
            raise ValueError("a group needs a cap in `at`, which can't be below `large`")
        return self


class Cap(CapLimits, BaseStep):
    """Limits on each stock's weight and on those of `groups`, all at once. No weight is under `minimum`."""

    type: Literal["cap"]
    minimum: Portion = Decimal(0)
    groups: Annotated[tuple[GroupCap, ...], Field(max_length=10)] = ()

    def uses(self) -> Iterator[Use]:
        return ((group.per, None) for group in self.groups)

    @model_validator(mode="after")
    def _be_in_order(self) -> Self:
        if "at" not in self.model_fields_set and not self.groups:
            raise ValueError("a cap needs at, groups or both")
        if not self.minimum < (self.large or self.at) <= self.at:
            raise ValueError("`minimum` must be below `large`, and `large` at most `at`")
        return self
