"""What files and voids would change in an index: the first step of a load and of a correction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Dividend, DividendConfirmation
from ledger.domain.errors import InputError
from ledger.domain.wording import some
from ledger.store.event_store import Stream
from ledger.workflows.as_known import FACT_KINDS, STATIC_KINDS, AsKnown
from projections.facts.delta import Delta, delta_of
from projections.facts.estimates import last_years_dividend
from projections.facts.in_force import Facts
from projections.facts.items import items_in_force, items_of, restricted_to

if TYPE_CHECKING:
    from ledger.intake.delivery import Delivery

_YEAR_AND_A_BIT = timedelta(420)


@dataclass(frozen=True)
class Request:
    """`voids` name events, such as `12`, or single items of them, such as `12:AIR`."""

    delivery: "Delivery | None" = None
    voids: Sequence[int | str] = ()
    reason: str | None = None
    only_known: bool = False


@dataclass(frozen=True)
class ChangeSet:
    """The events that a request comes to, and what the user should be told about them."""

    delta: Delta
    facts: Facts  # in force before it, for the days that it concerns
    notes: list[str]


class _Target(NamedTuple):
    """What to void of one event: one subject, or else all of it."""

    event: int
    fact: ev.AnyFact
    subject: str | None
    reason: str


def prepare_changes(as_known: AsKnown, request: Request, *, correcting: bool) -> ChangeSet:
    """What the request would change. Unless `correcting`, facts that a correction set aside are left out."""
    static = _static_events(as_known)
    facts, delivered, notes = Facts.of(static), list[ev.Event](), list[str]()
    if request.delivery:
        known = (facts.start_date, facts.instruments, facts.positions)
        delivered, notes = request.delivery.facts(*known, only_known=request.only_known)
    targets = [_target(as_known, each, request.reason) for each in request.voids]
    changes = _change_set(as_known, static, delivered, targets, correcting=correcting)
    _require_estimates(changes.delta.events, changes.facts, request.delivery)
    return replace(changes, notes=notes + changes.notes)


def prepare_changes_again(as_known: AsKnown, changes: Sequence[ev.Change]) -> ChangeSet:
    """An earlier proposal's changes, against the facts in force now."""
    delivered: list[ev.Event] = [each for each in changes if not isinstance(each, ev.FactVoided)]
    targets = [_Target(each.event, each.fact, None, each.reason) for each in changes if isinstance(each, ev.FactVoided)]
    return _change_set(as_known, _static_events(as_known), delivered, targets, correcting=True)


def _static_events(as_known: AsKnown) -> Stream:
    return as_known.store.read_since(as_known.code, as_known.upto, date.max, (*STATIC_KINDS, "void"))


def _change_set(
    as_known: AsKnown, static: Stream, delivered: list[ev.Event], targets: list[_Target], *, correcting: bool
) -> ChangeSet:
    history = _history(as_known, static, delivered + [each.fact for each in targets])
    before = Facts.of(history)
    facts, voids = before.changed_by(()), []
    for target in targets:
        voids.append(_void(target, facts))
        facts.apply(voids[-1], 0)
    delivered, notes = _with_estimates(delivered, facts)
    delta = delta_of(delivered, facts, () if correcting else history)
    return ChangeSet(replace(delta, events=[*voids, *delta.events]), before, notes)


def _history(as_known: AsKnown, static: Stream, events: list[ev.Event]) -> Stream:
    """The events that these may supersede. Each kind is read only as far back as these go."""
    since: dict[str, date] = {}
    for event in events:
        needs_last_year = isinstance(event, ev.ActionRecorded) and _lacks_amount(event)
        first = event.day - _YEAR_AND_A_BIT if needs_last_year else event.day
        for kind in ("selection", "review") if event.kind in ("selection", "review") else (event.kind,):
            if kind in FACT_KINDS and kind not in STATIC_KINDS:
                since[kind] = min(since.get(kind, first), first)
    found = {each.number: each for each in static}
    for kind, first in since.items():
        stream = as_known.store.read_since(as_known.code, as_known.upto, first, (kind, "void"))
        found.update((each.number, each) for each in stream)
    return [found[number] for number in sorted(found)]


def _target(as_known: AsKnown, named: int | str, reason: str | None) -> _Target:
    match = re.fullmatch(r"(\d{1,15})(?::(.+))?", str(named).strip())
    if match is None:
        raise InputError(f"--void takes an event's number, such as 12, or a part of one, such as 12:AIR; not {named!r}")
    number, subject = int(match[1]), match[2]
    fact = as_known.event(number).event
    if isinstance(fact, ev.DiscretionExercised) and fact.substitution:
        fact = ev.ActionRecorded(day=fact.day, action=fact.substitution)
    if not isinstance(fact, ev.AnyFact) or (isinstance(fact, ev.CalendarRecorded) and fact.source is None):
        raise InputError(f"event {number} ({fact.kind}) is not a fact that can be voided")
    return _Target(number, fact, subject, reason or "withdrawn before publication")


def _void(target: _Target, facts: Facts) -> ev.FactVoided:
    """The event that voids whatever of the target is still in force."""
    (number, fact, subject, reason), names = target, list(facts.positions)
    own, known = items_of(fact, names), items_in_force(fact, facts, names)
    if subject is not None and subject not in own:
        raise InputError(f"event {number} says nothing of {subject!r}; it has {some(own)}")
    in_force = [each for each in own if subject in (None, each) and known.get(each) == own[each]]
    voided = restricted_to(fact, in_force, facts)
    if voided is None:
        raise InputError(f"event {number} is no longer in force: it has been superseded or voided")
    return ev.FactVoided(day=fact.day, event=number, fact=voided, reason=reason)


def _lacks_amount(event: ev.ActionRecorded) -> bool:
    return isinstance(event.action, Dividend) and event.action.amount is None


def _with_estimates(delivered: list[ev.Event], facts: Facts) -> tuple[list[ev.Event], list[str]]:
    """An estimate without an amount is last year's dividend (methodology 2.1.1.3.8). The event records which."""
    actions = [each for each in delivered if isinstance(each, ev.ActionRecorded)]
    wanting = sorted(filter(_lacks_amount, actions), key=lambda each: each.day)
    if not wanting:
        return delivered, []
    facts, estimated, notes = facts.changed_by(actions), {}, []
    for event in wanting:
        dividend = event.action
        assert isinstance(dividend, Dividend)
        amount, currency = last_years_dividend(dividend, facts) or (Decimal(0), dividend.currency)
        terms = dividend.model_copy(update={"amount": amount, "currency": currency})
        estimated[dividend.key] = event.model_copy(update={"action": terms})
        facts.apply(estimated[dividend.key], 0)
        notes.append(f"the dividend of {dividend.instrument} on {dividend.ex_date} is estimated at {amount:f}")
    events = [
        estimated.get(each.action.key, each) if isinstance(each, ev.ActionRecorded) else each for each in delivered
    ]
    return events, notes


def _require_estimates(events: list[ev.Event], before: Facts, delivery: "Delivery | None") -> None:
    actions = [each for each in events if isinstance(each, ev.ActionRecorded)]
    confirmations = [each for each in actions if isinstance(each.action, DividendConfirmation)]
    agenda = before.changed_by(events).agenda if confirmations else {}
    for event in confirmations:
        name, day, reference = event.action.instrument, event.action.ex_date, event.action.reference
        dividends = (each for each, _ in agenda.get(day, {}).values() if isinstance(each, Dividend))
        if not any(each.estimated and (each.instrument, each.reference) == (name, reference) for each in dividends):
            where = delivery.locate(event) if delivery else "the confirmation"
            raise InputError(f"{where}: {name} has no estimated dividend with the ex-date {day}")
