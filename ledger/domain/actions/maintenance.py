"""Changes that an administrator makes between reviews. None of them moves the level (methodology 2.1)."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ledger.domain.actions.terms import Stage, Terms
from ledger.domain.instruments import Instrument
from ledger.domain.values import NonNegative, Positive

FreeFloat = Annotated[Positive, Field(le=1)]


class Addition(Terms):
    """The stock enters at its last close, with so many `shares` or with this `weight`."""

    stage = Stage.EXITS
    sections = "2.1"

    type: Literal["addition"]
    shares: Positive | None = None
    weight: Annotated[Positive, Field(lt=1)] | None = None
    free_float: FreeFloat | None = None
    cap_factor: Positive | None = None

    @model_validator(mode="after")
    def _have_one_size(self) -> Self:
        if (self.shares is None) == (self.weight is None):
            raise ValueError("an addition needs either shares or a weight")
        return self


class Deletion(Terms):
    """The stock leaves the index at its last close or at `price`, and stays listed."""

    stage = Stage.EXITS
    sections = "2.1"

    type: Literal["deletion"]
    price: NonNegative | None = None

    def removes(self, listing: Instrument) -> bool:
        return True

    @property
    def exit_price(self) -> Decimal | None:
        return self.price


class SharesUpdate(Terms):
    """A component has `shares` from the open of the ex-date, which is after any split of that day."""

    stage = Stage.MAINTENANCE
    sections = "2.1"

    type: Literal["share_change"]
    shares: Positive


class FactorsUpdate(Terms):
    """A component has a new `free_float`, a new `cap_factor` or both (1.2.2)."""

    stage = Stage.MAINTENANCE
    sections = "2.1"

    type: Literal["factor_change"]
    free_float: FreeFloat | None = None
    cap_factor: Positive | None = None

    @model_validator(mode="after")
    def _change_something(self) -> Self:
        if self.free_float is None and self.cap_factor is None:
            raise ValueError("a factor change needs the new free_float or cap_factor")
        return self
