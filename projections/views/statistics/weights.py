"""What an index is invested in at one close: by stock, sector, country and currency."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import DEFINING, ONE, total
from ledger.domain.instruments import major_unit
from projections.engine.calculation import Calculation
from projections.views.composition import at_close
from projections.views.statistics import fraction

UNCLASSIFIED = "Unclassified"
TOP = 10


class StockWeight(NamedTuple):
    instrument: str
    name: str | None
    weight: Decimal
    sector: str
    country: str  # of incorporation
    currency: str  # pence count as pounds


class GroupWeight(NamedTuple):
    group: str
    weight: Decimal
    components: int


class Concentration(NamedTuple):
    """`effective_components` is one over the sum of squared weights: so many equal weights are as concentrated."""

    components: int
    largest_weight: Decimal
    smallest_weight: Decimal
    top_ten_weight: Decimal
    effective_components: Decimal | None


def stock_weights(calculation: Calculation, basket: str) -> list[StockWeight]:
    """The components at the calculation's last close, the largest first."""
    rows = []
    for each in at_close(calculation, basket):
        stock = calculation.market.instrument(each.instrument)
        groups = (stock.sector or UNCLASSIFIED, stock.country, major_unit(each.currency))
        rows.append(StockWeight(each.instrument, each.name, fraction(each.weight), *groups))
    return sorted(rows, key=lambda each: each.weight, reverse=True)


def group_weights(stocks: Iterable[StockWeight], group_of: Callable[[StockWeight], str]) -> list[GroupWeight]:
    """The weight of each group, the largest first."""
    groups: dict[str, list[Decimal]] = {}
    for each in stocks:
        groups.setdefault(group_of(each), []).append(each.weight)
    rows = (GroupWeight(group, fraction(total(weights)), len(weights)) for group, weights in sorted(groups.items()))
    return sorted(rows, key=lambda each: each.weight, reverse=True)


def concentration(stocks: Sequence[StockWeight]) -> Concentration:
    """Of stocks that are sorted with the largest first."""
    weights = [each.weight for each in stocks]
    squares = total(DEFINING.multiply(weight, weight) for weight in weights)
    effective = fraction(DEFINING.divide(ONE, squares)) if squares else None
    return Concentration(len(weights), weights[0], weights[-1], fraction(total(weights[:TOP])), effective)
