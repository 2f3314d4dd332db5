"""The stocks as they stand on a selection day, after every corporate action up to it.

A stock goes by its latest identifier. Its *lines* are the identifiers and listings that it has had. Most stocks of a
broad market have had no action but dividends, and cost nothing here until one of them is asked for.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from ledger.domain.actions import Action, LineChange, ListingChange, Merger, Removal, Sanction
from ledger.domain.actions.terms import ActionKey, Stage
from ledger.domain.instruments import Instrument

_REMOVED = {
    "delisting": "delisted",
    "nationalization": "nationalized",
    "insolvency": "insolvent",
    "connect_removal": "removed from China Connect",
}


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
class ReviewedStock:
    instrument: Instrument
    lines: list[StockLine]
    actions: list[Action] = field(default_factory=list)  # all but ordinary dividends, as they took effect
    bars: dict[str, str] = field(default_factory=dict)  # why it is not eligible, by what could lift the bar
    renamed: LineChange | None = None

    def line_on(self, day: date) -> StockLine:
        return next(line for line in reversed(self.lines) if line.since <= day)

    def went_by(self, identifier: str, day: date) -> bool:
        """On the day of a change, it goes by both the old identifier and the new."""
        ends = [*(line.since for line in self.lines[1:]), date.max]
        spans = zip(self.lines, ends, strict=True)
        return any(line.identifier == identifier and line.since <= day <= end for line, end in spans)

    def actions_between(self, after: date, through: date) -> list[Action]:
        return [action for action in self.actions if after < action.ex_date <= through]

    def in_order(self, actions: Iterable[Action]) -> list[Action]:
        """As they took effect. On the day of a change of line, those of the old line come first."""
        return sorted(
            sorted(actions, key=_taking_effect),
            key=lambda action: (action.ex_date, action.instrument == self.line_on(action.ex_date).identifier),
        )


class Stocks(Mapping[str, ReviewedStock]):
    """In the order of their identifiers. `actions` are all those up to the selection day but ordinary dividends."""

    def __init__(self, instruments: Mapping[str, Instrument], actions: Iterable[Action]) -> None:
        self.names = sorted(instruments)
        self.instruments = dict(instruments)  # as they are listed on the selection day
        self.eventful: dict[str, ReviewedStock] = {}  # those that an action has touched
        for action in sorted((each for each in actions if each.instrument in instruments), key=_taking_effect):
            stock = self.eventful[action.instrument] = self[action.instrument]
            if isinstance(action, LineChange):
                self._move(stock, action)
            else:
                _record(stock, action)
        self.instruments |= {name: stock.instrument for name, stock in self.eventful.items()}
        self.currencies = dict(
            zip(self.instruments, map(attrgetter("currency"), self.instruments.values()), strict=True)
        )
        self.relisted = {name: stock for name, stock in self.eventful.items() if len(stock.lines) > 1}

    def __getitem__(self, name: str) -> ReviewedStock:
        return self.eventful.get(name) or ReviewedStock(
            self.instruments[name], [StockLine(date.min, self.instruments[name])]
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def identifiers(self, names: Sequence[str], day: date) -> list[str]:
        """Those that the stocks had on `day`."""
        then = {name: stock.line_on(day).identifier for name, stock in self.relisted.items()}
        return list(map(then.get, names, names))

    def _move(self, old: ReviewedStock, change: LineChange) -> None:
        """The new line takes over the stock's past. A failed tender moves it back in the same way."""
        if new := self.get(change.other):
            lines = [*old.lines, StockLine(change.ex_date, new.instrument)]
            same_day = [action for action in new.actions if action.ex_date == change.ex_date]
            self.eventful[change.other] = ReviewedStock(new.instrument, lines, old.actions + same_day, dict(old.bars))
        old.renamed = change if change.type == "identifier_change" else None
        old.bars["departure"] = f"moved to the line {change.other} on {change.ex_date}"


def _taking_effect(action: Action) -> tuple[date, bool, Stage, ActionKey]:
    """A day's actions count under either identifier, so here they come before the stock changes its line."""
    return action.ex_date, isinstance(action, LineChange), action.stage, action.key


def _record(stock: ReviewedStock, action: Action) -> None:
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


def _relist(stock: ReviewedStock, change: ListingChange) -> None:
    stock.instrument = change.relisted(stock.instrument)
    stock.lines.append(StockLine(change.ex_date, stock.instrument))
    stock.bars.pop("listing", None)
    if not change.eligible:
        stock.bars["listing"] = f"on an ineligible listing since {change.ex_date}"
