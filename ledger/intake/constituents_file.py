"""Another calculator's constituent file: the shares, prices and rates behind its level of one day."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.instruments import Instrument
from ledger.intake import headings
from ledger.intake.cells.numbers import MULTIPLES, PERCENT, read_decimals, read_portions
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.options import ReadOptions
from ledger.intake.reading import Input
from ledger.intake.single_table import read_table
from ledger.intake.source_rows import SourceRow, agreed
from ledger.intake.table import InputTable
from projections.views.tracing import OutsideComponent

FORM = headings.Form(
    "constituents",
    {
        "date": headings.DATE,
        "series": "série, serie",
        "instrument": headings.INSTRUMENT,
        "shares": "index shares, number of shares, fraction of shares, nombre d'actions, anzahl, stückzahl",
        "weight": "weighting, index weight, closing weight, poids, pondération, gewicht, gewichtung",
        "price": "close, closing price, local price, close price, cours, kurs",
        "fx": "fx rate, exchange rate, closing fx, taux de change, wechselkurs",
        "free_float": "free float factor, flottant, streubesitz",
        "cap_factor": "capping factor, weighting cap factor, facteur de plafonnement, kappungsfaktor",
        "divisor": "index divisor, diviseur",
        "level": "index level, index value, indexstand",
    },
    required=("instrument", "price"),
)
_FIGURES = ("shares", "weight", "price", "fx", "free_float", "cap_factor", "divisor", "level")


class ConstituentRow(NamedTuple):
    day: date | None
    series: str | None
    component: OutsideComponent


def read_constituents(source: Input, options: ReadOptions, known: Mapping[str, Instrument]) -> list[ConstituentRow]:
    """A stock goes by our identifier if we know it by the file's, which may be its ISIN."""
    table = read_table(source, FORM, options)
    size = "weight" if "weight" in table and "shares" not in table else "shares"
    table.require(size)
    figures, nothing = _figures(table), [None] * len(table.rows)
    for name in (size, "price"):
        table[name].complete(figures[name])
    lookup, places = InstrumentLookup(known, {}, (), "note"), table.places()
    named = zip(table["instrument"].required(str), places, strict=True)
    names = [lookup.find(name, place) or name for name, place in named]
    components = map(OutsideComponent._make, zip(names, *(figures.get(n, nothing) for n in _FIGURES), strict=True))
    series = table["series"].optional(str) if "series" in table else nothing
    rows = map(SourceRow, places, map(ConstituentRow, table.optional_dates("date"), series, components))
    once = agreed(
        rows,
        lambda row: (row.day, row.series, row.component.instrument),
        lambda row, _: f"{row.component.instrument} has two different rows",
    )
    return [row for _, row in once.values()]


def _figures(table: InputTable) -> dict[str, list[Decimal | None]]:
    present = [name for name in _FIGURES if name in table]
    mark, figures = table.decimal_mark(table[name] for name in present), {}
    for name in present:
        cells = table[name]
        figures[name] = (
            read_portions(cells, mark) if name == "free_float" else read_decimals(cells, mark, PERCENT | MULTIPLES)
        )
        for at, figure in enumerate(figures[name]):
            if figure is not None and (figure < 0 or (not figure and name in ("fx", "divisor", "level"))):
                raise cells.error(at, "is below zero" if figure else "must be above zero")
    return figures
