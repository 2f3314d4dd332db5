"""The steps that choose stocks, and those that give them scores."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ledger.domain.errors import near_matches
from ledger.domain.expressions import Expression
from ledger.domain.review_figures import FigureName, of_known_type
from ledger.domain.review_steps.base import (
    BaseStep,
    Best,
    Count,
    Expressions,
    FigureStep,
    Label,
    LenientStep,
    Use,
)
from ledger.domain.values import NonNegative, Portion, Positive, Ratio, Settings


class DeliveredList(BaseStep):
    """Keeps the stocks flagged in the latest delivery of `field`. Without one, runs the steps before `skip_to`."""

    type: Literal["list"]
    field: FigureName
    skip_to: Label | None = None
    required_once_delivered: bool = False  # the steps before `skip_to` choose only until the first list has come
    dated_until: Literal["selection", "rebalance"] = "selection"  # the last day that a review's list may bear
    index: Annotated[str, Field(min_length=1, max_length=40)] | None = None  # `run` delivers that index's members
    members: Literal["current", "coming"] = "current"  # of that index: its components, or its pending selection

    def uses(self) -> Iterator[Use]:
        yield self.field, "flag"

    @model_validator(mode="after")
    def _come_from_one_source(self) -> Self:
        if self.index and (self.skip_to or self.dated_until == "rebalance"):
            raise ValueError("index: a list from another index can't have skip_to or dated_until")
        if self.members == "coming" and not self.index:
            raise ValueError("members: goes with index")
        return self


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
    then_by: Expressions = ()  # break ties, the highest first
    members_stay_to: Count | None = None  # a member of this rank or better comes before a stock that is none
    others_enter_from: Count | None = None  # but any stock of this rank or better comes first of all

    def uses(self) -> Iterator[Use]:
        yield from ((figure, "number") for figure in (self.by, *self.then_by))
        yield self.per, None

    @model_validator(mode="after")
    def _buffer_a_count(self) -> Self:
        if self.members_stay_to or self.others_enter_from:
            if not (self.count and self.members_stay_to) or self.keep_ties:
                raise ValueError("a buffer needs count and members_stay_to, and can't keep ties")
            if not (self.others_enter_from or 0) <= self.count <= self.members_stay_to:
                raise ValueError("count must lie between others_enter_from and members_stay_to")
        return self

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
    """Gives each stock a `score`: factors are averaged by group, and then the groups.

    The higher the better, but for the `ordinal` scale, on which the best stock is number 1.
    """

    type: Literal["rank"]
    score: FigureName
    factors: Annotated[tuple[Factor, ...], Field(min_length=1)]
    group_weights: dict[str, Positive] = {}  # by default equal
    scale: Literal["percentile", "raw", "ordinal"] = "percentile"
    per: Expression | None = None  # a stock is ranked only against those with the same value
    then_by: Expressions = ()  # break ties on the ordinal scale, the highest first

    def uses(self) -> Iterator[Use]:
        yield self.per, None
        yield from ((figure, "number") for figure in self.then_by)
        for factor in self.factors:
            yield from ((factor.by, "number"), (factor.only_if, "flag"))

    @model_validator(mode="after")
    def _weigh_every_group(self) -> Self:
        groups = {factor.group for factor in self.factors}
        if self.group_weights and set(self.group_weights) != groups:
            raise ValueError(f"group_weights: must name exactly the groups {', '.join(sorted(groups))}")
        if self.then_by and self.scale != "ordinal":
            raise ValueError('then_by: can be given only with scale = "ordinal"')
        return self


class Sum(FigureStep):
    """Gives each stock a `score`: the sum of `by` over all the stocks left, or over those of its group."""

    type: Literal["sum"]
    score: FigureName
    by: Expression
    per: Expression | None = None

    def uses(self) -> Iterator[Use]:
        yield from ((self.by, "number"), (self.per, None))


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
    round: Literal["up", "down"] = "down"  # the upper limit, to whole stocks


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
