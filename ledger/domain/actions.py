"""The terms of corporate actions (methodology 2.1, 2.4, 2.5). `projections.engine.treatments` applies them.

Each field is a column of `actions.csv`. Amounts and prices are per share, in the instrument's own currency
unless `currency` names another.
"""

from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from ledger.domain.arithmetic import ONE
from ledger.domain.instruments import Country, Currency
from ledger.domain.values import Identifier, NonNegative, Portion, Positive, Ratio, Value

FRIDAY = 4

ActionKey = tuple[date, str, str, str, str]


class Terms(Value):
    ex_date: date
    instrument: Identifier
    type: str
    announced: date | None = None
    reference: str | None = None  # tells apart two actions of one type on one day

    @property
    def key(self) -> ActionKey:
        """A later action with the same key replaces this one."""
        return self.ex_date, self.instrument, self.type, self._variant, self.reference or ""

    @property
    def _variant(self) -> str:
        return ""

    @property
    def counterparts(self) -> tuple[str, ...]:
        """The other instruments that the terms name."""
        return ()

    @property
    def takes_effect(self) -> date:
        """The day on which the index is adjusted, if that is a calculation day."""
        return self.ex_date

    @property
    def first_affects(self) -> date:
        """The first day whose level these terms can change."""
        return self.takes_effect

    @model_validator(mode="after")
    def _involve_another_company(self) -> Self:
        if self.instrument in self.counterparts:
            raise ValueError(f"{self.instrument} can't be both sides of its own {self.type}")
        return self


class Dividend(Terms):
    """A cash distribution (2.1.1), with the national exceptions of 2.1.1.3."""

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
    def _variant(self) -> str:
        return self.tax_class or ""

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

    type: Literal["dividend_confirmation"]
    amount: NonNegative
    announced: date

    @property
    def takes_effect(self) -> date:
        """The first Friday to open after both the confirmation and the ex-date."""
        known = max(self.announced, self.ex_date)
        return known + timedelta((FRIDAY - known.weekday() - 1) % 7 + 1)


class Split(Terms):
    """`ratio` shares after for each share before; below 1 in a reverse split (2.1.3)."""

    type: Literal["split"]
    ratio: Ratio


class StockDividend(Terms):
    """`ratio` new shares for each share held (2.1.2)."""

    type: Literal["stock_dividend"]
    ratio: Ratio


class CapitalReduction(Terms):
    """`ratio` shares before for each share after (France Transition 3.5.3)."""

    type: Literal["capital_reduction"]
    ratio: Ratio


class ParValueConversion(Terms):
    """France Transition 3.5.4."""

    type: Literal["par_value_conversion"]
    old_par: Positive
    new_par: Positive


class RightsIssue(Terms):
    """`ratio` new shares for each share held, at `price` (2.1.4). `amount` is the dividend disadvantage."""

    type: Literal["rights_issue"]
    ratio: Ratio
    price: NonNegative
    amount: NonNegative = Decimal(0)
    currency: Currency | None = None


class CapitalDecrease(Terms):
    """The part `ratio` of the shares is bought back at `price` (2.1.5)."""

    type: Literal["capital_decrease"]
    ratio: Ratio
    price: Positive
    currency: Currency | None = None

    @model_validator(mode="after")
    def _leave_some_shares(self) -> Self:
        if self.ratio >= 1:
            raise ValueError("ratio: the part bought back must be below 1")
        return self


class SpinOff(Terms):
    """`ratio` shares of `other` for each share held (2.1.6). `price` is in the currency of `other`."""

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


class Departure(Terms):
    """Terms on which an instrument leaves the index."""

    last_trading_day: date | None = None  # after it, the instrument is valued at these terms

    @property
    def first_affects(self) -> date:
        if self.last_trading_day is None:
            return self.ex_date
        stopped = self.last_trading_day + timedelta(1)
        return min(self.ex_date, max(stopped, self.announced or stopped))


class Merger(Departure):
    """`other` pays `ratio` of its shares and `amount` of cash for each share of the target (2.1.7)."""

    type: Literal["merger"]
    other: Identifier | None = None
    ratio: Ratio | None = None
    amount: NonNegative | None = None
    currency: Currency | None = None
    # Where the target's future weight goes (2.3.1.1.2.2). By default: stock to the acquirer, cash pro rata.
    reinvestment: (
        Literal["proportional", "uniform", "member", "stock", "cash_and_stock", "cash_and_stock_member"] | None
    ) = None
    reinvest_in: Identifier | None = None
    add_acquirer: bool = False

    @property
    def counterparts(self) -> tuple[str, ...]:
        return tuple(name for name in (self.other, self.reinvest_in) if name)

    @model_validator(mode="after")
    def _have_terms(self) -> Self:
        if self.ratio is None and not self.amount:
            raise ValueError("a merger needs a ratio of shares, an amount of cash, or both")
        if self.ratio is not None and self.other is None:
            raise ValueError("other: stock terms need the acquirer")
        if self.add_acquirer and self.ratio is None:
            raise ValueError("add_acquirer: needs stock terms")
        if (self.reinvestment in ("member", "cash_and_stock_member")) != (self.reinvest_in is not None):
            raise ValueError("reinvest_in: goes with a reinvestment of member or cash_and_stock_member")
        return self


class Removal(Departure):
    """The instrument leaves at its last close, or at `price` (2.1.8 to 2.1.10, 2.4.3.1, 2.5)."""

    type: Literal["delisting", "nationalization", "insolvency", "connect_removal", "sanction_delete"]
    price: NonNegative | None = None

    @property
    def first_affects(self) -> date:
        if self.price is None:
            return self.ex_date
        if self.type == "insolvency" and self.announced and not self.last_trading_day:
            return min(self.ex_date, self.announced)  # 2.1.10.1
        return super().first_affects


class Substitution(Terms):
    """The committee removes an instrument, and may give its weight to `other` (Candriam 2.3)."""

    type: Literal["substitution"]
    other: Identifier | None = None
    price: NonNegative | None = None

    @property
    def counterparts(self) -> tuple[str, ...]:
        return (self.other,) if self.other else ()


class LineChange(Terms):
    """The position moves one for one to `other`: a tendered line (2.1.7.2) or a new identifier (2.1.8.1)."""

    type: Literal["tendered_line", "identifier_change"]
    other: Identifier

    @property
    def counterparts(self) -> tuple[str, ...]:
        return (self.other,)


class ListingChange(Terms):
    """A new exchange, country of incorporation or trading currency (2.1.8.1)."""

    type: Literal["listing_change"]
    exchange: str | None = None
    country: Country | None = None
    currency: Currency | None = None
    eligible: bool = True

    @model_validator(mode="after")
    def _change_something(self) -> Self:
        if not (self.exchange or self.country or self.currency):
            raise ValueError("a listing change needs the new exchange, country or currency")
        if not self.eligible and not self.exchange:
            raise ValueError("eligible: is said of the new exchange, so name it")
        return self


class Sanction(Terms):
    """The shares are frozen, at `price` if given; or the instrument can't be selected; or no longer (2.5)."""

    type: Literal["sanction_freeze", "sanction_ineligible", "sanction_lifted"]
    price: NonNegative | None = None

    @model_validator(mode="after")
    def _price_only_a_freeze(self) -> Self:
        if self.price is not None and self.type != "sanction_freeze":
            raise ValueError("price: goes with a sanction_freeze")
        return self


_AnyAction = (
    Dividend
    | DividendConfirmation
    | Split
    | StockDividend
    | CapitalReduction
    | ParValueConversion
    | RightsIssue
    | CapitalDecrease
    | SpinOff
    | Merger
    | Removal
    | Substitution
    | LineChange
    | ListingChange
    | Sanction
)
Action = Annotated[_AnyAction, Field(discriminator="type")]

TERMS_BY_TYPE: dict[str, type[Action]] = {
    name: terms for terms in get_args(_AnyAction) for name in get_args(terms.model_fields["type"].annotation)
}


def split_factor(action: Action) -> Decimal:
    """Shares after for each share before, where no cash changes hands (methodology 2.1.2, 2.1.3)."""
    match action:
        case Split():
            return +action.ratio
        case StockDividend():
            return 1 + action.ratio
        case CapitalReduction():
            return 1 / action.ratio
        case ParValueConversion():
            return action.old_par / action.new_par
    return ONE
