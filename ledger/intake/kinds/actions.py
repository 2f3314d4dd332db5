"""Corporate actions. The columns are the fields of `ledger.domain.actions`."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from ledger.domain.actions import TERMS_BY_TYPE, Action, Merger, SpinOff
from ledger.domain.errors import causes
from ledger.domain.events import ActionRecorded, Source
from ledger.intake import headings
from ledger.intake.cells.column import Cells
from ledger.intake.cells.currencies import may_mean, read_currency
from ledger.intake.cells.markets import read_country, read_exchange
from ledger.intake.cells.numbers import read_numbers, read_portions
from ledger.intake.cells.tax_classes import read_class
from ledger.intake.cells.words import NO_FIGURE, NO_TEXT, snake_case, truth
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.kinds.action_terms import REVERSE_SPLIT, read_ratio, read_type
from ledger.intake.kinds.closes import instruments_of
from ledger.intake.options import DecimalMark
from ledger.intake.source_rows import Place, SourceRow, agreed, shown
from ledger.intake.table import InputTable

_FIELDS = {name: field for terms in TERMS_BY_TYPE.values() for name, field in terms.model_fields.items()}
_DATES = ("ex_date", "announced", "last_trading_day")
_PORTIONS = ("tax_rate", "franking")
_AMOUNTS = [name for name in _FIELDS if "Decimal" in str(_FIELDS[name].annotation) and name not in _PORTIONS]
_WORDS: dict[str, Callable[[str], object]] = {
    "currency": read_currency,
    "country": read_country,
    "exchange": read_exchange,
    "tax_class": read_class,
    **dict.fromkeys(("treatment", "reinvestment"), snake_case),
    **{name: truth for name, field in _FIELDS.items() if field.annotation is bool},
}

FORM = headings.Form(
    "actions",
    dict.fromkeys(_FIELDS, "")
    | {
        "ex_date": "ex-dividend date, ex-div date, ex-dividend, ex-div, ex day, "
        "date de détachement, détachement, date ex, ex-tag, ex-datum, "
        "effective date, date, datum",
        "instrument": headings.INSTRUMENT,
        "type": "action type, action, event, event type, corporate action, opération, type d'opération, typ, art",
        "amount": "gross amount, cash amount, dividend, dividends, montant, dividende, betrag",
        "currency": "ccy, devise, währung, waehrung",
        "ratio": "split ratio, stock splits, parité, verhältnis, bezugsverhältnis",
        "price": "subscription price, prix, preis, bezugspreis",
        "other": "acquirer, counterpart, new instrument, autre, contrepartie",
        "tax_rate": "withholding tax, withholding rate, taux de retenue, steuersatz, quellensteuer",
        "announced": "announcement date, declaration date, date d'annonce, ankündigung",
    },
    required=("ex_date", "type"),
    dates=_DATES,
)


class Announced(NamedTuple):
    instrument: str  # as the file names it
    action: Action
    signs: tuple[str, ...] = ()  # of currency, beside its figures


def read(table: InputTable) -> list[SourceRow[Announced]]:
    table.refuse_misspelt_headings()
    _refuse_unread_ex_date(table)
    mark = table.decimal_mark(table[name] for name in (*_AMOUNTS, *_PORTIONS, "ratio") if name in table)
    names, codes = instruments_of(table)
    types = table["type"].required(read_type)
    rows: list[dict[str, Any]] = [
        {"ex_date": day, "instrument": names[code], "type": "split" if type == REVERSE_SPLIT else type}
        for day, code, type in zip(table.dates("ex_date"), codes.tolist(), types, strict=True)
    ]
    signs: dict[int, tuple[str, ...]] = {}
    for name in _FIELDS:
        if name in table and name not in ("ex_date", "instrument", "type"):
            if table[name].in_percent and name not in _PORTIONS:
                raise table.header.error(
                    f"the {name} can't be given in percent by its heading", table[name].headings[0]
                )
            values = _amounts(table[name], mark, signs) if name in _AMOUNTS else _terms(table, name, types, mark)
            _fill(rows, name, values, table[name])
    return [announced(place, rows[at], signs.get(at, ())) for at, place in enumerate(table.places())]


def _refuse_unread_ex_date(table: InputTable) -> None:
    """Beside a column of ex-dates, a plain `Date` is that of the payment or the announcement."""
    if snake_case(table["ex_date"].headings[0]) not in ("date", "datum"):
        return
    for heading in (table.headings[at] for at in table.others(besides=table.columns)):
        if re.match("ex(_|d[ait])", snake_case(heading)):
            advice = f"give --column {shown(f'{heading}=ex_date')}, or else --column {shown(f'{heading}=ignore')}"
            raise table.header.error(f"may be the ex-date; {advice}", heading)


def _amounts(cells: Cells, mark: DecimalMark, signs: dict[int, tuple[str, ...]]) -> Sequence[object]:
    numbers, in_heading = read_numbers(cells, mark), cells.currency
    for at, number in enumerate(numbers):
        if number and (sign := number.currency or in_heading):
            signs[at] = (*signs.get(at, ()), sign)
    return [None if number is None else number.value for number in numbers]


def _terms(table: InputTable, name: str, types: list[str], mark: DecimalMark) -> Sequence[object]:
    if name in _DATES:
        return table.optional_dates(name)
    if name in _PORTIONS:
        return read_portions(table[name], mark)
    if name == "ratio":
        return _ratios(table[name], types, mark)
    return table[name].optional(_WORDS.get(name, str), NO_TEXT)


def _ratios(cells: Cells, types: list[str], mark: DecimalMark) -> Sequence[object]:
    ratios, read_once = [], lru_cache(read_ratio)
    for at, text in enumerate(cells.optional(str, NO_FIGURE)):
        try:
            ratios.append(text and read_once(text, types[at], "point" if cells.typed[at] else mark))
        except ValueError as error:
            raise cells.error(at, str(error)) from None
    return ratios


def _fill(rows: list[dict[str, Any]], name: str, values: Sequence[object], cells: Cells) -> None:
    takers = {type for type, terms in TERMS_BY_TYPE.items() if name in terms.model_fields}
    for at, (row, value) in enumerate(zip(rows, values, strict=True)):
        if value is not None and row["type"] in takers:
            row[name] = value
        elif value is not None:
            raise cells.error(at, f"has no meaning in a {row['type']}, which takes no {name}; leave the cell empty")


def announced(place: Place, terms: dict[str, Any], signs: tuple[str, ...] = ()) -> SourceRow[Announced]:
    try:
        return SourceRow(
            place, Announced(terms["instrument"], TERMS_BY_TYPE[terms["type"]].model_validate(terms), signs)
        )
    except ValidationError as error:
        raise place.error(f"in this {terms['type']}, {causes(error)}") from None


def facts(
    lines: Iterable[SourceRow[Announced]], lookup: InstrumentLookup, source: Source | None
) -> list[ActionRecorded]:
    named = (_in_our_names(instrument, line, lookup) for instrument, line in lookup.identified(lines))
    actions = [line.says for line in agreed(named, lambda action: action.key, _dispute).values()]
    actions.sort(
        key=lambda action: (action.ex_date, action.instrument)
    )  # one stock's actions of a day keep their order
    return [ActionRecorded(day=action.ex_date, action=action, source=source) for action in actions]


def _in_our_names(instrument: str, line: SourceRow[Announced], lookup: InstrumentLookup) -> SourceRow[Action]:
    place, (_, action, signs) = line
    renamed = {"instrument": instrument} if instrument != action.instrument else {}
    for field in ("other", "reinvest_in") if action.counterparts else ():
        if name := getattr(action, field, None):
            found = lookup.find(name, place)
            pays_only_cash = field == "other" and isinstance(action, Merger) and action.ratio is None
            if found is None and not pays_only_cash:
                raise place.error(f"{lookup.unknown(name)} Add it to the instruments", field)
            renamed[field] = found or name
    if renamed:
        action = announced(place, {**dict(action), **renamed}).says.action
    for sign in signs:
        priced = action.other if isinstance(action, SpinOff) else instrument
        currency = getattr(action, "currency", None) or lookup.instruments[priced].currency
        if not may_mean(sign, currency):
            raise place.error(f"a figure is in {sign}, but the terms are in {currency}; say which in a currency column")
    return SourceRow(place, action)


def _dispute(one: Action, other: Action) -> str:
    differing = ", ".join(name for name, value in one if value != getattr(other, name))
    return (
        f"the {one.type} of {one.instrument} on {one.ex_date} is given twice, and the rows differ in {differing}; "
        "if there are two, tell them apart in a reference column"
    )
