"""What events do to the facts in force, item by item and in words."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.arithmetic import plain
from ledger.domain.impact import FactChange as FactChange
from ledger.domain.instruments import Instrument
from ledger.domain.selection import Selection
from ledger.domain.values import Ratio
from projections.facts.calendars import SATURDAY
from projections.facts.in_force import Facts
from projections.facts.items import FxQuote, Item, Sessions, items_in_force, items_of


def changes_by(events: Sequence[ev.Event], facts: Facts) -> list[FactChange]:
    """What the events, one after another, would do to these facts."""
    facts, changes = facts.changed_by(()), []
    for event in events:
        changes += changes_of(event, facts)
        facts.apply(event, 0)
    return changes


def changes_of(event: ev.Event, facts: Facts) -> list[FactChange]:
    """What one event would do to these facts."""
    fact, names = event.fact if isinstance(event, ev.FactVoided) else event, list(facts.positions)
    if not isinstance(fact, ev.AnyFact):
        return []
    known, changes = items_in_force(fact, facts, names), []
    for subject, said in items_in_words(fact, names).items():
        old = _item_in_words(subject, known[subject]) if subject in known else None
        if isinstance(event, ev.FactVoided):
            changes.append(FactChange(fact.kind, event.day, subject, said if old is None else old, None))
        else:
            changes.append(FactChange(fact.kind, event.day, subject, old, said + _beside_close(fact, subject, facts)))
    return changes


def items_in_words(fact: ev.AnyFact, names: Sequence[str]) -> dict[str, str]:
    """What a fact says of each of its subjects. `names` are the instruments by position."""
    return {subject: _item_in_words(subject, item) for subject, item in items_of(fact, names).items()}


def terms_in_words(action: Action) -> str:
    """The terms that an action states, such as `amount 1.5, currency USD`."""
    terms = action.model_dump(exclude={"ex_date", "instrument", "type", "reference"}, exclude_defaults=True)
    return ", ".join(f"{key} {_term_in_words(value)}" for key, value in terms.items()) or "no further terms"


def _term_in_words(value: object) -> str:
    return plain(value) if isinstance(value, Decimal) and not isinstance(value, Ratio) else str(value)


def _item_in_words(subject: str, item: Item) -> str:
    match item:
        case Decimal() | str():
            return _term_in_words(item)
        case FxQuote(pair, rate):
            return plain(rate) if pair == subject else f"{pair} {plain(rate)}"
        case Sessions():
            return _sessions_in_words(item)
        case Selection():
            return _selection_in_words(item)
        case Instrument():
            data = item.model_dump(exclude={"id", "attributes"}, exclude_defaults=True) | item.attributes
            return ", ".join(f"{key} {value}" for key, value in sorted(data.items()))
    return terms_in_words(item)


def _sessions_in_words(sessions: Sessions) -> str:
    if sessions.first_day != sessions.last_day:
        return f"through {sessions.last_day}"
    is_open = sessions.opened or (sessions.first_day.weekday() < SATURDAY and not sessions.closed)
    return "half day" if sessions.half_days else "open" if is_open else "closed"


def _selection_in_words(selection: Selection) -> str:
    def factors(name: str) -> str:
        given = (selection.free_floats.get(name), selection.cap_factors.get(name))
        return "".join(f" x {plain(factor)}" for factor in given if factor)

    targets = ", ".join(f"{name} {plain(each)}{factors(name)}" for name, each in sorted(selection.targets.items()))
    fixed = f", fixed {selection.fixing_date}" if selection.fixing_date else ""
    return f"selected {selection.selection_date}{fixed}; {'weights' if selection.weights else 'shares'} {targets}"


def _beside_close(fact: ev.AnyFact, subject: str, facts: Facts) -> str:
    """A volume or an open beside a close, where it differs from the one in force."""
    if not isinstance(fact, ev.ClosesRecorded) or not (fact.volumes or fact.opens):
        return ""
    recorded, at, said = facts.closes.get(fact.day), [facts.positions[subject]], ""
    for label, name in (("volume", "volumes"), ("open", "opens")):
        new = columns.only(getattr(fact, name), at)
        if new and new != columns.only(getattr(recorded, name, b""), at):
            said += f", {label} {plain(columns.to_decimals(new)[at[0]])}"
    return said
