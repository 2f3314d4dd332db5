"""The stocks as they stand on a selection day, after every corporate action up to it.

A stock goes by its latest identifier. Its *lines* are the identifiers and listings that it has had.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from ledger.domain.actions import Action, LineChange, ListingChange, Merger, Removal, Sanction
from ledger.domain.instruments import Instrument
from projections.facts.in_force import Facts

_REMOVED = {
    "delisting": "delisted",
    "nationalization": "nationalized",
    "insolvency": "insolvent",
    "connect_removal": "removed from China Connect",
}
# Within a day: dividends are per old share, and a day's actions happen before the stock changes its line.
_DAY_ORDER = (
    *("spin_off", "stock_distribution", "dividend", "special_dividend", "return_of_capital", "redemption"),
    *("rights_issue", "capital_decrease"),
)


class StockLine(NamedTuple):
    since: date
    listing: Instrument

    @property
    def identifier(self) -> str:
        return self.listing.id

    @property
    def currency(self) -> str:
        return self.listing.currency


@dataclass
class Stock:
    instrument: Instrument
    lines: list[StockLine]
    actions: list[Action] = field(default_factory=list)  # in the order in which they took effect
    bars: dict[str, str] = field(default_factory=dict)  # why it is not eligible, by what could lift the bar
    renamed: LineChange | None = None

    def line_on(self, day: date) -> StockLine:
        return next(line for line in reversed(self.lines) if line.since <= day)


def stocks_on(facts: Facts, day: date) -> dict[str, Stock]:
    """In the order of their identifiers."""
    stocks = {
        name: Stock(facts.instruments[name], [StockLine(date.min, facts.instruments[name])])
        for name in sorted(facts.instruments)
    }
    actions = [each.fact for key, each in facts.actions.items() if key[0] <= day and key[1] in stocks]
    for action in sorted(actions, key=_taking_effect):
        if isinstance(action, LineChange):
            _move(stocks, action)
        else:
            _record(stocks[action.instrument], action)
    return stocks


def _taking_effect(action: Action) -> tuple[date, int, str, str, str]:
    kind = action.type
    place = _DAY_ORDER.index(kind) if kind in _DAY_ORDER else len(_DAY_ORDER) + isinstance(action, LineChange)
    return action.ex_date, place, action.instrument, kind, action.reference or ""


def _record(stock: Stock, action: Action) -> None:
    stock.actions.append(action)
    day = action.ex_date
    if action.type == "sanction_lifted":
        stock.bars.pop("sanction", None)
    elif action.type.startswith("sanction") and isinstance(action, Sanction | Removal):
        stock.bars["sanction"] = f"under sanctions since {day}"
    elif isinstance(action, Removal):
        stock.bars["departure"] = f"{_REMOVED[action.type]} on {day}"
    elif isinstance(action, Merger):
        stock.bars["departure"] = f"acquired on {day}"
    elif isinstance(action, ListingChange):
        _relist(stock, action)


def _relist(stock: Stock, change: ListingChange) -> None:
    changed = change.model_dump(include={"exchange", "country", "currency"}, exclude_none=True)
    stock.instrument = stock.instrument.model_copy(update=changed)
    stock.lines.append(StockLine(change.ex_date, stock.instrument))
    stock.bars.pop("listing", None)
    if not change.eligible:
        stock.bars["listing"] = f"on an ineligible listing since {change.ex_date}"


def _move(stocks: dict[str, Stock], change: LineChange) -> None:
    """The new line takes over the stock's past. A failed tender moves it back in the same way."""
    old = stocks[change.instrument]
    if new := stocks.get(change.other):
        line = StockLine(change.ex_date, new.instrument)
        same_day = [action for action in new.actions if action.ex_date == change.ex_date]
        stocks[change.other] = Stock(new.instrument, [*old.lines, line], old.actions + same_day, dict(old.bars))
    old.renamed = change if change.type == "identifier_change" else None
    old.bars["departure"] = f"moved to the line {change.other} on {change.ex_date}"
