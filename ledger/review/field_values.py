"""The text of a field as a figure: checked against its type, in today's shares and in the index currency."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import partial
from math import prod

from ledger.domain.actions import split_factor
from ledger.domain.arithmetic import ONE
from ledger.domain.expressions import Figure
from ledger.domain.review_figures import DataField
from ledger.domain.selection import UNAVAILABLE
from ledger.review.adjustments import share_factor
from ledger.review.gaps import Gap, faulty, unavailable
from ledger.review.market import MarketHistory

FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?")
_PLAIN_DIGITS = re.compile("[-.0-9]+")

_RANGES: dict[str, tuple[Callable[[Decimal], bool], str]] = {
    "fraction": (lambda number: 0 <= number <= 1, "a fraction from 0 to 1"),
    "shares": (lambda number: number > 0, "above zero"),
}


def parsed(name: str, field: DataField, texts: Mapping[str, str]) -> dict[str, Figure | Gap]:
    """By stock, as delivered."""
    if field.sort == "number" and _PLAIN_DIGITS.fullmatch("".join(texts.values())):  # the usual case, all at once
        with suppress(InvalidOperation):
            numbers = list(map(Decimal, texts.values()))
            if field.type not in _RANGES or all(map(_RANGES[field.type][0], (min(numbers), max(numbers)))):
                return dict(zip(texts, numbers, strict=True))
    return dict(zip(texts, map(partial(_parsed, name, field), texts.values()), strict=True))


def _parsed(name: str, field: DataField, text: str) -> Figure | Gap:
    if text.lower() == UNAVAILABLE:
        return unavailable(f"{name} is unavailable")
    if field.sort == "text":
        return text
    if field.sort == "flag":
        return FLAGS[text.lower()] if text.lower() in FLAGS else faulty(f"{name} is neither yes nor no")
    if not NUMBER.fullmatch(text):
        return faulty(f"{name} is not a number")
    if field.type in _RANGES and not _RANGES[field.type][0](Decimal(text)):
        return faulty(f"{name} is not {_RANGES[field.type][1]}")
    return Decimal(text)


def in_todays_shares(count: Decimal, name: str, day: date, market: MarketHistory) -> Decimal:
    """A share count of `day`, after the actions since."""
    stock = market.stocks[name]
    return count * prod(share_factor(market, stock, action) for action in stock.actions_between(day, market.day))


def splits_between(name: str, after: date, through: date, market: MarketHistory) -> Decimal:
    """The shares that one share has become, with no cash changing hands."""
    stock = market.stocks.eventful.get(name)
    return prod(map(split_factor, stock.actions_between(after, through)), start=ONE) if stock else ONE
