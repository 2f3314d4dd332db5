"""The guideline's `[correction]` table: which treatment is recommended for which error."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ledger.domain.actions import TERMS_BY_TYPE
from ledger.domain.errors import near_matches
from ledger.domain.values import NonNegative, Settings

Treatment = Literal["restate", "forward", "rebalance"]
Recommended = Literal["restate", "forward", "rebalance", "committee"]

# The kinds of file, and `calculation` for a recalculation from unchanged facts.
ERROR_KINDS = (
    *("closes", "fx", "tax", "actions", "instruments", "selections", "review-data", "calendar"),
    "calculation",
)


def _a_kind_of_error(kind: str) -> str:
    if kind not in ERROR_KINDS and kind not in TERMS_BY_TYPE:
        hint = near_matches(kind, (*ERROR_KINDS, *TERMS_BY_TYPE))
        raise ValueError(f"{kind!r} is not a kind of error{hint or f'; give a type of action or {_LISTED}'}")
    return kind


_LISTED = ", ".join(ERROR_KINDS)
BusinessDays = Annotated[int, Field(ge=0, le=100_000)]


class CorrectionRule(Settings):
    """A treatment for the errors that meet all of the conditions given."""

    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    kinds: Annotated[tuple[Annotated[str, AfterValidator(_a_kind_of_error)], ...], Field(min_length=1)] | None = None
    within_days: BusinessDays | None = None
    within_months: Annotated[int, Field(ge=1, le=1200)] | None = None
    before_next_rebalance: bool | None = None
    at_least_bp: NonNegative | None = None
    below_bp: NonNegative | None = None
    series: str | None = None  # in which the size is measured; by default, wherever it is largest
    members_change: bool | None = None
    treatment: Recommended
    quorum: Annotated[int, Field(ge=1, le=100)] | None = None  # by default that of an amendment

    @model_validator(mode="after")
    def _hang_together(self) -> Self:
        if self.quorum is not None and self.treatment != "committee":
            raise ValueError('a quorum needs treatment = "committee"')
        if self.series is not None and self.at_least_bp is None and self.below_bp is None:
            raise ValueError("series says where the size is measured, so it needs at_least_bp or below_bp")
        if self.below_bp is not None and self.below_bp <= (self.at_least_bp or 0):
            raise ValueError(f"no error is at least {self.at_least_bp or 0} bp and below {self.below_bp} bp")
        return self

    @property
    def matches_all(self) -> bool:
        """Whether the rule has no condition."""
        return not self.model_dump(exclude={"name", "treatment", "quorum"}, exclude_none=True)


class CorrectionPolicy(Settings):
    """The first rule that matches decides. If none does, the window and the threshold do."""

    window_days: BusinessDays | None = None  # by default no limit
    materiality_bp: NonNegative = Decimal(0)
    notice_days: Annotated[int, Field(ge=1, le=260)] = 2  # business days until an extraordinary rebalance
    rules: Annotated[tuple[CorrectionRule, ...], Field(max_length=100)] = ()

    @model_validator(mode="after")
    def _reach_every_rule(self) -> Self:
        for number, rule in enumerate(self.rules[:-1], 1):
            if rule.matches_all:
                raise ValueError(f"rule {number} has no condition, so the rules after it would never apply")
        return self
