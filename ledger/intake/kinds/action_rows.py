"""The rows of corporate actions, and the events that they come to.

A broad market has 240,000 dividends. So rows are held by column, dividends on the same terms are validated once,
and only rows that share their stock and day are compared with one another.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from ledger.domain.actions import TERMS_BY_TYPE, Action, Merger, SpinOff
from ledger.domain.errors import causes
from ledger.domain.events import ActionRecorded, Source
from ledger.intake.cells.currencies import may_mean
from ledger.intake.formats.grid import Indices
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.source_rows import Place, SourceRow, agreed

M = TypeVar("M", bound=BaseModel)

_SET_FIELDS, _SET_STATED, _SET_EXTRA, _SET_PRIVATE = (
    vars(BaseModel)[slot].__set__
    for slot in ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
)


class SharedTerms(NamedTuple):
    """The action of the first row that has these terms. Later rows differ from it only in their stock and day."""

    action: Action
    signs: tuple[str, ...] = ()  # of currency, beside its figures


class ActionRows(NamedTuple):
    """What one table says. The arrays have an entry for each row."""

    file: str
    names: list[str]
    terms: list[SharedTerms]
    rows: Indices
    days: NDArray[np.int32]  # ordinals
    name_indices: NDArray[np.uint32]
    term_indices: NDArray[np.uint32]

    def place(self, at: int) -> Place:
        """Where an entry stands in the file."""
        return Place(self.file, int(self.rows[at]))


def validated(place: Place, terms: dict[str, Any]) -> Action:
    """The action with these terms, which are by our names."""
    try:
        return TERMS_BY_TYPE[terms["type"]].model_validate(terms)
    except ValidationError as error:
        raise place.error(f"in this {terms['type']}, {causes(error)}") from None


def facts(tables: Sequence[ActionRows], lookup: InstrumentLookup, source: Source | None) -> list[ActionRecorded]:
    """By day and instrument. One stock's actions of a day keep the order of their rows."""
    kept = [_kept(table, lookup) for table in tables]
    actions = [
        each for table, (at, names) in zip(tables, kept, strict=True) for each in _actions(table, at, names, lookup)
    ]
    if not actions:
        return []
    ranks = {name: rank for rank, name in enumerate(sorted(lookup.instruments))}
    keys = np.concatenate([table.days[at] for table, (at, _) in zip(tables, kept, strict=True)], dtype=np.int64)
    keys = keys * len(ranks) + np.array([ranks[action.instrument] for action in actions])
    order = keys.argsort(kind="stable")
    files = [table.file for table, (at, _) in zip(tables, kept, strict=True) for _ in range(len(at))]
    rows = np.concatenate([table.rows[at] for table, (at, _) in zip(tables, kept, strict=True)])
    same = keys[order[1:]] == keys[order[:-1]]
    repeats = set[int]()
    for _, alike in groupby(order[np.r_[same, False] | np.r_[False, same]].tolist(), keys.__getitem__):
        lines = {at: SourceRow(Place(files[at], int(rows[at])), actions[at]) for at in alike}
        once = {id(line) for line in agreed(lines.values(), lambda action: action.key, _dispute).values()}
        repeats |= {at for at, line in lines.items() if id(line) not in once}
    first = ActionRecorded(day=actions[0].ex_date, action=actions[0], source=source)
    once_each = (actions[at] for at in order.tolist() if at not in repeats)
    return [_copied(first, "day", action.ex_date, "action", action) for action in once_each]


def locate(tables: Sequence[ActionRows], action: Action, is_meant: Callable[[str], bool]) -> Place | None:
    """Where the first row with this action's key stands."""
    for table in tables:
        for at in np.flatnonzero(table.days == action.ex_date.toordinal()).tolist():
            stated = table.terms[table.term_indices[at]].action
            if is_meant(table.names[table.name_indices[at]]) and stated.key[2:] == action.key[2:]:
                return table.place(at)
    return None


def _kept(table: ActionRows, lookup: InstrumentLookup) -> tuple[Indices, list[str]]:
    """The entries that are not left out, and our name for each of the table's."""
    ours = lookup.identify_all(table.file, table.names, table.name_indices, table.rows)
    return np.flatnonzero(np.array(list(map(bool, ours)), bool)[table.name_indices]), ours


def _actions(table: ActionRows, kept: Indices, names: list[str], lookup: InstrumentLookup) -> Iterator[Action]:
    dates = {ordinal: date.fromordinal(ordinal) for ordinal in np.unique(table.days).tolist()}
    columns = (each.tolist() for each in (kept, table.days[kept], table.name_indices[kept], table.term_indices[kept]))
    is_plain = [not signs and not action.counterparts for action, signs in table.terms]
    for at, day, name, terms in zip(*columns, strict=True):
        action = _copied(table.terms[terms].action, "ex_date", dates[day], "instrument", names[name])
        yield action if is_plain[terms] else _checked(action, table.terms[terms].signs, table.place(at), lookup)


def _copied(model: M, first: str, one: object, second: str, other: object) -> M:
    """With other values in two fields, as by `model_copy`, in a third of its time and with less memory."""
    values, copy = model.__dict__.copy(), object.__new__(type(model))
    values[first], values[second] = one, other
    _SET_FIELDS(copy, values)
    _SET_STATED(copy, model.__pydantic_fields_set__)
    _SET_EXTRA(copy, None)
    _SET_PRIVATE(copy, None)
    return copy


def _checked(action: Action, signs: tuple[str, ...], place: Place, lookup: InstrumentLookup) -> Action:
    """With our names for its counterparts, and with the currency that its figures show."""
    renamed = {}
    for field in ("other", "reinvest_in") if action.counterparts else ():
        if name := getattr(action, field, None):
            found = lookup.find(name, place)
            pays_only_cash = field == "other" and isinstance(action, Merger) and action.ratio is None
            if found is None and not pays_only_cash:
                raise place.error(f"{lookup.unknown(name)} Add it to the instruments", field)
            renamed[field] = found or name
    if renamed:
        action = validated(place, {**dict(action), **renamed})
    for sign in signs:
        priced = action.other if isinstance(action, SpinOff) else action.instrument
        currency = getattr(action, "currency", None) or lookup.instruments[priced].currency
        if not may_mean(sign, currency):
            raise place.error(f"a figure is in {sign}, but the terms are in {currency}; say which in a currency column")
    return action


def _dispute(one: Action, other: Action) -> str:
    differing = ", ".join(name for name, value in one if value != getattr(other, name))
    return (
        f"the {one.type} of {one.instrument} on {one.ex_date} is given twice, and the rows differ in {differing}; "
        "if there are two, tell them apart in a reference column"
    )
