"""Selections: a row for each component of each rebalance."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from ledger.domain.arithmetic import EXACT, plain, total, trimmed
from ledger.domain.errors import causes
from ledger.domain.events import SelectionRecorded, Source
from ledger.domain.selection import Selection
from ledger.intake import headings
from ledger.intake.cells.numbers import MULTIPLES, PERCENT, as_fraction, read_numbers, read_portions
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.kinds.instruments import two_companies
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import SourceRow, agreed, listed
from ledger.intake.table import InputTable

FORM = headings.Form(
    "selections",
    {
        "selection_date": "selection day, review date, date de sélection, selektionstag, selektionsdatum, auswahltag",
        "rebalance_date": "rebalance day, rebalancing date, adjustment day, date de rebalancement, "
        "date de rééquilibrage, anpassungstag, anpassungsdatum",
        "fixing_date": "fixing day, date de fixing, fixingtag",
        "instrument": headings.INSTRUMENT,
        "weight": "weights, weighting, target weight, index weight, poids, pondération, gewicht, gewichtung",
        "shares": "index shares, number of shares, nombre d'actions, nombre de titres, anzahl, stückzahl",
        "free_float": "free float factor, flottant, streubesitz",
        "cap_factor": "capping factor, weighting cap factor, facteur de plafonnement, kappungsfaktor",
        "name": "company name, security name, nom, libellé, bezeichnung",
    },
    required=("selection_date", "rebalance_date", "instrument"),
    dates=("selection_date", "rebalance_date", "fixing_date"),
)

_TOLERANCE = Decimal("0.01")


class SelectionRow(NamedTuple):
    selection_date: date
    rebalance_date: date
    fixing_date: date | None
    instrument: str
    name: str | None
    weight: Decimal | None
    shares: Decimal | None
    free_float: Decimal | None
    cap_factor: Decimal | None


def read(table: InputTable) -> list[SourceRow[SelectionRow]]:
    table.refuse_misspelt_headings()
    if "shares" not in table:
        table.require("weight")
    mark = table.decimal_mark(table[name] for name in ("weight", "shares", "free_float", "cap_factor") if name in table)
    rebalance_dates, nothing = table.dates("rebalance_date"), [None] * len(table.rows)
    weights = _weights(table, mark, rebalance_dates)
    components = map(
        SelectionRow,
        table.dates("selection_date"),
        rebalance_dates,
        table.optional_dates("fixing_date"),
        table["instrument"].required(str),
        table["name"].optional(str) if "name" in table else nothing,
        weights,
        _figures(table, "shares", mark, MULTIPLES),
        read_portions(table["free_float"], mark) if "free_float" in table else nothing,
        _figures(table, "cap_factor", mark, PERCENT),
    )
    lines = [SourceRow(place, component) for place, component in zip(table.places(), components, strict=True)]
    for place, component in lines:
        if component.weight is None and component.shares is None:
            raise place.error(f"{component.instrument} needs a weight or shares")
        if component.weight is not None and component.shares is not None:
            raise place.error("has a weight and shares; choose one with --column HEADING=ignore on the other")
    return lines


def _figures(table: InputTable, name: str, mark: DecimalMark, units: frozenset[str]) -> list[Decimal | None]:
    if name not in table:
        return [None] * len(table.rows)
    cells = table[name]
    figures = [None if each is None else as_fraction(each, cells) for each in read_numbers(cells, mark, units)]
    cells.refuse(np.array([figure is not None and figure < 0 for figure in figures]), "is below zero")
    return figures


def _weights(table: InputTable, mark: DecimalMark, days: list[date]) -> list[Decimal | None]:
    """Weights add up to a whole, so their sum tells percentages from fractions where a heading doesn't."""
    weights = _figures(table, "weight", mark, PERCENT)
    if "weight" not in table or table["weight"].text.str.contains("%", literal=True).any():
        return weights
    by_day: dict[date, dict[str | None, Decimal]] = {}
    for day, instrument, weight in zip(days, table["instrument"].optional(str), weights, strict=True):
        if weight:
            by_day.setdefault(day, {})[instrument] = weight
    power = 2 if table["weight"].in_percent else -2
    if by_day and all(_is_whole(total(each.values()).scaleb(power, EXACT)) for each in by_day.values()):
        return [weight and trimmed(weight.scaleb(power, EXACT)) for weight in weights]
    return weights


def _is_whole(weight: Decimal) -> bool:
    return EXACT.subtract(weight, 1).copy_abs() <= _TOLERANCE


def facts(
    lines: Iterable[SourceRow[SelectionRow]],
    lookup: InstrumentLookup,
    source: Source | None,
    notes: list[str],
    *,
    rescale: bool,
) -> list[SelectionRecorded]:
    by_day: dict[date, list[SourceRow[SelectionRow]]] = {}
    weightless: dict[str, None] = {}
    for line in lines:
        component = line.says
        if not (component.weight or component.shares):
            weightless[component.instrument] = None
            if component.instrument not in lookup.instruments:
                continue
        if instrument := lookup.identify(component.instrument, line.place):
            named = (
                line
                if instrument == component.instrument
                else SourceRow(line.place, component._replace(instrument=instrument))
            )
            by_day.setdefault(component.rebalance_date, []).append(named)
    if weightless:
        notes.append(f"left out of the selections, for a weight or shares of zero: {listed(weightless)}")
    selections = [_selection(by_day[day], notes, rescale) for day in sorted(by_day)]
    return [SelectionRecorded(day=each.selection_date, selection=each, source=source) for each in selections]


def _selection(lines: list[SourceRow[SelectionRow]], notes: list[str], rescale: bool) -> Selection:
    place, first = lines[0]
    what = f"the selection for {first.rebalance_date}"
    for other_place, other in lines:
        if (other.selection_date, other.fixing_date) != (first.selection_date, first.fixing_date):
            raise place.clash(other_place, f"{what} has two selection dates or fixing dates")
    once = agreed(lines, lambda component: component.instrument, _dispute)
    held = [each for name in sorted(once) if (each := once[name].says).weight or each.shares]
    try:
        selection = Selection(
            selection_date=first.selection_date,
            rebalance_date=first.rebalance_date,
            fixing_date=first.fixing_date,
            weights={each.instrument: each.weight for each in held if each.weight},
            shares={each.instrument: each.shares for each in held if each.shares},
            free_floats={each.instrument: each.free_float for each in held if each.free_float is not None},
            cap_factors={each.instrument: each.cap_factor for each in held if each.cap_factor is not None},
        )
    except ValidationError as error:
        raise place.error(f"in {what}, {causes(error)}") from None
    if selection.weights and not _is_whole(whole := total(selection.weights.values())):
        finding = f"the weights of {what} add up to {plain(whole.scaleb(2, EXACT), 6)}%"
        if not rescale:
            raise place.error(f"{finding}; mend them, or scale them to 100% with --rescale-weights")
        notes.append(f"{place.file}: {finding}, and will be scaled to 100%")
    return selection


def _dispute(one: SelectionRow, other: SelectionRow) -> str:
    if one.name and other.name and one.name != other.name:
        return two_companies(one.instrument, one.name, other.name)
    return f"{one.instrument} is twice in the selection for {one.rebalance_date}, with different figures"
