"""An index at the successive opens and closes of some days, from one calculation."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from ledger.domain.instruments import Instrument
from ledger.workflows.as_known import AsKnown
from ledger.workflows.changes.taking_effect import scheduled_calculations
from projections.engine.book import Book
from projections.engine.calculation import Calculation
from projections.views.composition import Component, at_close, at_open
from projections.views.pro_forma import Target, extraordinary_pro_forma, pro_forma


class Snapshot(NamedTuple):
    """Each basket at one open or close."""

    day: date
    baskets: dict[str, list[Component]]
    stocks: dict[str, Instrument]  # as they are then listed
    targets: dict[str, list[Target]]  # at an open


def snapshots(as_known: AsKnown, days: Sequence[date], *, with_targets: bool) -> Iterator[Snapshot]:
    """The close of the first of these successive calculation days, and then the open and the close of each other.

    A day that is not yet published has no close. Each is calculated on the facts that its level stands on.
    """
    published = as_known.require_published(None)
    for basis, same in groupby(days, lambda day: as_known.basis_of(day).upto):
        first, *others = same
        calculation = as_known.earlier(basis).resume(first)
        for day in calculation.plan_days(max([first, *others])):
            if day >= first and day != days[0]:
                books = _opened(calculation, day)
                targets = _targets(as_known, books, day) if with_targets else {}
                yield _snapshot(calculation, day, {name: at_open(book) for name, book in books.items()}, targets)
            if day <= published:
                calculation.close(day)
            if first <= day <= published:
                yield _snapshot(
                    calculation, day, {name: at_close(calculation, name) for name in calculation.state.baskets}, {}
                )


def _opened(calculation: Calculation, day: date) -> dict[str, Book]:
    return {book.series: book for book in calculation.open_explained(day, next(iter(calculation.state.baskets))).books}


def _targets(as_known: AsKnown, books: dict[str, Book], day: date) -> dict[str, list[Target]]:
    targets = {name: pro_forma(book) for name, book in books.items()}
    for rebalance_day, corrected in scheduled_calculations(as_known, day):
        for name, right in _opened(corrected, next(corrected.plan_days(day), day)).items():
            targets[name] += extraordinary_pro_forma(books[name], right, rebalance_day)
    return targets


def _snapshot(
    calculation: Calculation, day: date, baskets: dict[str, list[Component]], targets: dict[str, list[Target]]
) -> Snapshot:
    names = {each.instrument for rows in baskets.values() for each in rows}
    names |= {each.instrument for rows in targets.values() for each in rows}
    return Snapshot(day, baskets, {name: calculation.market.instrument(name) for name in names}, targets)
