"""The figures that selection rules can name.

A figure is *built in*, a *field* of the review data, a *statistic* of a stock's history, a *formula* over
other figures, or the *score* that a rank step gave.
"""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from ledger.domain.errors import near_matches
from ledger.domain.expressions import Expression, Sort
from ledger.domain.instruments import Currency
from ledger.domain.values import Portion, Settings

FigureName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=64)]
Age = Annotated[int, Field(ge=0, le=36_500)]

DESCRIPTIONS = ("instrument", "currency", "country", "exchange", "sector", "security_type", "isin")
BUILT_IN: dict[str, Sort] = {**dict.fromkeys(DESCRIPTIONS, "text"), "close": "number", "member": "flag"}


def of_known_type(tables: Any) -> BeforeValidator:
    """For a union of tables told apart by `type`: an unknown type suggests the nearest known one."""
    known = [name for table in get_args(tables) for name in get_args(table.model_fields["type"].annotation)]

    def check(table: Any) -> Any:
        if isinstance(table, dict) and table.get("type") not in known:
            problem = f"unknown type {table['type']!r}" if "type" in table else "type is required"
            hint = near_matches(str(table.get("type", "")), known) or f"; the types are {', '.join(known)}"
            raise ValueError(problem + hint)
        return table

    return BeforeValidator(check)


class DataField(Settings):
    """A column of the review data, or failing that of the instruments.

    `money` is converted into the index currency, `shares` follows changes in the number of shares since its
    date, and `per_share` is money that follows splits. A `period` names the fiscal period of the values in its row.
    """

    type: Literal["number", "fraction", "money", "shares", "per_share", "text", "flag", "period"]
    max_age_days: Age | None = None  # by default the selection table's
    currency: Currency | None = None  # by default the stock's `reporting_currency`

    @property
    def sort(self) -> Sort:
        return "text" if self.type in ("text", "period") else "flag" if self.type == "flag" else "number"

    @model_validator(mode="after")
    def _have_a_currency_only_if_money(self) -> Self:
        if self.currency and self.type not in ("money", "per_share"):
            raise ValueError("currency: can be given only for the types money and per_share")
        return self


FieldOrType = Annotated[DataField, BeforeValidator(lambda field: {"type": field} if isinstance(field, str) else field)]


class YearlyStatistic(Settings):
    """Of a field's latest value and those of the years before it."""

    type: Literal["mean", "slope", "r_squared", "variation"]
    of: FigureName
    years: Annotated[int, Field(ge=2, le=30)]
    # Where no period is delivered. Guidelines that release 1.0 stored have `anniversary`.
    years_by: Literal["report", "anniversary"] = "report"
    short_history: Literal["missing", "unavailable"] = "missing"  # what a stock with too few years of values has


class MarketStatistic(Settings):
    """Of the closes in a window of `months` or calendar `days`."""

    months: Annotated[int, Field(ge=1, le=120)] | None = None
    days: Annotated[int, Field(ge=7, le=3660)] | None = None
    include_selection_day: bool = True

    @model_validator(mode="after")
    def _have_one_window(self) -> Self:
        if (self.months is None) == (self.days is None):
            raise ValueError("the window is either months or days")
        return self


class ValueTraded(MarketStatistic):
    """Close times volume in the index currency: its daily average, or a `percentile` of it."""

    type: Literal["value_traded"]
    percentile: Annotated[Decimal, Field(ge=0, le=100)] | None = None
    trading_days: Literal["exchange", "index"] = "exchange"
    half_days: bool = True  # whether the shortened sessions of an exchange count

    @model_validator(mode="after")
    def _leave_the_index_its_own_half_days(self) -> Self:
        if not self.half_days and self.trading_days == "index":
            raise ValueError("half_days: can be given here only with trading_days = 'exchange'")
        return self


class TrailingDividends(MarketStatistic):
    """The dividends of one of today's shares that went ex in the window, before tax and in the index currency."""

    type: Literal["dividends"]
    special: bool = False  # whether special dividends count too


class ReturnStatistic(MarketStatistic):
    dividends: Literal["gross", "net", "none"] = "gross"
    frequency: Literal["daily", "weekly"] = "daily"
    logarithmic: bool = False
    currency: Literal["local", "index"] = "local"
    min_history: Portion = Decimal("0.8")  # the part of the window for which a stock must have been quoted


class PlainReturnStatistic(ReturnStatistic):
    type: Literal["volatility", "semi_deviation", "total_return"]


class ModifiedVar(ReturnStatistic):
    """The Cornish-Fisher value at risk, as a loss."""

    type: Literal["modified_var"]
    confidence: Annotated[Decimal, Field(gt=Decimal("0.5"), lt=1)] = Decimal("0.95")
    form: Literal["textbook", "root_of_volatility"] = "textbook"
    skewness_of: Literal["returns", "losses"] = "returns"  # in `root_of_volatility`; the textbook measures losses


class Beta(ReturnStatistic):
    """Against the stocks that are still in the review, weighted by `benchmark_weight`."""

    type: Literal["beta"]
    benchmark_weight: Expression = "1"


_AnyStatistic = YearlyStatistic | ValueTraded | TrailingDividends | PlainReturnStatistic | ModifiedVar | Beta
Statistic = Annotated[_AnyStatistic, Field(discriminator="type"), of_known_type(_AnyStatistic)]
