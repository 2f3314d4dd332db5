"""Actions that change the number of a company's own shares (methodology 2.1.2 to 2.1.5)."""

from decimal import Decimal
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ledger.domain.actions.terms import Convert, ShareChange, Stage, Terms
from ledger.domain.instruments import Currency
from ledger.domain.values import NonNegative, Positive, Ratio


class Split(Terms):
    """`ratio` shares after for each share before; below 1 in a reverse split (2.1.3)."""

    stage = Stage.SPLITS
    sections = "2.1.3"

    type: Literal["split"]
    ratio: Ratio

    @property
    def split(self) -> ShareChange:
        return ShareChange(after=self.ratio.numerator, before=self.ratio.denominator)


class StockDividend(Terms):
    """`ratio` new shares for each share held (2.1.2)."""

    stage = Stage.SPLITS
    sections = "2.1.2"

    type: Literal["stock_dividend"]
    ratio: Ratio

    @property
    def split(self) -> ShareChange:
        new, held = self.ratio.numerator, self.ratio.denominator
        return ShareChange(after=held + new, before=held)


class CapitalReduction(Terms):
    """`ratio` shares before for each share after (France Transition 3.5.3)."""

    stage = Stage.SPLITS
    sections = "France Transition 3.5.3"

    type: Literal["capital_reduction"]
    ratio: Ratio

    @property
    def split(self) -> ShareChange:
        return ShareChange(after=self.ratio.denominator, before=self.ratio.numerator)


class ParValueConversion(Terms):
    """France Transition 3.5.4."""

    stage = Stage.SPLITS
    sections = "France Transition 3.5.4"

    type: Literal["par_value_conversion"]
    old_par: Positive
    new_par: Positive

    @property
    def split(self) -> ShareChange:
        return ShareChange(after=self.old_par, before=self.new_par)


class RightsIssue(Terms):
    """`ratio` new shares for each share held, at `price` (2.1.4). `amount` is the dividend disadvantage."""

    stage = Stage.OFFERS
    sections = "2.1.4"
    ignored_because: ClassVar = "the subscription price is not below the previous close"

    type: Literal["rights_issue"]
    ratio: Ratio
    price: NonNegative
    amount: NonNegative = Decimal(0)
    currency: Currency | None = None

    def share_change(self, close: Decimal, convert: Convert) -> ShareChange | None:
        """The theoretical price is (p + T * SP) / (1 + T). A dividend disadvantage adds to SP."""
        subscription_price = convert(self.price + self.amount, self.currency)
        if subscription_price >= close:
            return None
        new, held = self.ratio.numerator, self.ratio.denominator
        return ShareChange(after=held + new, before=held, paid_in=self.ratio.of(subscription_price))


class CapitalDecrease(Terms):
    """The part `ratio` of the shares is bought back at `price` (2.1.5)."""

    stage = Stage.OFFERS
    sections = "2.1.5"
    ignored_because: ClassVar = "the offer price is not above the previous close"

    type: Literal["capital_decrease"]
    ratio: Ratio
    price: Positive
    currency: Currency | None = None

    def share_change(self, close: Decimal, convert: Convert) -> ShareChange | None:
        """The theoretical price is (p - T * SP) / (1 - T)."""
        offer_price = convert(self.price, self.currency)
        if offer_price <= close:
            return None
        bought, held = self.ratio.numerator, self.ratio.denominator
        return ShareChange(after=held - bought, before=held, paid_in=-self.ratio.of(offer_price))

    @model_validator(mode="after")
    def _leave_some_shares(self) -> Self:
        if self.ratio >= 1:
            raise ValueError("ratio: the part bought back must be below 1")
        return self
