"""A fact in its parts, each of which can be named, compared, replaced or voided alone.

A part's *subject* is an instrument among closes, a pair among FX rates, `instrument.field` in review data, and
so on. A subject is unique among the facts of one kind and day.
"""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.affected_days import own_first_day
from ledger.domain.arithmetic import plain
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from ledger.domain.values import Ratio
from projections.facts.calendars import SATURDAY
from projections.facts.in_force import Facts, Sourced, closes_at, inverse_pair


class FactChange(NamedTuple):
    kind: str
    day: date
    subject: str
    old: str | None
    new: str | None


def parts(fact: ev.AnyFact, names: Sequence[str]) -> dict[str, str]:
    """Each part in words, by subject. Equal parts have equal words. `names` are the instruments by position."""
    match fact:
        case ev.ClosesRecorded():
            return {names[at]: plain(close) for at, close in columns.to_decimals(fact.closes).items()}
        case ev.FxRatesRecorded():
            return {pair: plain(rate) for pair, rate in fact.rates.items()}
        case ev.TaxRateRecorded():
            return {f"{fact.country} {fact.tax_class}".strip(): plain(fact.rate)}
        case ev.ActionRecorded(action=action):
            return {" ".join(filter(None, action.key[1:])): terms_of(action)}
        case ev.ReviewDataRecorded():
            return {f"{name}.{key}": value for name, row in fact.values.items() for key, value in row.items()}
        case ev.SelectionRecorded() | ev.SelectionMade():
            return {f"rebalance of {fact.selection.rebalance_date}": _targets(fact.selection)}
        case ev.InstrumentsRecorded():
            return {each.id: _data(each) for each in fact.instruments}
        case ev.CalendarRecorded():
            return {fact.calendar: _session(fact) if fact.day == fact.last_day else f"through {fact.last_day}"}


def _session(fact: ev.CalendarRecorded) -> str:
    is_open = fact.opened or (fact.day.weekday() < SATURDAY and not fact.closed)
    return "half day" if fact.half_days else "open" if is_open else "closed"


def terms_of(action: Action) -> str:
    terms = action.model_dump(exclude={"ex_date", "instrument", "type", "reference"}, exclude_defaults=True)
    return ", ".join(f"{key} {words(value)}" for key, value in terms.items()) or "no further terms"


def words(value: object) -> str:
    return plain(value) if isinstance(value, Decimal) and not isinstance(value, Ratio) else str(value)


def _targets(selection: Selection) -> str:
    def factors(name: str) -> str:
        given = (selection.free_floats.get(name), selection.cap_factors.get(name))
        return "".join(f" x {plain(factor)}" for factor in given if factor not in (None, 1) and factor)

    targets = ", ".join(f"{name} {plain(each)}{factors(name)}" for name, each in sorted(selection.targets.items()))
    fixed = f", fixed {selection.fixing_date}" if selection.fixing_date else ""
    return f"selected {selection.selection_date}{fixed}; {'weights' if selection.weights else 'shares'} {targets}"


def _data(instrument: Instrument) -> str:
    data = instrument.model_dump(exclude={"id", "attributes"}, exclude_defaults=True) | instrument.attributes
    return ", ".join(f"{key} {value}" for key, value in sorted(data.items()))


def only(fact: ev.AnyFact, subjects: Collection[str], facts: Facts) -> ev.AnyFact | None:
    """The fact cut down to these subjects; None if there are none."""
    if not subjects:
        return None
    match fact:
        case ev.ClosesRecorded():
            return closes_at(fact, [facts.positions[name] for name in subjects])
        case ev.FxRatesRecorded():
            return fact.model_copy(
                update={"rates": {pair: fact.rates[pair] for pair in fact.rates if pair in subjects}}
            )
        case ev.ReviewDataRecorded():
            rows = {
                name: {key: value for key, value in row.items() if f"{name}.{key}" in subjects}
                for name, row in fact.values.items()
            }
            return fact.model_copy(update={"values": {name: row for name, row in rows.items() if row}})
        case ev.InstrumentsRecorded():
            kept = tuple(each for each in fact.instruments if each.id in subjects)
            return fact.model_copy(update={"instruments": kept})
    return fact


def recorded_counterpart(fact: ev.AnyFact, facts: Facts) -> ev.AnyFact | None:
    """What is in force of the same kind and day, and so may hold the same subjects."""
    day = fact.day
    match fact:
        case ev.ClosesRecorded():
            return facts.closes.get(day)
        case ev.FxRatesRecorded() if day in facts.fx:
            return ev.FxRatesRecorded(day=day, rates=facts.fx[day])
        case ev.TaxRateRecorded() if day in facts.taxes.get((fact.country, fact.tax_class), ()):
            return fact.model_copy(update={"rate": facts.taxes[fact.country, fact.tax_class][day].fact})
        case ev.ActionRecorded() if fact.action.key in facts.actions:
            return ev.ActionRecorded(day=day, action=facts.actions[fact.action.key].fact)
        case ev.ReviewDataRecorded() if day in facts.review_data:
            return ev.ReviewDataRecorded(day=day, values=facts.review_data[day])
        case ev.SelectionRecorded() | ev.SelectionMade() if fact.selection.rebalance_date in facts.selections:
            return facts.selections[fact.selection.rebalance_date].fact
        case ev.InstrumentsRecorded():
            return ev.InstrumentsRecorded(day=day, instruments=tuple(facts.instruments.values()))
        case ev.CalendarRecorded():
            same = [each for each, _ in facts.calendar_events if each.calendar == fact.calendar and each.day == day]
            return next((each for each in reversed(same) if each.last_day == fact.last_day), None)
    return None


def outreaching(fact: ev.Event, facts: Facts) -> Sourced[ev.AnyFact] | None:
    """The action or selection that `fact` would replace, if that one bears on earlier days than `fact` does."""
    replaced: Sourced[ev.AnyFact]
    match fact:
        case ev.ActionRecorded() if fact.action.key in facts.actions:
            action, number = facts.actions[fact.action.key]
            replaced = Sourced(ev.ActionRecorded(day=fact.day, action=action), number)
        case ev.SelectionRecorded() | ev.SelectionMade() if fact.selection.rebalance_date in facts.selections:
            replaced = facts.selections[fact.selection.rebalance_date]
        case _:
            return None
    old, new = (own_first_day(each) or date.max for each in (replaced.fact, fact))
    return replaced if old < new else None


def in_force(fact: ev.AnyFact, facts: Facts, names: Sequence[str]) -> dict[str, str]:
    """The parts in force that the fact's own may replace, by the fact's subjects."""
    standing = recorded_counterpart(fact, facts)
    known = {} if standing is None else parts(standing, names)
    if isinstance(fact, ev.FxRatesRecorded):
        known |= {inverse_pair(pair): f"{pair} {rate}" for pair, rate in known.items()}
    return known


def changes_by(events: Sequence[ev.Event], facts: Facts) -> list[FactChange]:
    """What the events would do to these facts, part by part."""
    facts, changes = facts.changed_by(()), []
    for event in events:
        changes += changes_of(event, facts)
        facts.apply(event, 0)
    return changes


def changes_of(event: ev.Event, facts: Facts) -> list[FactChange]:
    names = list(facts.positions)
    if isinstance(event, ev.FactVoided):
        gone, known = parts(event.fact, names), in_force(event.fact, facts, names)
        return [FactChange(event.fact.kind, event.day, each, known.get(each, gone[each]), None) for each in gone]
    if not isinstance(event, ev.AnyFact):
        return []
    known = in_force(event, facts, names)
    return [
        FactChange(event.kind, event.day, subject, known.get(subject), new + _extras(event, subject, facts))
        for subject, new in parts(event, names).items()
    ]


def _extras(fact: ev.AnyFact, subject: str, facts: Facts) -> str:
    """A volume or an open beside a close, where it differs from the one in force."""
    if not isinstance(fact, ev.ClosesRecorded) or not (fact.volumes or fact.opens):
        return ""
    standing, at, said = facts.closes.get(fact.day), [facts.positions[subject]], ""
    for label, name in (("volume", "volumes"), ("open", "opens")):
        new = columns.only(getattr(fact, name), at)
        if new and new != columns.only(getattr(standing, name, b""), at):
            said += f", {label} {plain(columns.to_decimals(new)[at[0]])}"
    return said
