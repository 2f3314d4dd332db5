"""A corporate action as it is recorded, and the groups of types that are treated alike."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, fields
from datetime import date, timedelta
from decimal import Decimal

from .arithmetic import ONE, ZERO, figure
from .currencies import Rates
from .pack import Json
from .stock import NOBODY, Stock

DIVIDENDS = {"dividend", "special_dividend", "return_of_capital", "redemption"}
SPLITS = {"split", "stock_dividend", "capital_reduction", "par_value_conversion"}
OFFERS = {"rights_issue", "capital_decrease"}
SPIN_OFFS = {"spin_off", "stock_distribution"}
REMOVALS = {"delisting", "nationalization", "insolvency", "connect_removal", "sanction_delete"}
RENAMES = {"identifier_change"}
LINE_CHANGES = RENAMES | {"tendered_line"}
SANCTIONS = {"sanction_freeze", "sanction_ineligible", "sanction_delete", "sanction_lifted"}
EXITS = REMOVALS | {"merger", "substitution", "deletion"}
MAINTENANCE = {"share_change", "factor_change"}
OTHERS = {"addition", "listing_change", "dividend_confirmation"}
TYPES = DIVIDENDS | SPLITS | OFFERS | SPIN_OFFS | EXITS | LINE_CHANGES | SANCTIONS | MAINTENANCE | OTHERS

FRIDAY = 4


@dataclass(frozen=True)
class Action:
    """The terms that a type doesn't take keep their defaults. `docs/reference/methodology.md` defines each."""

    ex_date: date
    type: str
    stock: Stock
    other: Stock = NOBODY
    named: Stock = NOBODY  # `stock` and `other` as the row names them, before any change of line
    named_other: Stock = NOBODY
    announced: date | None = None
    reference: str = ""
    ratio: Decimal = ZERO
    amount: Decimal = ZERO
    price: Decimal | None = None
    currency: str = ""
    # Dividends
    regular: bool = False
    estimated: bool = False
    tax_rate: Decimal | None = None
    tax_class: str = ""
    franking: Decimal = ZERO
    conduit_income: Decimal = ZERO
    imputation_credit: Decimal = ZERO
    property_income: Decimal = ZERO
    fee: Decimal = ZERO
    # Par value conversions
    old_par: Decimal = ONE
    new_par: Decimal = ONE
    # Spin-offs
    treatment: str = "add"
    taxable: bool = False
    # Mergers and removals
    last_trading_day: date | None = None
    reinvestment: str = "cash_and_stock"
    reinvest_in: Stock = NOBODY
    add_acquirer: bool = False
    # Changes of listing
    exchange: str = ""
    country: str = ""
    eligible: bool = True
    # Maintenance between reviews
    shares: Decimal = ZERO
    weight: Decimal = ZERO
    free_float: Decimal | None = None
    cap_factor: Decimal | None = None

    @property
    def key(self) -> tuple[date, str, str, str, str]:
        variant = self.other.name if self.type in SPIN_OFFS else self.tax_class
        return self.ex_date, self.stock.name, self.type, variant, self.reference

    @property
    def estimate_key(self) -> tuple[date, Stock, str]:
        """What an estimated dividend and its confirmation have in common."""
        return self.ex_date, self.named, self.reference

    @property
    def paid_in(self) -> str:
        """The currency of its amounts: the one that the row names, or else that of the line that it names."""
        return self.currency or self.named.listing["currency"]

    def per_share(self, amount: Decimal) -> Decimal:
        """One of its amounts, in the currency that its stock has now."""
        return self.stock.converted(amount, self.paid_in) if amount else ZERO

    @property
    def takes_effect(self) -> date:
        """The ex-date; for a confirmed dividend, the first Friday after it is known (2.1.1.3.8)."""
        if self.type != "dividend_confirmation":
            return self.ex_date
        earliest = max(self.ex_date, self.announced or self.ex_date) + timedelta(1)
        return earliest + timedelta((FRIDAY - earliest.weekday()) % 7)

    @property
    def is_regular(self) -> bool:
        return self.type == "dividend" or self.regular

    @property
    def is_taxed(self) -> bool:
        """Said of a spin-off (2.1.6.4)."""
        return self.treatment != "none" and (self.taxable or self.tax_rate is not None)

    @property
    def split_factor(self) -> Decimal:
        """Shares after for each share before, where no cash changes hands (2.1.2, 2.1.3)."""
        match self.type:
            case "split":
                return self.ratio
            case "stock_dividend":
                return 1 + self.ratio
            case "capital_reduction":
                return 1 / self.ratio
        return self.old_par / self.new_par


_DATES = {field.name for field in fields(Action) if field.type in (date, date | None)}
_FIGURES = {field.name for field in fields(Action) if field.type in (Decimal, Decimal | None)}


def action_of(terms: Json, stock_of: Callable[[str], Stock] = lambda name: Stock(name, {}, Rates())) -> Action:
    """An action from its recorded terms, on the stocks of one series."""
    if terms["type"] not in TYPES:
        raise ValueError(f"the type {terms['type']} is unknown")
    names = {"stock": terms["instrument"], "named": terms["instrument"]}
    names |= {term: terms[term] for term in terms.keys() & {"other", "reinvest_in"}}
    stocks: Json = {term: stock_of(name) for term, name in names.items()}
    dates: Json = {term: date.fromisoformat(terms[term]) for term in terms.keys() & _DATES}
    figures: Json = {term: figure(terms[term]) for term in terms.keys() & _FIGURES}
    plain = {term: value for term, value in terms.items() if term != "instrument"}
    return Action(**plain | stocks | dates | figures, named_other=stocks.get("other", NOBODY))


def of_type(actions: Iterable[Action], types: Container[str]) -> list[Action]:
    return [action for action in actions if action.type in types]
