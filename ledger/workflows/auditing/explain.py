"""How a published level came about, with the events behind it."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.arithmetic import EXACT, rounded
from ledger.domain.errors import InputError
from ledger.domain.instruments import major_unit
from ledger.output.table import Result, Table
from ledger.workflows.as_known import AsKnown, of_kind
from projections.engine.calculation import Calculation
from projections.views.adjustment_rows import AdjustmentRow
from projections.views.causes import GainOrLoss
from projections.views.composition import Component
from projections.views.explanation import POINT_DECIMALS, Contribution, account_for


class StalePrice(NamedTuple):
    instrument: str
    price: Decimal
    price_date: date | None
    basis: str


class Provenance(NamedTuple):
    """The events that recorded a component's close and the FX rate for it."""

    instrument: str
    close_event: int | None
    fx_event: int | None


@dataclass(frozen=True)
class Explanation(Result):
    """`level` and `previous_level` are unrounded. The contributions add up to `move`, and so do the causes."""

    code: str
    series: str
    day: date
    published: Decimal
    event: int  # that published it
    back_tested: bool
    previous_day: date | None
    previous_level: Decimal | None
    level: Decimal
    move: Decimal | None
    notes: tuple[str, ...]
    contributions: Table[Contribution]
    adjustments: Table[AdjustmentRow]
    stale_prices: Table[StalePrice]
    components: Table[Component]
    provenance: Table[Provenance]
    causes: Table[GainOrLoss] = field(default_factory=lambda: Table.of(GainOrLoss, ()))


def explain(as_known: AsKnown, series: str | None, day: date | None) -> Explanation:
    day = as_known.require_published(day)
    calculation = as_known.calculation_before(day)
    guideline = calculation.facts.guideline_on(day)
    series = series or next(iter(guideline.series))
    guideline.basket_of(series)
    first, *later = as_known.reader.publications(day, day)
    current = later[-1] if later else first
    if series not in current.levels:
        raise InputError(f"{series} has no level on {day}: it has terminated, or not yet started")
    account = account_for(calculation, day, series)
    level, published = rounded(account.level, POINT_DECIMALS), current.levels[series]
    previous = None if account.previous_level is None else rounded(account.previous_level, POINT_DECIMALS)
    basis = as_known.basis_of(day)

    notes = [f"Restated; first published as {first.levels.get(series)}."] if later else []
    if basis.upto < as_known.upto:
        notes.append("This level's facts were corrected, but it was not restated. The old facts explain it.")
    if account.previous_day and as_known.basis_of(account.previous_day).upto < basis.upto:
        notes.append("The previous level shown is the corrected one. The published one was not restated.")
    if rounded(account.level, guideline.rounding.level) != published:
        notes.append("The recomputed level differs from the published one. Run `verify`.")
    for recorded in of_kind([as_known.event(first.event)], ev.LevelsPublished):
        notes += [f"Warning when first published: {each.message}" for each in recorded.event.warnings or ()]
    stale = [each for each in account.components if each.price_basis != "close"]
    return Explanation(
        code=as_known.code,
        series=series,
        day=day,
        published=published,
        event=current.event,
        back_tested=as_known.static_facts.guidelines[-1][1].back_tested(series, day),
        previous_day=account.previous_day,
        previous_level=previous,
        level=level,
        move=None if previous is None else EXACT.subtract(level, previous),
        notes=tuple(notes),
        contributions=Table.of(Contribution, account.contributions),
        adjustments=Table.of(AdjustmentRow, account.adjustments),
        stale_prices=Table.of(
            StalePrice, (StalePrice(each.instrument, each.price, each.price_date, each.price_basis) for each in stale)
        ),
        components=Table.of(Component, account.components),
        provenance=Table.of(Provenance, _provenance(basis, calculation, account.components)),
        causes=Table.of(GainOrLoss, account.causes),
    )


def _provenance(as_known: AsKnown, calculation: Calculation, components: list[Component]) -> list[Provenance]:
    market = calculation.market
    own = major_unit(market.guideline.currency)
    routes = {
        each.currency: market.fx.route(major_unit(each.currency), own)
        for each in components
        if major_unit(each.currency) != own
    }
    days = {each.price_date for each in components} | {market.fx.quotes[r.pairs[0]][0] for r in routes.values() if r}
    latest: dict[tuple[date | None, object], int] = {}
    for day in filter(None, days):
        numbers = as_known.numbers(("closes", "fx"), day, day)
        for number, *_, event in as_known.store.read_numbers(as_known.code, numbers):
            if isinstance(event, ev.ClosesRecorded):
                latest |= {(day, position): number for position in columns.unpack(event.closes).positions.tolist()}
            elif isinstance(event, ev.FxRatesRecorded):
                latest |= {(day, pair): number for pair in event.rates}

    def fx_event(currency: str) -> int | None:
        route = routes.get(currency)
        return latest.get((market.fx.quotes[route.pairs[0]][0], route.pairs[0])) if route else None

    positions = calculation.facts.positions
    return [
        Provenance(each.instrument, latest.get((each.price_date, positions[each.instrument])), fx_event(each.currency))
        for each in components
    ]
