"""The rows of corporate actions, and the events that they come to.

A broad market has 240,000 dividends. So rows are held by column, dividends on the same terms are validated once,
and only rows that share their stock and day are compared with one another.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from ledger.domain.actions import TERMS_BY_TYPE, Action, Dividend, Merger, SpinOff
from ledger.domain.dividend_run import DividendRun
from ledger.domain.errors import causes
from ledger.domain.events import ActionRecorded, Source
from ledger.domain.quick_copy import quick_copy
from ledger.intake.cells.currencies import may_mean
from ledger.intake.formats.grid import Indices, Mask
from ledger.intake.instrument_lookup import InstrumentLookup
from ledger.intake.source_rows import Place, SourceRow, agreed

SHORTEST_RUN = 8  # dividends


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


class _Entries(NamedTuple):
    """The rows of all tables that are kept, by column."""

    files: NDArray[np.object_]
    rows: Indices
    days: NDArray[np.int32]
    instruments: NDArray[np.object_]  # by our names
    terms: NDArray[np.object_]  # actions, which may be those of an earlier row with another stock and day
    is_plain_dividend: Mask

    def action(self, at: int) -> Action:
        """The action of one row."""
        terms: Action = self.terms[at]
        return quick_copy(terms, {"ex_date": date.fromordinal(self.days.item(at)), "instrument": self.instruments[at]})

    def place(self, at: int) -> Place:
        """Where that row stands."""
        return Place(self.files[at], self.rows.item(at))


def facts(
    tables: Sequence[ActionRows], lookup: InstrumentLookup, source: Source | None, *, in_runs: bool = False
) -> Iterator[ActionRecorded | DividendRun]:
    """By day and instrument. One stock's actions of a day keep the order of their rows.

    With `in_runs`, plain dividends may come as runs, unless an estimate has to be worked out from them.
    """
    names = [lookup.identify_all(table.file, table.names, table.name_indices, table.rows) for table in tables]
    parts = [_kept(table, ours, lookup) for table, ours in zip(tables, names, strict=True)]
    if not any(len(each.rows) for each in parts):
        return
    entries = _Entries._make(map(np.concatenate, zip(*parts, strict=True)))
    order, first = _in_order(entries, lookup), entries.action(0)
    like = ActionRecorded(day=first.ex_date, action=first, source=source)
    needs_estimate = any(
        isinstance(each, Dividend) and each.amount is None for table in tables for each, _ in table.terms
    )
    days, may_run = entries.days[order], entries.is_plain_dividend[order] & (in_runs and not needs_estimate)
    changes = np.flatnonzero((days[1:] != days[:-1]) | (may_run[1:] != may_run[:-1])) + 1
    for start, end in pairwise([0, *changes.tolist(), len(order)]):
        day, chosen = date.fromordinal(days.item(start)), order[start:end]
        if may_run[start] and len(chosen) >= SHORTEST_RUN:
            instruments, terms = entries.instruments[chosen].tolist(), entries.terms[chosen].tolist()
            yield DividendRun.model_construct(day=day, source=source, instruments=instruments, terms=terms)
        else:
            yield from (quick_copy(like, {"day": day, "action": entries.action(at)}) for at in chosen.tolist())


def locate(tables: Sequence[ActionRows], action: Action, is_meant: Callable[[str], bool]) -> Place | None:
    """Where the first row with this action's key stands."""
    for table in tables:
        for at in np.flatnonzero(table.days == action.ex_date.toordinal()).tolist():
            stated = table.terms[table.term_indices[at]].action
            if is_meant(table.names[table.name_indices[at]]) and stated.key[2:] == action.key[2:]:
                return table.place(at)
    return None


def _kept(table: ActionRows, ours: list[str], lookup: InstrumentLookup) -> _Entries:
    """The rows that are not left out. `ours` has our name for each of the table's."""
    kept = np.flatnonzero(np.array(list(map(bool, ours)), bool)[table.name_indices])
    term_indices = table.term_indices[kept]
    is_plain = [isinstance(action, Dividend) and action.is_plain for action, _ in table.terms]
    entries = _Entries(
        np.array([table.file], object).repeat(len(kept)),
        table.rows[kept],
        table.days[kept],
        np.array(ours, object)[table.name_indices[kept]],
        np.fromiter((action for action, _ in table.terms), object)[term_indices],
        np.array(is_plain, bool)[term_indices],
    )
    needs_check = np.array([bool(signs or action.counterparts) for action, signs in table.terms], bool)
    for at in np.flatnonzero(needs_check[term_indices]).tolist():
        entries.terms[at] = _checked(entries.action(at), table.terms[term_indices[at]].signs, entries.place(at), lookup)
    return entries


def _in_order(entries: _Entries, lookup: InstrumentLookup) -> Indices:
    """By day and instrument, and without the rows that repeat another. Raises InputError if two disagree."""
    ranks = {name: rank for rank, name in enumerate(sorted(lookup.instruments))}
    keys = entries.days.astype(np.int64) * len(ranks)
    keys += np.fromiter(map(ranks.__getitem__, entries.instruments), np.int64)
    order, is_repeat = keys.argsort(kind="stable"), np.zeros(len(keys), bool)
    same = keys[order[1:]] == keys[order[:-1]]
    for _, alike in groupby(order[np.r_[same, False] | np.r_[False, same]].tolist(), keys.__getitem__):
        lines = {at: SourceRow(entries.place(at), entries.action(at)) for at in alike}
        once = {id(line) for line in agreed(lines.values(), lambda action: action.key, _dispute).values()}
        is_repeat[[at for at, line in lines.items() if id(line) not in once]] = True
    return order[~is_repeat[order]]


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
