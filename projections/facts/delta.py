"""What of a delivery the ledger doesn't hold yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.instruments import Instrument
from projections.facts.in_force import Facts, closes_at
from projections.facts.items import in_force, only, outreaching, parts, recorded_counterpart


@dataclass
class Tally:
    """Of parts: single closes, rates, fields and so on."""

    new: int = 0
    replaced: int = 0
    skipped: int = 0


@dataclass
class Delta:
    events: list[ev.Event] = field(default_factory=list)
    tallies: dict[str, Tally] = field(default_factory=dict)
    corrected: list[str] = field(default_factory=list)  # offered again, though a correction set them aside


def novelty(offered: Iterable[ev.Event], facts: Facts, history: Iterable[ev.Recorded[ev.Event]] = ()) -> Delta:
    """`facts` are folded forward with what is new. Whatever a correction in `history` set aside stays aside."""
    found, manifests, set_aside = Delta(), [], _set_aside(history, facts)
    for event in offered:
        if isinstance(event, ev.FilesReceived):
            manifests.append(event)
            continue
        assert isinstance(event, ev.AnyFact)
        tally = found.tallies.setdefault(event.kind, Tally())
        new = _new_part(event, facts, tally)
        if new and (refuted := set_aside.get((event.kind, event.day))):
            new = _without(refuted, new, facts, found)
        if new:
            found.events += [*_making_way_for(new, facts), new]
            facts.apply(new, 0)
    sources = {each.source for each in found.events if isinstance(each, ev.Fact)} if manifests else set()
    found.events[:0] = [each for each in manifests if each.source in sources]
    return found


def _making_way_for(fact: ev.AnyFact, facts: Facts) -> list[ev.FactVoided]:
    """Each event tells by itself which days it touches, so a fact that reached further back must be voided."""
    if (replaced := outreaching(fact, facts)) is None:
        return []
    old, number = replaced
    return [ev.FactVoided(day=old.day, event=number, fact=old, reason="replaced by one with later dates")]


def _new_part(fact: ev.AnyFact, facts: Facts, tally: Tally) -> ev.AnyFact | None:
    if isinstance(fact, ev.ClosesRecorded):
        return _new_closes(fact, facts.closes.get(fact.day), tally)
    if isinstance(fact, ev.InstrumentsRecorded):
        completed = tuple(_completed(each, facts.instruments.get(each.id)) for each in fact.instruments)
        fact = fact.model_copy(update={"instruments": completed})
    if not isinstance(fact, ev.FxRatesRecorded | ev.ReviewDataRecorded) and recorded_counterpart(fact, facts) is None:
        tally.new += 1
        return fact
    known, offered = in_force(fact, facts, ()), parts(fact, ())
    new = {subject for subject, words in offered.items() if known.get(subject) != words}
    tally.replaced += len(new & known.keys())
    tally.new += len(new - known.keys())
    tally.skipped += len(offered) - len(new)
    return fact if len(new) == len(offered) else only(fact, new, facts)


def _new_closes(fact: ev.ClosesRecorded, known: ev.ClosesRecorded | None, tally: Tally) -> ev.ClosesRecorded | None:
    offered = columns.count(fact.closes)
    if known is None:
        tally.new += offered
        return fact
    pairs = [(fact.closes, known.closes), (fact.volumes, known.volumes), (fact.opens, known.opens)]
    differing = [columns.differing(ours, theirs) for ours, theirs in pairs if ours and ours != theirs]
    new = np.unique(np.concatenate(differing)) if differing else np.empty(0, np.int64)
    replaced = int(np.isin(new, columns.unpack(known.closes).positions).sum()) if len(new) else 0
    tally.replaced += replaced
    tally.new += len(new) - replaced
    tally.skipped += offered - len(new)
    return closes_at(fact, new) if len(new) else None


def _completed(offered: Instrument, known: Instrument | None) -> Instrument:
    """A file with fewer columns erases nothing."""
    if known is None:
        return offered
    stated = {key: getattr(offered, key) for key in offered.model_fields_set if getattr(offered, key) is not None}
    return known.model_copy(update=stated | {"attributes": known.attributes | offered.attributes})


def _set_aside(history: Iterable[ev.Recorded[ev.Event]], facts: Facts) -> dict[tuple[str, date], set[tuple[str, str]]]:
    """By kind and day, the subjects and words of parts that a correction superseded or voided."""
    names = list(facts.positions)
    earlier: dict[tuple[str, date], list[ev.AnyFact]] = {}
    set_aside: dict[tuple[str, date], set[tuple[str, str]]] = {}
    for recorded in history:
        event = recorded.event
        fact = event.fact if isinstance(event, ev.FactVoided) else event
        if isinstance(event, ev.Fact) and isinstance(fact, ev.AnyFact):
            before = earlier.setdefault((fact.kind, fact.day), [])
            if event.correction is not None:
                subjects = parts(fact, names).keys()
                old = {part for each in before for part in parts(each, names).items() if part[0] in subjects}
                set_aside.setdefault((fact.kind, fact.day), set()).update(old)
            before.append(fact)
    return set_aside


def _without(refuted: set[tuple[str, str]], fact: ev.AnyFact, facts: Facts, found: Delta) -> ev.AnyFact | None:
    names = list(facts.positions)
    offered, known, tally = parts(fact, names), in_force(fact, facts, names), found.tallies[fact.kind]
    again = [subject for subject, words in offered.items() if (subject, words) in refuted]
    for subject in again:
        found.corrected.append(f"{fact.kind} {subject} on {fact.day}")
        tally.skipped += 1
        tally.replaced -= subject in known
        tally.new -= subject not in known
    return only(fact, offered.keys() - again, facts) if again else fact
