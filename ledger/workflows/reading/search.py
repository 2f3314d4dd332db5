"""One search across the ledger: for an index, a stock, a day or an event."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Literal, NamedTuple

from ledger.domain.errors import StorageError
from ledger.output.table import Table
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from projections.reports.event_summary import summary

_LAST_WORD = re.compile(r"(?:(.*?)\s+)??(?:event\s+)?#?(\d{4}-\d\d-\d\d|\d{1,18})")


class Match(NamedTuple):
    kind: Literal["index", "stock", "day", "event"]
    code: str
    key: str  # the code, the instrument, the day or the event's number
    title: str
    detail: str
    exact: bool  # the text is all of a name or an identifier, and not a part


def search(store: Store, text: str) -> Table[Match]:
    """Exact matches come first. A day or an event's number may follow an index's code, to search only there."""
    wanted, found, notes = " ".join(text.casefold().split()), list[Match](), []
    for code in sorted(store.codes()) if wanted else ():
        try:
            as_known = AsKnown.at(store, code)
            found += [*_named(as_known, wanted), *_numbered(as_known, wanted)]
        except StorageError:  # one index's damage must not hide the others
            notes.append(f"{code} can't be read, so it is left out; verify it for details.")
    return Table.of(Match, sorted(found, key=lambda each: (not each.exact, each.kind != "index")), notes)


def _named(as_known: AsKnown, wanted: str) -> Iterator[Match]:
    facts, code = as_known.static_facts, as_known.code
    guideline = facts.guidelines[-1][1]
    official = [
        name
        for each in (guideline, *guideline.series.values())
        for name in (each.official_name, *each.identifiers.values())
    ]
    if (exact := _fit(wanted, code, guideline.name, *official)) is not None:
        yield Match("index", code, code, guideline.name, code, exact)
    for stock in facts.instruments.values():
        if (exact := _fit(wanted, stock.id, stock.name, stock.isin)) is not None:
            detail = " · ".join(filter(None, (stock.id, stock.isin, f"in the ledger of {guideline.name}")))
            yield Match("stock", code, stock.id, stock.name or stock.id, detail, exact)


def _fit(wanted: str, *names: str | None) -> bool | None:
    """Whether it is one of the names, or None if it is not even part of one."""
    folded = [each.casefold() for each in names if each]
    return wanted in folded if any(wanted in each for each in folded) else None


def _numbered(as_known: AsKnown, wanted: str) -> Iterator[Match]:
    parts, code = _LAST_WORD.fullmatch(wanted), as_known.code
    if not parts or parts[1] not in (None, code.casefold()):
        return
    if parts[2].isdecimal():
        if 1 <= (number := int(parts[2])) <= as_known.upto:
            event = as_known.event(number).event
            said = summary(event, list(as_known.static_facts.positions))
            yield Match("event", code, str(number), f"Event {number} of {code}", f"{event.kind}: {said}", True)
        return
    with suppress(ValueError):
        day = date.fromisoformat(parts[2])
        if levels := as_known.current_levels(day, day).get(day):
            said = ", ".join(f"{name} {level:,f}" for name, level in levels.items())
            yield Match("day", code, str(day), f"{code} on {day}", said, True)
