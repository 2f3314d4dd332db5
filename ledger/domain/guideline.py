"""The guideline: every rule that is particular to one index. Its keys are those of the TOML file."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ledger.domain.correction_policy import CorrectionPolicy
from ledger.domain.errors import NotFoundError, near_matches
from ledger.domain.instruments import Currency
from ledger.domain.review_rules import ScheduleRules, SelectionRules
from ledger.domain.values import Identifier, NonNegative, Portion, Positive, Settings

Code = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=40)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Decimals = Annotated[int, Field(ge=0, le=20)]
Days = Annotated[int, Field(ge=1, le=1000)]
CalendarNames = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda names: (names,) if isinstance(names, str) else names),
    Field(min_length=1),
]


class Rounding(Settings):
    """Methodology 1.3."""

    level: Decimals = 2
    divisor: Decimals = 6
    shares: Decimals | None = None
    price: Decimals | None = None
    fx: Decimals | None = None


class RebalanceRules(Settings):
    """Methodology 2.2."""

    method: Literal["weights", "share-fixing", "multiday"] = "weights"
    days: Annotated[int, Field(ge=1, le=60)] = 1
    fee: Annotated[NonNegative, Field(lt=0.5)] = Decimal(0)

    @model_validator(mode="after")
    def _spread_only_multiday(self) -> Self:
        if self.days > 1 and self.method != "multiday":
            raise ValueError(f'days = {self.days} needs method = "multiday"')
        if self.method == "multiday" and "days" not in self.model_fields_set:
            raise ValueError('method = "multiday" needs days, such as days = 5')
        return self


class OfficialNames(Settings):
    """What an index or a series is called outside. No figure depends on it."""

    official_name: Name | None = None
    isin: Annotated[str, Field(pattern=r"^[A-Z]{2}[A-Z0-9]{9}[0-9]$")] | None = None
    wkn: Annotated[str, Field(pattern=r"^[A-Z0-9]{6}$")] | None = None
    ric: Identifier | None = None
    ticker: Identifier | None = None

    @property
    def identifiers(self) -> dict[str, str]:
        """Those that are given, by key."""
        known = {"isin": self.isin, "wkn": self.wkn, "ric": self.ric, "ticker": self.ticker}
        return {key: value for key, value in known.items() if value}


class Series(OfficialNames):
    """A price, net or gross return (methodology 1.1), or another series with a decrement (1.2.3) or in a currency."""

    return_: Literal["price", "net", "gross"] | None = Field(None, alias="return")
    underlying: str | None = None
    rate: Annotated[NonNegative, Field(lt=1)] | None = None
    points: NonNegative | None = None
    day_count: Annotated[int, Field(ge=1, le=366)] = 360
    currency: Currency | None = None
    rounded_underlying: bool = False
    start_level: Positive | None = None  # by default the guideline's, like the next two
    start_date: date | None = None
    live_date: date | None = None  # levels before it are back-tested

    @model_validator(mode="after")
    def _be_one_kind(self) -> Self:
        kinds = sum(each is not None for each in (self.rate, self.points, self.currency))
        if (self.return_ is None) == (self.underlying is None):
            raise ValueError("a series needs either a return or an underlying, and not both")
        if kinds != (self.underlying is not None):
            raise ValueError(
                "a series with an underlying needs one of rate, points and currency; other series take none of them"
            )
        return self


class ChinaConnect(Settings):
    """The days on which Stock Connect trades (methodology 2.4.2): those on which all of `calendar` are open."""

    calendar: CalendarNames = ("XHKG", "XSHG")


class Checks(Settings):
    """When input is held or warned about before publication."""

    # The effect on the level that holds a day: if a fault is likely, if it is possible, and if no cause fits.
    likely_bp: NonNegative = Decimal(1)
    possible_bp: NonNegative = Decimal(10)
    unexplained_bp: NonNegative = Decimal(100)
    second_source_gap: NonNegative = Decimal("0.001")
    large_turnover: Positive = Decimal("0.25")
    unit_jump: Annotated[Positive, Field(gt=1)] = Decimal(50)
    large_move: Positive = Decimal("0.25")
    fx_move: Positive = Decimal("0.04")
    smallest_split: Annotated[Positive, Field(gt=1)] = Decimal("1.25")
    large_dividend: Portion = Decimal("0.1")
    repeated_dividend_days: Annotated[int, Field(ge=0, le=28)] = 7
    stale_days: Days = 1
    notice_days: Annotated[int, Field(ge=0, le=20)] = 2


class Disruption(Settings):
    escalation_days: Days | None = None  # of suspended calculation, after which the committee must act
    halt_review_days: Days = 20
    halt_removal_days: Days = 60


class Governance(Settings):
    quorum: Annotated[int, Field(ge=1, le=100)] = 2  # approvals of an amendment, besides its proposer
    review_months: Annotated[int, Field(ge=1, le=120)] = 12
    termination_notice_days: Annotated[int, Field(ge=0, le=1000)] = 30


class Guideline(OfficialNames):
    code: Code
    name: Name
    currency: Currency
    start_date: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2199, 12, 31))]
    start_level: Positive
    live_date: date | None = None
    formula: Literal["standard", "divisor", "price-weighted"]
    calendar: CalendarNames = ("weekdays",)  # calculation and business days: any of these is open
    trading_calendar: CalendarNames | None = None  # trading days: all of these are open
    half_days: bool = True  # whether a shortened session is a trading day
    cash_pocket: bool = False
    reinvest_dividends: Literal["open", "close"] = "open"  # of the ex-date
    start_divisor: Positive = Decimal(1_000_000)
    # The reader of guideline files turns these two on where they matter. Release 1.0 stored its guidelines without.
    check_start_divisor: bool = False
    fix_before_start: bool = False
    # Whether an acquired, delisted or insolvent stock leaves at once, or stays until the next rebalance.
    extraordinary_events: Literal["remove", "hold"] = "remove"
    rounding: Rounding = Rounding()
    rebalance: RebalanceRules = RebalanceRules()
    series: Annotated[dict[Code, Series], Field(min_length=1, max_length=50)]
    schedule: ScheduleRules | None = None
    selection: SelectionRules | None = None
    china_connect: ChinaConnect = ChinaConnect()
    checks: Checks = Checks()
    correction: CorrectionPolicy = CorrectionPolicy()
    disruption: Disruption = Disruption()
    governance: Governance = Governance()

    @model_validator(mode="after")
    def _hang_together(self) -> Self:
        for name, series in self.series.items():
            if name.lower() in ("date", "time"):
                raise ValueError(f"series.{name}: that name is taken by the first column of the levels")
            if self.chain(name)[-1] not in self.baskets:
                known = f"a return ({', '.join(self.baskets)}), or one that follows it"
                raise ValueError(f"series.{name}: the underlying must be a series with {known}")
            earliest = max(self.series[each].start_date or self.start_date for each in self.chain(name))
            if series.start_date and series.start_date < max(earliest, self.start_date):
                raise ValueError(f"series.{name}: it can't start before the index or its underlying does")
        if all(self.series[name].start_date not in (None, self.start_date) for name in self.baskets):
            raise ValueError("at least one series with a return must start on the index's start date")
        if self.formula == "price-weighted" and self.rebalance.days > 1:
            raise ValueError("a price-weighted index has one share of each component, so it can't rebalance in steps")
        if self.cash_pocket and self.reinvest_dividends == "close":
            raise ValueError("dividends go to the cash pocket or are reinvested at the close, and not both")
        for rule in self.correction.rules:
            if rule.series is not None and rule.series not in self.series:
                raise ValueError(f"correction.rules: {rule.series!r} is none of the series {', '.join(self.series)}")
        if self.selection is not None and self.schedule is None:
            raise ValueError("a selection table needs a schedule table")
        return self

    @property
    def baskets(self) -> dict[str, Literal["price", "net", "gross"]]:
        """The series that hold shares, with their return types."""
        return {name: series.return_ for name, series in self.series.items() if series.return_}

    @property
    def has_divisor(self) -> bool:
        return self.formula != "standard"

    def chain(self, series: str) -> list[str]:
        """The series, its underlying, that one's underlying, and so on."""
        chain = [series]
        while (
            chain[-1] in self.series and (underlying := self.series[chain[-1]].underlying) and underlying not in chain
        ):
            chain.append(underlying)
        return chain

    def start_level_of(self, series: str) -> Decimal:
        return self.series[series].start_level or self.start_level

    def currency_of(self, series: str) -> str:
        return next(filter(None, (self.series[each].currency for each in self.chain(series))), self.currency)

    def basket_of(self, series: str) -> str:
        """The series whose shares stand behind this one: itself, or the last of its underlyings."""
        if series not in self.series:
            hint = near_matches(series, self.series) or f"; it has {', '.join(self.series)}"
            raise NotFoundError(f"{self.code} has no series {series!r}{hint}")
        return self.chain(series)[-1]

    def back_tested(self, series: str, day: date) -> bool:
        live = self.series[series].live_date or self.live_date
        return live is not None and day < live
