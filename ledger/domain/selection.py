"""A selection: the future components of an index, and when they take effect (methodology 2.2)."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import model_validator

from ledger.domain.values import Value

# In review data: the provider has no such value, which is not the same as a value that was never loaded.
UNAVAILABLE = "unavailable"
# A fiscal period in the review data, by its year, quarter, month and day. A spreadsheet gives a day a time too.
PERIOD = r"(?i)(?:FY ?)?([12]\d{3})(?:-?Q([1-4])|-(0[1-9]|1[0-2])(?:-([0-3]\d)(?:[T ]00:00:00(?:\.0+)?)?)?)?"


class Selection(Value):
    """Either `weights`, which are scaled to 100% when used, or `shares`. A factor left out is 1."""

    selection_date: date
    rebalance_date: date
    fixing_date: date | None = None
    weights: dict[str, Decimal] = {}
    shares: dict[str, Decimal] = {}
    free_floats: dict[str, Decimal] = {}
    cap_factors: dict[str, Decimal] = {}

    @property
    def targets(self) -> dict[str, Decimal]:
        return self.weights or self.shares

    @model_validator(mode="after")
    def _be_feasible(self) -> Self:
        if bool(self.weights) == bool(self.shares):
            raise ValueError("a selection gives either weights or shares")
        for figures in (self.targets, self.free_floats, self.cap_factors):
            if figures and min(figures.values()) <= 0:
                raise ValueError("weights, shares and factors must be above zero")
        if not self.selection_date <= (self.fixing_date or self.selection_date) <= self.rebalance_date:
            raise ValueError("the selection date, fixing date and rebalance date must come in that order")
        return self
