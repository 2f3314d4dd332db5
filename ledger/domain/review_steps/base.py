"""What all steps of a review have in common."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ledger.domain.expressions import Expression, Sort
from ledger.domain.values import Settings

ELIGIBILITY = "Eligibility"  # what every review does before its first step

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
