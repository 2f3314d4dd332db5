"""The delta of a delivery: what of it the ledger doesn't hold yet."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action, ActionKey
from ledger.domain.dividend_run import DividendRun
from ledger.domain.instruments import Instrument
from projections.facts.in_force import Facts, closes_at
from projections.facts.items import (
    Item,
    items_in_force,
    items_of,
    recorded_counterpart,
    replaced_with_earlier_effect,
    restricted_to,
)


class Tally(NamedTuple):
    """Counts of items: single closes, rates, fields and so on."""

    new: int = 0
    replaced: int = 0
    skipped: int = 0

    def plus(self, other: "Tally") -> "Tally":
        """Both counts together."""
        return Tally(self.new + other.new, self.replaced + other.replaced, self.skipped + other.skipped)


@dataclass(frozen=True)
class Delta:
    """The events to record, and by kind of fact how many items they add, replace and leave out."""

    events: list[ev.Event]
    tallies: dict[str, Tally]
    set_aside: list[str]  # delivered again, though a correction superseded or voided them


class _Comparison(NamedTuple):
    """One delivered fact against those in force."""

    unrecorded: ev.AnyFact | DividendRun | None  # the fact, cut down to the items that the ledger lacks
    tally: Tally
    set_aside: tuple[str, ...] = ()


History = Callable[[set[tuple[str, date]]], Iterable[ev.Recorded[ev.Event]]]

_NEW, _REPLACED, _SKIPPED = Tally(new=1), Tally(replaced=1), Tally(skipped=1)


def delta_of(delivered: Sequence[ev.Event], facts: Facts, history: History | None = None) -> Delta:
    """What the delivered events add to `facts`. No two of them may be about the same item.

    `history` gives the recorded facts and voids of some kinds and days. What a correction among them set aside stays
    aside.
    """
    manifests = [each for each in delivered if type(each) is ev.FilesReceived]
    comparisons = list(_comparisons(delivered, facts))
    with_new_names = facts.changed_by(each for each in delivered if type(each) is ev.InstrumentsRecorded)
    names = list(with_new_names.positions)
    differing = {(str(fact.kind), fact.day) for fact, found in comparisons if found.unrecorded} if history else set()
    corrected = _corrected_items(history(differing), names) if history and differing else {}
    events, set_aside, counts = list[ev.Event](), list[str](), Counter[tuple[str, Tally]]()
    for fact, found in comparisons:
        if corrected and (wrong := corrected.get((fact.kind, fact.day))):
            found = _without(wrong, found, facts if type(fact) is ev.InstrumentsRecorded else with_new_names)
            set_aside += found.set_aside
        counts[fact.kind, found.tally] += 1
        if new := found.unrecorded:
            events += (
                (*_voids_before(new, facts), new) if found.tally.replaced and isinstance(new, ev.AnyFact) else (new,)
            )
    tallies = defaultdict[str, Tally](Tally)
    for (kind, tally), count in counts.items():
        tallies[kind] = tallies[kind].plus(Tally(*(each * count for each in tally)))
    sources = {each.source for each in events if isinstance(each, ev.Fact)} if manifests else set()
    return Delta([*(each for each in manifests if each.source in sources), *events], dict(tallies), set_aside)


def _comparisons(delivered: Iterable[ev.Event], facts: Facts) -> Iterator[tuple[ev.Event, _Comparison]]:
    """Dividends come by the hundred thousand, so a day's recorded ones are fetched together."""

    @lru_cache(maxsize=1)
    def dividends_on(day: date) -> dict[ActionKey, Action]:
        return {each.key: each for each, _ in facts.actions.dividends(day, day)}

    for event in delivered:
        if type(event) is ev.ActionRecorded and event.action.type == "dividend":
            known = recorded.get(event.action.key) if (recorded := dividends_on(event.day)) else None
            tally = _NEW if known is None else _SKIPPED if known == event.action else _REPLACED
            yield event, _Comparison(None if tally is _SKIPPED else event, tally)
        elif type(event) is DividendRun:
            assert not facts.actions, "a run is compared with nothing"
            yield event, _Comparison(event, Tally(new=len(event.instruments)))
        elif isinstance(event, ev.AnyFact):
            yield event, _compared(event, facts)


def _voids_before(fact: ev.AnyFact, facts: Facts) -> list[ev.FactVoided]:
    """Each event tells by itself which days it touches, so a fact that reached further back must be voided."""
    if (replaced := replaced_with_earlier_effect(fact, facts)) is None:
        return []
    old, number = replaced
    return [ev.FactVoided(day=old.day, event=number, fact=old, reason="replaced by one with later dates")]


def _compared(fact: ev.AnyFact, facts: Facts) -> _Comparison:
    if isinstance(fact, ev.ClosesRecorded):
        return _compared_closes(fact, facts.closes.get(fact.day))
    if isinstance(fact, ev.InstrumentsRecorded):
        completed = tuple(_completed(each, facts.instruments.get(each.id)) for each in fact.instruments)
        fact = fact.model_copy(update={"instruments": completed})
    if recorded_counterpart(fact, facts) is None:
        return _Comparison(fact, Tally(new=_count_items(fact)))
    if type(fact) is ev.ReviewDataRecorded and facts.review_data[fact.day] == fact.values:
        return _Comparison(None, Tally(skipped=_count_items(fact)))
    known, delivered = items_in_force(fact, facts, ()), items_of(fact, ())
    differing = {subject for subject, item in delivered.items() if known.get(subject) != item}
    replaced = len(differing & known.keys())
    tally = Tally(len(differing) - replaced, replaced, len(delivered) - len(differing))
    return _Comparison(restricted_to(fact, differing, facts) if tally.skipped else fact, tally)


def _count_items(fact: ev.AnyFact) -> int:
    if isinstance(fact, ev.ReviewDataRecorded):
        return sum(map(len, fact.values.values()))
    return len(fact.rates) if isinstance(fact, ev.FxRatesRecorded) else 1


def _compared_closes(fact: ev.ClosesRecorded, known: ev.ClosesRecorded | None) -> _Comparison:
    delivered = columns.count(fact.closes)
    if known is None:
        return _Comparison(fact, Tally(new=delivered))
    pairs = [(fact.closes, known.closes), (fact.volumes, known.volumes), (fact.opens, known.opens)]
    differing = [columns.differing(ours, theirs) for ours, theirs in pairs if ours and ours != theirs]
    new = np.unique(np.concatenate(differing)) if differing else np.empty(0, np.int64)
    replaced = int(np.isin(new, columns.unpack(known.closes).positions).sum()) if len(new) else 0
    tally = Tally(len(new) - replaced, replaced, delivered - len(new))
    return _Comparison(closes_at(fact, new) if len(new) else None, tally)


def _completed(delivered: Instrument, known: Instrument | None) -> Instrument:
    """A file with fewer columns erases nothing."""
    if known is None:
        return delivered
    stated = {key: value for key in delivered.model_fields_set if (value := getattr(delivered, key)) is not None}
    return known.model_copy(update=stated | {"attributes": known.attributes | delivered.attributes})


def _corrected_items(
    history: Iterable[ev.Recorded[ev.Event]], names: list[str]
) -> dict[tuple[str, date], dict[str, list[Item]]]:
    """By kind and day, and then by subject, the items that a correction superseded or voided."""
    earlier: dict[tuple[str, date], list[ev.AnyFact]] = {}
    corrected: dict[tuple[str, date], dict[str, list[Item]]] = {}
    for recorded in history:
        event = recorded.event
        fact = event.fact if isinstance(event, ev.FactVoided) else event
        if isinstance(event, ev.Fact) and isinstance(fact, ev.AnyFact):
            before = earlier.setdefault((fact.kind, fact.day), [])
            if event.correction is not None:
                old, wrong = [items_of(each, names) for each in before], corrected.setdefault((fact.kind, fact.day), {})
                for subject in items_of(fact, names):
                    wrong[subject] = [items[subject] for items in old if subject in items]
            before.append(fact)
    return corrected


def _without(wrong: dict[str, list[Item]], found: _Comparison, facts: Facts) -> _Comparison:
    if not isinstance(fact := found.unrecorded, ev.AnyFact):
        return found
    names = list(facts.positions)
    delivered = items_of(fact, names)
    again = [subject for subject, item in delivered.items() if item in wrong.get(subject, ())]
    if not again:
        return found
    replaced = len(items_in_force(fact, facts, names).keys() & again)
    tally = found.tally.plus(Tally(replaced - len(again), -replaced, len(again)))
    named = tuple(f"{fact.kind} {subject} on {fact.day}" for subject in again)
    return _Comparison(restricted_to(fact, delivered.keys() - again, facts), tally, named)
