"""A page of a table's rows. A web page may hold several tables, so each has a query parameter of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import Request

from ledger.api import InputError

ROWS_A_PAGE = 50


@dataclass(frozen=True)
class Page:
    rows: Sequence[Any]
    number: int
    more: bool
    total: int | None = None  # unknown where only the page was read

    @property
    def first(self) -> int:
        return (self.number - 1) * ROWS_A_PAGE + 1


def asked_for(request: Request, table: str) -> int:
    text = request.query_params.get(f"{table}_page", "1")
    if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
        raise InputError(f"{text!r} is not the number of a page")
    return int(text)


def page_of(rows: Sequence[Any], number: int) -> Page:
    """Beyond the end, the last page."""
    last = max(len(rows) - 1, 0) // ROWS_A_PAGE + 1
    number = min(number, last)
    return Page(rows[(number - 1) * ROWS_A_PAGE : number * ROWS_A_PAGE], number, number < last, len(rows))
