"""Ways out of the index, and changes of line, listing or status (methodology 2.1.7 to 2.1.10, 2.4.3, 2.5)."""

from datetime import date, timedelta
from decimal import Decimal
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from ledger.domain.actions.terms import Consideration, Convert, ShareChange, Stage, Terms
from ledger.domain.arithmetic import ZERO
from ledger.domain.instruments import Country, Currency, Instrument
from ledger.domain.values import Identifier, NonNegative, Ratio


class Departure(Terms):
    """Terms on which an instrument leaves the market."""

    stage = Stage.EXITS

    last_trading_day: date | None = None  # after it, the instrument is valued at these terms

    @property
    def first_affects(self) -> date:
        if self.last_trading_day is None:
            return self.ex_date
        stopped = self.last_trading_day + timedelta(1)
        return min(self.ex_date, max(stopped, self.announced or stopped))

    def removes(self, listing: Instrument) -> bool:
        return True

    @property
    def is_extraordinary(self) -> bool:
        return self.type not in ("connect_removal", "sanction_delete")


class Merger(Departure):
    """`other` pays `ratio` of its shares and `amount` of cash for each share of the target (2.1.7)."""

    sections = "2.1.7"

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

    @property
    def consideration(self) -> Consideration:
        if self.ratio is None:
            return Consideration(None, cash=self.amount or ZERO, currency=self.currency)
        ratio = ShareChange(after=self.ratio.numerator, before=self.ratio.denominator)
        return Consideration(self.other, ratio, self.amount or ZERO, self.currency)

    @property
    def entrant(self) -> str | None:
        return self.other if self.add_acquirer else None

    @model_validator(mode="after")
    def _have_terms(self) -> Self:
        if self.ratio is None and not self.amount:
            raise ValueError("a merger needs a ratio of shares, an amount of cash, or both")
        if self.ratio is not None and self.other is None:
            raise ValueError("other: a merger with a ratio of shares needs the acquirer in this column")
        if self.add_acquirer and self.ratio is None:
            raise ValueError("add_acquirer: needs stock terms")
        if (self.reinvestment in ("member", "cash_and_stock_member")) != (self.reinvest_in is not None):
            raise ValueError("reinvest_in: can be given only if reinvestment is member or cash_and_stock_member")
        return self


class Removal(Departure):
    """The instrument leaves at its last close, or at `price` (2.1.8 to 2.1.10, 2.4.3.1, 2.5)."""

    sections: ClassVar = {
        "delisting": "2.1.8",
        "nationalization": "2.1.9",
        "insolvency": "2.1.10",
        "connect_removal": "2.4.3.1",
        "sanction_delete": "2.5",
    }

    type: Literal["delisting", "nationalization", "insolvency", "connect_removal", "sanction_delete"]
    price: NonNegative | None = None

    @property
    def first_affects(self) -> date:
        if self.price is None:
            return self.ex_date
        if self.type == "insolvency" and self.announced and not self.last_trading_day:
            return min(self.ex_date, self.announced)  # 2.1.10.1
        return super().first_affects

    @property
    def exit_price(self) -> Decimal | None:
        return self.price


class Substitution(Terms):
    """The committee removes an instrument, and may give its weight to `other` (Candriam 2.3)."""

    stage = Stage.EXITS
    sections = "2.1"

    type: Literal["substitution"]
    other: Identifier | None = None
    price: NonNegative | None = None

    @property
    def counterparts(self) -> tuple[str, ...]:
        return (self.other,) if self.other else ()

    def removes(self, listing: Instrument) -> bool:
        return True

    @property
    def exit_price(self) -> Decimal | None:
        return self.price

    @property
    def entrant(self) -> str | None:
        return self.other


class LineChange(Terms):
    """The position moves one for one to `other`: a tendered line (2.1.7.2) or a new identifier (2.1.8.1)."""

    stage = Stage.LINES
    sections: ClassVar = {"tendered_line": "2.1.7.2", "identifier_change": "2.1.8.1"}

    type: Literal["tendered_line", "identifier_change"]
    other: Identifier

    @property
    def counterparts(self) -> tuple[str, ...]:
        return (self.other,)

    @property
    def consideration(self) -> Consideration:
        return Consideration(self.other)

    def removes(self, listing: Instrument) -> bool:
        return True

    @property
    def entrant(self) -> str | None:
        return self.other


class ListingChange(Terms):
    """A new exchange, country of incorporation or trading currency (2.1.8.1)."""

    stage = Stage.EXITS
    sections = "2.1.8.1"

    type: Literal["listing_change"]
    exchange: str | None = None
    country: Country | None = None
    currency: Currency | None = None
    eligible: bool = True

    def removes(self, listing: Instrument) -> bool:
        """A new venue is a delisting, unless it is eligible and neither currency nor country changes."""
        moves = self.exchange not in (None, listing.exchange)
        emigrates = self.country not in (None, listing.country)
        return self.currency not in (None, listing.currency) or (moves and (emigrates or not self.eligible))

    def relisted(self, listing: Instrument) -> Instrument:
        """The instrument as it is afterwards."""
        return listing.model_copy(
            update=self.model_dump(include={"exchange", "country", "currency"}, exclude_none=True)
        )

    @property
    def currencies(self) -> tuple[str, ...]:
        return ()

    def read_in(self, currency: str, convert: Convert) -> Self:
        return self

    @model_validator(mode="after")
    def _change_something(self) -> Self:
        if not (self.exchange or self.country or self.currency):
            raise ValueError("a listing change needs the new exchange, country or currency")
        if not self.eligible and not self.exchange:
            raise ValueError("eligible: says whether the new exchange is eligible, so give exchange too")
        return self


class Sanction(Terms):
    """The shares are frozen, at `price` if given; or the instrument can't be selected; or no longer (2.5)."""

    stage = Stage.SANCTIONS
    sections = "2.5"

    type: Literal["sanction_freeze", "sanction_ineligible", "sanction_lifted"]
    price: NonNegative | None = None

    def status_after(self, status: str | None) -> Literal["frozen", "ineligible"] | None:
        """Of a stock that had this one. Only the lifting of sanctions ends a freeze."""
        if self.type == "sanction_lifted":
            return None
        return "frozen" if self.type == "sanction_freeze" or status == "frozen" else "ineligible"

    @model_validator(mode="after")
    def _price_only_a_freeze(self) -> Self:
        if self.price is not None and self.type != "sanction_freeze":
            raise ValueError("price: goes with a sanction_freeze")
        return self
