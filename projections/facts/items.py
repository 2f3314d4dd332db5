"""The items of a fact: its single closes, rates, fields and so on, each of which can be replaced or voided alone.

An item's *subject* is an instrument among closes, a pair among FX rates, `instrument.field` in review data, and
so on. A subject is unique among the facts of one kind and day. Two items that say the same are equal as values.
"""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.affected_days import own_first_day
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from projections.facts.calendars import SATURDAY
from projections.facts.in_force import Facts, Sourced, closes_at, inverse_pair


class FxQuote(NamedTuple):
    """A rate with the pair that it was given for. That may be the inverse of its subject."""

    pair: str
    rate: Decimal


class Sessions(NamedTuple):
    """The days of a period on which a calendar departs from being open on weekdays."""

    first_day: date
    last_day: date
    closed: frozenset[date]
    opened: frozenset[date]
    half_days: frozenset[date]


Item = Decimal | str | FxQuote | Action | Selection | Instrument | Sessions


def items_of(fact: ev.AnyFact, names: Sequence[str]) -> dict[str, Item]:
    """Each item of a fact, by its subject. `names` are the instruments by position."""
    match fact:
        case ev.ClosesRecorded():
            return {names[at]: close for at, close in columns.to_decimals(fact.closes).items()}
        case ev.FxRatesRecorded():
            return {pair: FxQuote(pair, rate) for pair, rate in fact.rates.items()}
        case ev.TaxRateRecorded():
            return {f"{fact.country} {fact.tax_class}".strip(): fact.rate}
        case ev.ActionRecorded(action=action):
            return {" ".join(filter(None, action.key[1:])): action}
        case ev.ReviewDataRecorded():
            return {f"{name}.{key}": value for name, row in fact.values.items() for key, value in row.items()}
        case ev.SelectionRecorded() | ev.SelectionMade():
            return {f"rebalance of {fact.selection.rebalance_date}": _without_idle_factors(fact.selection)}
        case ev.InstrumentsRecorded():
            return {each.id: each for each in fact.instruments}
        case ev.CalendarRecorded():
            return {fact.calendar: _sessions(fact)}


def _without_idle_factors(selection: Selection) -> Selection:
    """A factor of 1 says the same as none."""
    given = {"free_floats": selection.free_floats, "cap_factors": selection.cap_factors}
    kept = {key: {name: each for name, each in factors.items() if each != 1} for key, factors in given.items()}
    return selection.model_copy(update=kept)


def _sessions(fact: ev.CalendarRecorded) -> Sessions:
    closed = frozenset(day for day in fact.closed if day.weekday() < SATURDAY)
    opened = frozenset(day for day in fact.opened if day.weekday() >= SATURDAY)
    return Sessions(fact.day, fact.last_day, closed, opened, frozenset(fact.half_days))


def restricted_to(fact: ev.AnyFact, subjects: Collection[str], facts: Facts) -> ev.AnyFact | None:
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


def replaced_with_earlier_effect(fact: ev.Event, facts: Facts) -> Sourced[ev.AnyFact] | None:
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


def items_in_force(fact: ev.AnyFact, facts: Facts, names: Sequence[str]) -> dict[str, Item]:
    """The items in force that the fact's own may replace, by the fact's subjects."""
    counterpart = recorded_counterpart(fact, facts)
    known = {} if counterpart is None else items_of(counterpart, names)
    if isinstance(fact, ev.FxRatesRecorded):
        known |= {inverse_pair(pair): quote for pair, quote in known.items()}
    return known
