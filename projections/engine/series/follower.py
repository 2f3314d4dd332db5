"""How a series follows from another. The close, intraday levels, the explanation and the workbook all ask this."""

from abc import ABC, abstractmethod
from decimal import Decimal
from typing import ClassVar, NamedTuple

from ledger.domain.arithmetic import ZERO, rounded
from ledger.domain.guideline import Guideline, Series
from projections.engine.market import Market
from projections.engine.state import Following


class Workings(NamedTuple):
    """For a spreadsheet. In `formula`, `{previous}` is the previous level's cell, and `{0}` that of the first input."""

    inputs: dict[str, Decimal | int]
    formula: str


class Follower(ABC):
    """The previous level changes for a reason of its own, and the underlying's return then applies to it."""

    label: ClassVar[str]  # of that reason

    def __init__(self, guideline: Guideline, name: str) -> None:
        self.guideline, self.rules = guideline, guideline.series[name]
        self.underlying = self.rules.underlying or ""

    @staticmethod
    @abstractmethod
    def fits(rules: Series) -> bool:
        """Whether a series with these keys is of this kind."""

    @abstractmethod
    def reading(self, market: Market) -> Decimal:
        """The one outside figure that the series depends on, as it is now. It is kept from close to close."""

    @abstractmethod
    def carried(self, previous: Following, reading: Decimal) -> Decimal:
        """The level if the underlying had not moved."""

    @abstractmethod
    def workings(self, previous: Following, reading: Decimal) -> Workings:
        """The same again, as a formula."""

    def follow(self, previous: Following, market: Market, before: Decimal, now: Decimal) -> Following:
        """The underlying has gone from `before` to `now`. Zero ends the series."""
        if self.rules.rounded_underlying:
            before, now = (rounded(each, self.guideline.rounding.level) for each in (before, now))
        reading = self.reading(market)
        return Following(max(self.carried(previous, reading) * now / before, ZERO) if before else ZERO, reading)
