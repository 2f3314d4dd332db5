"""Instruments. Columns that we have no name for become attributes, for selection rules to name."""

from collections.abc import Callable, Iterable
from typing import Any

from pydantic import ValidationError

from ledger.domain.errors import causes
from ledger.domain.instruments import Instrument
from ledger.intake import headings
from ledger.intake.cells.currencies import read_currency
from ledger.intake.cells.fields import number_field, numeric_fields, text_field
from ledger.intake.cells.markets import country_of_isin, is_mic, read_country, read_exchange
from ledger.intake.cells.tax_classes import near_misses, read_class
from ledger.intake.cells.words import NO_TEXT, truth
from ledger.intake.source_rows import SourceRow, agreed, listed
from ledger.intake.table import InputTable

FORM = headings.Form(
    "instruments",
    {
        "instrument": headings.INSTRUMENT,
        "currency": headings.CURRENCY,
        "country": headings.COUNTRY,
        "name": "company name, security name, company, nom, libellé, société, bezeichnung, unternehmen",
        "isin": "isin code, code isin",
        "exchange": headings.EXCHANGE,
        "sector": "secteur, sektor, branche",
        "security_type": "instrument type, type de titre, wertpapierart",
        "china_connect": "stock connect",
    },
    required=("currency",),
    dates=(),
    open_ended=True,
    preferred={"currency": headings.TRADING_CURRENCY, "country": "country of incorporation, sitzland"},
)

_OPTIONAL: dict[str, Callable[[str], object]] = {
    "country": read_country,
    "name": str,
    "isin": str.upper,
    "exchange": read_exchange,
    "sector": str,
    "security_type": read_class,
    "china_connect": truth,
}


def read(table: InputTable) -> list[SourceRow[Instrument]]:
    identifier = "isin" if "instrument" not in table and "isin" in table else "instrument"
    columns: dict[str, list[Any]] = {
        "id": table[identifier].required(str),
        "currency": table["currency"].required(read_currency),
        **{name: table[name].optional(reader, NO_TEXT) for name, reader in _OPTIONAL.items() if name in table},
    }
    columns["country"] = _countries(table, columns)
    columns["attributes"] = _attributes(table)
    if unknown := {name: None for name in columns.get("exchange", ()) if name and not is_mic(name)}:
        table.note(f"no MIC is known for {listed(unknown)}, so no trading calendar goes with it")
    for remark in near_misses(columns.get("security_type", ())):
        table.note(remark)
    lines = []
    for place, *values in zip(table.places(), *columns.values(), strict=True):
        given = {name: value for name, value in zip(columns, values, strict=True) if value is not None}
        try:
            lines.append(SourceRow(place, Instrument.model_validate(given)))
        except ValidationError as error:
            raise place.error(causes(error)) from None
    return lines


def _countries(table: InputTable, columns: dict[str, list[Any]]) -> list[str]:
    given = columns.get("country") or [None] * len(table.rows)
    isins = columns.get("isin") or columns["id"]
    countries = [country or country_of_isin(isin) for country, isin in zip(given, isins, strict=True)]
    if None in countries:
        return table["country"].complete(countries)
    if derived := given.count(None):
        table.note(f"took the country from the ISIN for {derived:,} of {len(given):,} rows; it sets withholding tax")
    return [country for country in countries if country]


def _attributes(table: InputTable) -> list[dict[str, str]]:
    fields = table.fields()
    numeric = numeric_fields(fields, strict=False)
    mark = table.decimal_mark(numeric.values())
    texts = {name: number_field(each, mark) if name in numeric else text_field(each) for name, each in fields.items()}
    values = {name: column.to_list() for name, column in texts.items()}
    return [{name: value for name in values if (value := values[name][at])} for at in range(len(table.rows))]


def merged(lines: Iterable[SourceRow[Instrument]]) -> list[Instrument]:
    return [line.says for line in agreed(lines, lambda instrument: instrument.id, _dispute).values()]


def _dispute(one: Instrument, other: Instrument) -> str:
    if one.name and other.name and one.name != other.name:
        return two_companies(one.id, one.name, other.name)
    differing = [name for name, value in one if value != getattr(other, name)]
    return f"{one.id} is listed twice, and the rows differ in {', '.join(differing)}"


def two_companies(instrument: str, name: str, other_name: str) -> str:
    advice = "give each an identifier of its own, or take another column with --column HEADING=instrument"
    return f"{instrument} is two companies, {name} and {other_name}; {advice}"
