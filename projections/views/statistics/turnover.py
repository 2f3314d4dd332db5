"""How much of an index its rebalances trade, and who joins and leaves it."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, ZERO, total
from ledger.domain.events import RebalanceCarriedOut
from projections.engine.calculation import Calculation
from projections.views.composition import at_close
from projections.views.statistics import fraction
from projections.views.statistics.performance import DAYS_A_YEAR


class ReviewTurnover(NamedTuple):
    """Turnover is one-way: half the sum of all changes of weight, over all the steps of a rebalance."""

    day: date  # after whose close its first step was taken
    turnover: Decimal
    components: int
    added: tuple[str, ...]
    deleted: tuple[str, ...]


class YearTurnover(NamedTuple):
    year: int
    rebalances: int
    turnover: Decimal
    additions: int
    deletions: int


def by_review(steps: Iterable[RebalanceCarriedOut], basket: str) -> Iterator[ReviewTurnover]:
    """A row for each rebalance of `basket`, from its steps in the order of their days."""
    for _, together in groupby((each for each in steps if basket in each.series), lambda each: each.rebalance_date):
        taken = list(together)
        yield ReviewTurnover(
            day=taken[0].day,
            turnover=fraction(DEFINING.divide(total(each.series[basket].turnover for each in taken), 2)),
            components=len(taken[-1].series[basket].shares),
            added=tuple(sorted({name for each in taken for name in each.added})),
            deleted=tuple(sorted({name for each in taken for name in each.deleted})),
        )


def extraordinary(closes: Iterable[tuple[Calculation, Calculation]], basket: str) -> Iterator[ReviewTurnover]:
    """A row for each extraordinary rebalance that traded, from its close with the old holdings and the right ones."""
    for before, after in closes:
        if (day := after.state.day) and basket in after.state.baskets:
            old, new = ({row.instrument: row.weight for row in at_close(each, basket)} for each in (before, after))
            changes = (DEFINING.subtract(new.get(name, ZERO), old.get(name, ZERO)).copy_abs() for name in old | new)
            if traded := fraction(DEFINING.divide(total(changes), 2)):
                added, deleted = sorted(new.keys() - old.keys()), sorted(old.keys() - new.keys())
                yield ReviewTurnover(day, traded, len(new), tuple(added), tuple(deleted))


def by_year(reviews: Iterable[ReviewTurnover]) -> Iterator[YearTurnover]:
    """The sums over each calendar year that had a rebalance."""
    for year, same in groupby(reviews, lambda each: each.day.year):
        rows = list(same)
        additions, deletions = sum(len(each.added) for each in rows), sum(len(each.deleted) for each in rows)
        yield YearTurnover(year, len(rows), fraction(total(each.turnover for each in rows)), additions, deletions)


def a_year(reviews: Iterable[ReviewTurnover], first: date, last: date) -> Decimal | None:
    """The turnover of a period, scaled to 365.25 days."""
    traded = DEFINING.multiply(total(each.turnover for each in reviews), DAYS_A_YEAR)
    return fraction(DEFINING.divide(traded, (last - first).days)) if last > first else None
