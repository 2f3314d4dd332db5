"""The steps of a review, as `[[selection.steps]]` gives them. `ledger.review.steps` carries them out."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ledger.domain.errors import near_matches
from ledger.domain.expressions import Expression, Sort
from ledger.domain.review_figures import FigureName, of_known_type
from ledger.domain.values import NonNegative, Portion, Positive, Ratio, Settings

Label = Annotated[str, Field(min_length=1, max_length=100)]
Count = Annotated[int, Field(ge=1, le=100_000)]
Best = Literal["highest", "lowest"]
Expressions = Annotated[tuple[Expression, ...], BeforeValidator(lambda e: (e,) if isinstance(e, str) else e)]

# An expression that a step uses, and the sort that it must have; None where any will do.
Use = tuple[str | None, Sort | None]


class BaseStep(Settings):
    name: Label

    def uses(self) -> Iterator[Use]:
        yield from ()


class FigureStep(BaseStep):
    """A step that reads figures. One is *missing* if not delivered, and *unavailable* if it doesn't exist."""

    if_missing: Literal["hold", "drop"] = "hold"
    if_unavailable: Literal["hold", "drop"] = "drop"


class LenientStep(BaseStep):
    """A step that reads several figures, and so can also ignore one."""

    if_missing: Literal["hold", "drop", "ignore"] = "hold"
    if_unavailable: Literal["hold", "drop", "ignore"] = "drop"


class DeliveredList(BaseStep):
    """Keeps the stocks flagged in the latest delivery of `field`. Without one, runs the steps before `skip_to`."""

    type: Literal["list"]
    field: FigureName
    skip_to: Label | None = None

    def uses(self) -> Iterator[Use]:
        yield self.field, "flag"


class Screen(LenientStep):
    """Keeps a stock that meets all of `keep_if` and none of `drop_if`."""

    type: Literal["screen"]
    keep_if: Expressions = ()
    drop_if: Expressions = ()

    def uses(self) -> Iterator[Use]:
        return ((condition, "flag") for condition in self.keep_if + self.drop_if)

    @model_validator(mode="after")
    def _have_a_condition(self) -> Self:
        if not self.keep_if + self.drop_if:
            raise ValueError("a screen needs keep_if or drop_if")
        return self


class Threshold(FigureStep):
    """Keeps the stocks at or above `at_least`, which is lowered in steps until `relax_until` stocks pass."""

    type: Literal["threshold"]
    by: Expression
    at_least: Positive
    relax_until: Count | None = None
    relax_by: Annotated[Portion, Field(ge=Decimal("0.001"))] = Decimal("0.1")
    relax_from: Literal["original", "previous"] = "original"  # the threshold that `relax_by` is a part of

    def uses(self) -> Iterator[Use]:
        yield self.by, "number"


class Take(FigureStep):
    """Keeps the best: a `count`, a `fraction` of the stocks, or those that cover a part of the total of `by`."""

    type: Literal["take"]
    by: Expression
    best: Best = "highest"
    count: Count | None = None
    fraction: Ratio | None = None
    coverage: Annotated[Portion, Field(gt=0)] | None = None
    round: Literal["up", "down"] = "up"  # whether the stock that straddles a fraction or a coverage is kept
    per: Expression | None = None
    keep_ties: bool = False

    def uses(self) -> Iterator[Use]:
        yield from ((self.by, "number"), (self.per, None))

    @model_validator(mode="after")
    def _have_one_size(self) -> Self:
        if sum(size is not None for size in (self.count, self.fraction, self.coverage)) != 1:
            raise ValueError("take needs exactly one of count, fraction and coverage")
        if (self.fraction or 0) > 1:
            raise ValueError("fraction: is at most 1")
        return self


class Factor(Settings):
    by: Expression
    best: Best = "highest"
    group: Label = "all"
    negative_is_worst: bool = False
    only_if: Expression | None = None


class Rank(LenientStep):
    """Gives each stock a `score`, the higher the better: factors are averaged by group, and then the groups."""

    type: Literal["rank"]
    score: FigureName
    factors: Annotated[tuple[Factor, ...], Field(min_length=1)]
    group_weights: dict[str, Positive] = {}  # by default equal
    scale: Literal["percentile", "raw"] = "percentile"

    def uses(self) -> Iterator[Use]:
        for factor in self.factors:
            yield from ((factor.by, "number"), (factor.only_if, "flag"))

    @model_validator(mode="after")
    def _weigh_every_group(self) -> Self:
        groups = {factor.group for factor in self.factors}
        if self.group_weights and set(self.group_weights) != groups:
            raise ValueError(f"group_weights: must name exactly the groups {', '.join(sorted(groups))}")
        return self


class CountLimit(Settings):
    """At most so many stocks of each group."""

    type: Literal["count"]
    name: Label
    per: Expression
    at_most: Count


class ShareLimit(Settings):
    """A group's share of the stocks, as a multiple of its share of `of` among those left by `after_step`."""

    type: Literal["share"]
    name: Label
    per: Expression
    of: Expression
    after_step: Label
    at_least: NonNegative = Decimal(0)
    at_most: Positive


class TurnoverLimit(Settings):
    """At most so many stocks that are not yet members."""

    type: Literal["turnover"]
    name: Label
    at_most: Annotated[int, Field(ge=0, le=100_000)]


_AnyLimit = CountLimit | ShareLimit | TurnoverLimit
Limit = Annotated[_AnyLimit, Field(discriminator="type"), of_known_type(_AnyLimit)]


class Optimise(FigureStep):
    """Keeps the `count` stocks with the best total within `limits`, which are given up one by one if need be."""

    type: Literal["optimise"]
    by: Expression
    best: Best = "highest"
    count: Count
    limits: tuple[Limit, ...] = ()
    give_up: Annotated[tuple[Label, ...], Field(max_length=25)] = ()

    def uses(self) -> Iterator[Use]:
        yield self.by, "number"
        for limit in self.limits:
            if not isinstance(limit, TurnoverLimit):
                yield limit.per, None
            if isinstance(limit, ShareLimit):
                yield limit.of, "number"

    @model_validator(mode="after")
    def _give_up_own_limits(self) -> Self:
        names = [limit.name for limit in self.limits]
        if len(set(names)) < len(names):
            raise ValueError("limits: each needs a name of its own")
        for name in self.give_up:
            if name not in names:
                raise ValueError(f"give_up: there is no limit {name!r}{near_matches(name, names)}")
        return self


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

    def uses(self) -> Iterator[Use]:
        yield self.by, "number"


class Cap(BaseStep):
    """No weight exceeds `at`, those above `large` sum to at most `large_total`, and none is under `minimum`."""

    type: Literal["cap"]
    at: Annotated[Portion, Field(gt=0)]
    large: Annotated[Portion, Field(gt=0)] | None = None
    large_total: Portion | None = None
    minimum: Portion = Decimal(0)

    @model_validator(mode="after")
    def _be_in_order(self) -> Self:
        if (self.large is None) != (self.large_total is None):
            raise ValueError("large and large_total go together")
        if not self.minimum < (self.large or self.at) <= self.at:
            raise ValueError("minimum, large and at must rise in that order")
        return self


Reweighting = Floor | Tilt | Cap
_AnyStep = DeliveredList | Screen | Threshold | Take | Rank | Optimise | Weight | Reweighting
Step = Annotated[_AnyStep, Field(discriminator="type"), of_known_type(_AnyStep)]
