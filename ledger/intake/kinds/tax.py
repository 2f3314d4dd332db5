"""Withholding-tax rates."""

from collections.abc import Iterable

from ledger.domain.events import Source, TaxRateRecorded
from ledger.intake import headings
from ledger.intake.cells.markets import read_country
from ledger.intake.cells.numbers import read_portions
from ledger.intake.cells.tax_classes import near_misses, read_class
from ledger.intake.cells.words import NO_TEXT
from ledger.intake.source_rows import SourceRow, agreed
from ledger.intake.table import InputTable

FORM = headings.Form(
    "tax",
    {
        "date": f"effective date, valid from, from, since, date d'effet, à partir du, gültig ab, ab, {headings.DATE}",
        "country": headings.COUNTRY,
        "rate": "tax rate, withholding tax rate, withholding rate, withholding tax, withholding, wht, tax, taux, "
        "retenue à la source, taux de retenue, steuersatz, quellensteuer, quellensteuersatz, satz",
        "tax_class": "class, catégorie, steuerklasse",
    },
    required=("date", "country", "rate"),
)


def read(table: InputTable) -> list[SourceRow[TaxRateRecorded]]:
    table.refuse_misspelt_headings()
    mark = table.decimal_mark([table["rate"]], below_a_thousand=True)
    rates = table["rate"].complete(read_portions(table["rate"], mark))
    classes = table["tax_class"].optional(read_class, NO_TEXT) if "tax_class" in table else [None] * len(rates)
    for remark in near_misses(classes):
        table.note(remark)
    rows = zip(
        table.places(), table.dates("date"), table["country"].required(read_country), classes, rates, strict=True
    )
    return [
        SourceRow(place, TaxRateRecorded(day=day, country=country, tax_class=tax_class or "", rate=rate))
        for place, day, country, tax_class, rate in rows
    ]


def facts(lines: Iterable[SourceRow[TaxRateRecorded]], source: Source | None) -> list[TaxRateRecorded]:
    rates = agreed(
        lines,
        lambda tax: (tax.day, tax.country, tax.tax_class),
        lambda one, other: f"{one.country} has two rates from {one.day}, {one.rate:f} and {other.rate:f}",
    )
    return [rates[key].says.model_copy(update={"source": source}) for key in sorted(rates)]
