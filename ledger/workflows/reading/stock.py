"""One stock through time: its closes, and its weight in the index."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ledger.domain import columns
from ledger.domain.arithmetic import ZERO, defining_arithmetic, rounded
from ledger.output.table import Result, Table
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from projections.engine.calculation import Calculation
from projections.views.composition import WEIGHT_DECIMALS


class StockDay(NamedTuple):
    day: date
    close: Decimal | None  # as recorded, and so not adjusted for splits
    weight: Decimal | None  # at that close, in the first series; None if the day has no level


@dataclass(frozen=True)
class Stock(Result):
    code: str
    instrument: str
    name: str | None
    isin: str | None
    currency: str
    country: str
    exchange: str | None
    sector: str | None
    days: Table[StockDay]


@in_bulk()
def stock(as_known: AsKnown, name: str, first: date, last: date) -> Stock:
    """The weights take a replay of the period."""
    own, position = as_known.static_facts.instrument(name), as_known.static_facts.positions[name]
    recorded = as_known.facts_since(date.max).closes
    figures = (
        (day, columns.single(recorded[day].closes, position)) for day in sorted(recorded) if first <= day <= last
    )
    closes = {day: columns.to_decimals(figure)[position] for day, figure in figures if figure}
    published = [day for day, levels in as_known.current_levels(first, last).items() if levels]
    weights = dict(_weights(as_known, name, published))
    days = (StockDay(day, closes.get(day), weights.get(day)) for day in sorted({*closes, *weights}))
    details = (own.name, own.isin, own.currency, own.country, own.exchange, own.sector)
    return Stock(as_known.code, name, *details, Table.of(StockDay, days))


def _weights(as_known: AsKnown, name: str, days: Sequence[date]) -> Iterator[tuple[date, Decimal]]:
    """Each on the facts that its day's level stands on."""
    for _, same in groupby(days, lambda day: as_known.basis_of(day).upto):
        wanted = set(same)
        calculation = as_known.basis_of(min(wanted)).resume(min(wanted))
        for day in calculation.plan_days(max(wanted)):
            calculation.close(day)
            if day in wanted:
                yield day, _weight(calculation, name)


def _weight(calculation: Calculation, name: str) -> Decimal:
    basket, market = next(iter(calculation.state.baskets.values())), calculation.market
    if name not in basket.shares or not basket.invested:
        return ZERO
    with defining_arithmetic():
        return rounded(
            basket.units(name) * market.price(name) * market.rate_of(name) / basket.invested, WEIGHT_DECIMALS
        )
