"""Which events no longer hold, in whole or in part, and which later events voided or superseded them."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.events import Overnight
from projections.facts.in_force import inverse_pair
from projections.facts.items import items_of

_WHOLE = ("",)  # the subjects of an event that has no parts
_IN_PARTS = ev.ClosesRecorded | ev.FxRatesRecorded | ev.ReviewDataRecorded | ev.InstrumentsRecorded


class Replacement(NamedTuple):
    status: str | None = None  # such as `voided`, `superseded` or `partly superseded`; None while it all holds
    voided_by: tuple[int, ...] = ()
    superseded_by: tuple[int, ...] = ()


def replacements(
    stream: Iterable[ev.Recorded[ev.Event]], names: Sequence[str], instrument: str | None = None
) -> dict[int, Replacement]:
    """By event, for those that were replaced. `stream` has the events in question and all that may replace them.

    `names` are the instruments by position. With `instrument`, only what an event says of that one counts.
    """
    rivals: dict[Hashable, list[ev.Recorded[ev.Event]]] = {}
    parts: dict[int, int] = {}  # by event, the number of questions that it answers
    replaced: dict[int, list[tuple[int, bool]]] = {}  # for each part that is gone: by which event, and if by a void
    for recorded in stream:
        for question in _questions(recorded.event):
            rivals.setdefault(question, []).append(recorded)
            parts[recorded.number] = parts.get(recorded.number, 0) + 1
        if isinstance(recorded.event, ev.CorrectionApproved):
            replaced |= {number: [(recorded.number, False)] for number in recorded.event.superseded}
    for answers in (each for each in rivals.values() if len(each) > 1):
        holders: dict[str, int] = {}
        for number, *_, event in answers:
            subjects, voids = _subjects(event, names, instrument), isinstance(event, ev.FactVoided)
            parts[number] += len(subjects) - 1
            for subject in holders.keys() & subjects:
                replaced.setdefault(holders.pop(subject), []).append((number, voids))
            holders |= dict.fromkeys(() if voids else subjects, number)
    return {number: _replacement(gone, parts.get(number, 1)) for number, gone in replaced.items()}


def _replacement(gone: list[tuple[int, bool]], parts: int) -> Replacement:
    voided_by = tuple(sorted({number for number, voids in gone if voids}))
    superseded_by = tuple(sorted({number for number, voids in gone if not voids}))
    how = " and ".join(word for word, by in (("voided", voided_by), ("superseded", superseded_by)) if by)
    return Replacement(f"partly {how}" if len(gone) < parts else how, voided_by, superseded_by)


def _questions(event: ev.Event) -> Iterator[Hashable]:
    """What an event answers. A later answer to the same question, on the same subject, takes its place."""
    match event:
        case ev.FactVoided():
            yield from _questions(event.fact)
        case ev.ActionRecorded(action=action) | ev.DiscretionExercised(substitution=action) if action:
            yield action.key
        case ev.SelectionRecorded() | ev.SelectionMade():
            yield "selection", event.selection.rebalance_date
        case ev.TaxRateRecorded():
            yield event.kind, event.day, event.country, event.tax_class
        case ev.CalendarRecorded():
            yield event.kind, event.day, event.calendar, event.last_day
        case ev.LevelsRestated():
            yield from (("levels", day) for day in event.levels)
        case _ if isinstance(event, _IN_PARTS | Overnight | ev.LevelsPublished):
            yield event.kind, event.day


def _subjects(event: ev.Event, names: Sequence[str], instrument: str | None) -> Collection[str]:
    fact = event.fact if isinstance(event, ev.FactVoided) else event
    match fact:
        case ev.FxRatesRecorded():
            return {min(pair, inverse_pair(pair)) for pair in fact.rates}
        case ev.ReviewDataRecorded():
            return {f"{name}.{key}" for name, row in fact.values.items() if instrument in (None, name) for key in row}
        case ev.ClosesRecorded() | ev.InstrumentsRecorded():
            return {name for name in items_of(fact, names) if instrument in (None, name)}
    return _WHOLE
