"""Cash, and shares of other companies, that a stock hands out (methodology 2.1.1, 2.1.6)."""

from datetime import date, timedelta
from decimal import Decimal
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ledger.domain.actions.terms import Convert, ShareChange, Stage, Terms
from ledger.domain.arithmetic import ZERO
from ledger.domain.instruments import Currency
from ledger.domain.values import Identifier, NonNegative, Portion, Ratio

FRIDAY = 4


class Dividend(Terms):
    """A cash distribution (2.1.1), with the national exceptions of 2.1.1.3."""

    stage = Stage.DIVIDENDS
    sections: ClassVar = {
        "dividend": "2.1.1",
        "special_dividend": "2.1.1",
        "return_of_capital": "2.1.1.3.7",
        "redemption": "2.1.1.3.10",
    }

    type: Literal["dividend", "special_dividend", "return_of_capital", "redemption"]
    amount: NonNegative | None = None  # may be left out of an estimate, which then is last year's
    currency: Currency | None = None
    tax_rate: Portion | None = None
    tax_class: str | None = None  # a class of the tax table, such as `interest_on_capital`
    franking: Portion | None = None
    conduit_income: NonNegative | None = None
    imputation_credit: NonNegative | None = None
    property_income: NonNegative | None = None
    fee: NonNegative | None = None  # a depository's
    estimated: bool = False
    regular: bool = False  # a return of capital or a redemption paid in lieu of the ordinary dividend

    @property
    def special(self) -> bool:
        return self.type != "dividend" and not self.regular

    @property
    def is_plain(self) -> bool:
        """A regular dividend of a known amount, with no terms of its own for tax."""
        own_tax = self.tax_class or self.franking or self.conduit_income or self.imputation_credit or self.fee
        is_final = self.type == "dividend" and not self.estimated
        return is_final and not own_tax and self.tax_rate is None and self.property_income is None

    @property
    def _variant(self) -> str:
        return self.tax_class or ""

    def share_change(self, close: Decimal, convert: Convert) -> ShareChange:
        return ShareChange(paid_in=-convert(self.amount or ZERO, self.currency))

    @model_validator(mode="after")
    def _be_payable(self) -> Self:
        if self.amount is None and not self.estimated:
            raise ValueError("amount: is required")
        for part in ("conduit_income", "property_income", "fee"):
            if (getattr(self, part) or 0) > (self.amount or 0):
                raise ValueError(f"{part}: is a part of the amount, and can't exceed it")
        if self.amount and (self.franking or 0) + (self.conduit_income or 0) / self.amount > 1:
            raise ValueError("the franked part and the conduit income together exceed the dividend")
        regimes = (self.franking or self.conduit_income, self.imputation_credit, self.property_income)
        if sum(map(bool, regimes)) > 1:
            raise ValueError(
                "franking, imputation credits and property income are different countries' rules; give one"
            )
        if self.regular and self.type == "special_dividend":
            raise ValueError("regular: a special dividend is never regular")
        return self


class DividendConfirmation(Terms):
    """The final amount of the estimated dividend with this ex-date (2.1.1.3.8)."""

    stage = Stage.CONFIRMATIONS
    sections = "2.1.1.3.8"

    type: Literal["dividend_confirmation"]
    amount: NonNegative
    announced: date

    @property
    def takes_effect(self) -> date:
        """The first Friday to open after both the confirmation and the ex-date."""
        known = max(self.announced, self.ex_date)
        return known + timedelta((FRIDAY - known.weekday() - 1) % 7 + 1)


class SpinOff(Terms):
    """`ratio` shares of `other` for each share held (2.1.6). `price` is in the currency of `other`."""

    stage = Stage.SPIN_OFFS
    sections = "2.1.6"

    type: Literal["spin_off", "stock_distribution"]
    other: Identifier
    ratio: Ratio
    price: NonNegative | None = None
    treatment: Literal["add", "temporary", "dividend", "none"] = "add"  # 2.1.6.2
    taxable: bool = False  # 2.1.6.4; a `tax_rate` implies it
    tax_rate: Portion | None = None

    @property
    def _variant(self) -> str:
        return self.other

    @property
    def counterparts(self) -> tuple[str, ...]:
        return (self.other,)

    @property
    def entrant(self) -> str | None:
        return self.other if self.treatment in ("add", "temporary") else None

    @property
    def quoted_like(self) -> str:
        return self.other

    @property
    def is_taxed(self) -> bool:
        return self.treatment != "none" and (self.taxable or self.tax_rate is not None)
