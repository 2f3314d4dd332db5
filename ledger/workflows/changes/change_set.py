"""What files and voids would change in an index: the first step of a load and of a correction."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ledger.domain import events as ev
from ledger.domain.actions import Dividend, DividendConfirmation
from ledger.domain.errors import InputError
from ledger.domain.wording import some
from ledger.store.event_store import Stream
from ledger.store.source_files import Delivered, size_limit
from ledger.workflows.as_known import AsKnown
from projections.facts.delta import Delta, History, delta_of
from projections.facts.estimates import last_years_dividend
from projections.facts.in_force import Facts
from projections.facts.items import items_in_force, items_of, restricted_to

if TYPE_CHECKING:
    from ledger.intake.delivered_facts import DeliveredFacts
    from ledger.intake.delivery import Delivery


@dataclass(frozen=True)
class Request:
    """`voids` name events, such as `12`, or single items of them, such as `12:AIR`."""

    delivery: "Delivery | None" = None
    voids: Sequence[int | str] = ()
    reason: str | None = None
    only_known: bool = False

    def source_files(self, events: Iterable[ev.Event]) -> Mapping[str, Delivered]:
        """By hash, the files behind these events that are small enough for the store to keep."""
        return self.delivery.source_files(events, size_limit()) if self.delivery else {}


@dataclass(frozen=True)
class ChangeSet:
    """The events that a request comes to, and what the user should be told about them."""

    delta: Delta
    facts: Facts  # in force before it
    notes: list[str]
    delivered: "DeliveredFacts | None" = None  # for how the files were read; the delta alone holds the events


class _Target(NamedTuple):
    """What to void of one event: one subject, or else all of it."""

    event: int
    fact: ev.AnyFact
    subject: str | None
    reason: str


def prepare_changes(as_known: AsKnown, request: Request, *, correcting: bool, in_runs: bool = False) -> ChangeSet:
    """What the request would change. Unless `correcting`, facts that a correction set aside are left out.

    `in_runs` is for a caller that only stores the events. They may then include a `DividendRun`, if there is nothing
    that its dividends could repeat or replace.
    """
    facts, delivered = as_known.facts(), None
    may_be_set_aside = not correcting and as_known.numbers(["correction_approval"])
    if request.delivery:
        known = (facts.start_date, facts.instruments, facts.positions)
        in_runs = in_runs and not (facts.actions or may_be_set_aside)
        delivered = request.delivery.facts(*known, only_known=request.only_known, in_runs=in_runs)
    targets = [_target(as_known, each, request.reason) for each in request.voids]
    history = partial(_history, as_known) if may_be_set_aside else None
    delta, notes = _delta(facts, delivered.events if delivered else [], targets, history)
    _require_estimates(delta.events, facts, delivered)
    if delivered is None:
        return ChangeSet(delta, facts, notes)
    return ChangeSet(delta, facts, delivered.notes + notes, replace(delivered, events=[]))


def prepare_changes_again(as_known: AsKnown, changes: Sequence[ev.Change]) -> ChangeSet:
    """An earlier proposal's changes, against the facts in force now."""
    stated: list[ev.Event] = [each for each in changes if not isinstance(each, ev.FactVoided)]
    targets = [_Target(each.event, each.fact, None, each.reason) for each in changes if isinstance(each, ev.FactVoided)]
    facts = as_known.facts()
    delta, notes = _delta(facts, stated, targets, None)
    return ChangeSet(delta, facts, notes)


def _delta(
    before: Facts, stated: list[ev.Event], targets: list[_Target], history: History | None
) -> tuple[Delta, list[str]]:
    facts, voids = before.changed_by(()), []
    for target in targets:
        voids.append(_void(target, facts))
        facts.apply(voids[-1], 0)
    stated, notes = _with_estimates(stated, facts)
    delta = delta_of(stated, facts, history)
    return replace(delta, events=[*voids, *delta.events]), notes


def _history(as_known: AsKnown, wanted: set[tuple[str, date]]) -> Stream:
    """The facts of these kinds and days, and the voids of those days."""
    catalogue, days = as_known.reader.catalogue, defaultdict[str, list[int]](list)
    for kind, day in wanted:
        days[kind].append(day.toordinal())
    chosen = (catalogue.of_kinds([kind, "void"]) & np.isin(catalogue.day, each) for kind, each in days.items())
    return as_known.reader.read(reduce(np.logical_or, chosen))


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
    return type(event.action) is Dividend and event.action.amount is None


def _with_estimates(delivered: list[ev.Event], facts: Facts) -> tuple[list[ev.Event], list[str]]:
    """An estimate without an amount is last year's dividend (methodology 2.1.1.3.8). The event records which."""
    actions = [each for each in delivered if type(each) is ev.ActionRecorded]
    wanting = sorted(filter(_lacks_amount, actions), key=lambda each: each.day)
    if not wanting:
        return delivered, []
    facts, estimated, notes = facts.changed_by(delivered), {}, []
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


def _require_estimates(events: list[ev.Event], before: Facts, delivered: "DeliveredFacts | None") -> None:
    actions = [each for each in events if type(each) is ev.ActionRecorded]
    confirmations = [each for each in actions if type(each.action) is DividendConfirmation]
    after = before.changed_by(events) if confirmations else before
    for event in confirmations:
        name, day, reference = event.action.instrument, event.action.ex_date, event.action.reference
        dividends = (each for each, _ in after.actions.between(day, day, [name]) if isinstance(each, Dividend))
        if not any(each.estimated and (each.instrument, each.reference) == (name, reference) for each in dividends):
            where = delivered.locate(event) if delivered else "the confirmation"
            raise InputError(f"{where}: {name} has no estimated dividend with the ex-date {day}")
