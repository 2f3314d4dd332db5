"""An index as it was known at one event."""

from collections.abc import Collection
from datetime import date, datetime
from functools import cached_property
from typing import TypeVar

from ledger.domain import events as ev
from ledger.domain.errors import InputError, NotFoundError
from ledger.store.catalogue import NO_DIVIDEND, numbers_of
from ledger.store.event_store import Store
from ledger.store.lazy_facts import StoredFacts, catalogued_facts
from ledger.store.reader import Reader
from ledger.store.rows import Rows, Stream
from projections.corrections.forward import basis_of
from projections.engine.calculation import Calculation, Levels
from projections.engine.state import State
from projections.facts.in_force import Facts

E = TypeVar("E", bound=ev.Event)

STATIC_KINDS = (
    *("creation", "amendment", "calendar", "instruments", "tax"),
    *("discretion", "late_data", "suspension", "resumption", "termination", "rescale", "acceptance"),
)
CALCULATION_KINDS = (*STATIC_KINDS, "closes", "fx", "action", "selection", "review", "void")
FACT_KINDS = (*CALCULATION_KINDS, "review_data")


class AsKnown:
    """Events 1 to `upto`. Whatever is recorded meanwhile, its answers stay the same."""

    def __init__(self, store: Store, code: str, upto: int, *, cached: bool = True) -> None:
        """Without `cached`, `read`, `facts` and `published_through` rest on the events alone."""
        self.store, self.code, self.upto, self._cached = store, code, upto, cached

    @classmethod
    def at(cls, store: Store, code: str, point: int | datetime | None = None, *, cached: bool = True) -> "AsKnown":
        """At an event, at an instant, or by default now."""
        now = cls(store, code, store.version(code), cached=cached)
        if point is None:
            return now
        upto = now.reader.catalogue.number_at(point) if isinstance(point, datetime) else point
        if not 1 <= upto <= now.upto:
            known = f"did not exist yet at {point}" if isinstance(point, datetime) else f"has events 1 to {now.upto}"
            raise NotFoundError(f"{code} {known}")
        # An approval and its consequences were recorded at once, and never known apart.
        approval = now.earlier(upto).last("correction_approval")
        if approval and isinstance(approval.event, ev.CorrectionApproved):
            upto = max(upto, approval.number + approval.event.consequences)
        return now.earlier(upto)

    def earlier(self, upto: int) -> "AsKnown":
        """The same index as known at this event, which is no later than `self.upto`."""
        if upto == self.upto:
            return self
        then = AsKnown(self.store, self.code, upto, cached=self._cached)
        if self._cached:
            then.reader = self.reader.upto(upto)
        return then

    @cached_property
    def reader(self) -> Reader:
        return self.store.reader(self.code, self.upto)

    def numbers(
        self, kinds: Collection[str] = (), first: date = date.min, last: date = date.max, actor: str | None = None
    ) -> list[int]:
        """Of the events of these kinds, or of any, that concern these days. None is read."""
        found: list[int] = numbers_of(self.reader.chosen(kinds, first, last, actor)).tolist()
        return found

    def read(self, *kinds: str) -> Stream:
        """The events of these kinds, or all."""
        if self._cached and kinds:
            return self.reader.read(self.reader.chosen(kinds))
        return self.store.read(self.code, self.upto, kinds)

    def read_without_bulk(self) -> Stream:
        """All events, but closes, FX rates, review data and dividends only of the days that a proposal concerns."""
        lines, proposals = self.reader.catalogue, self.events_of(ev.CorrectionProposed)
        bulk = lines.of_kinds(["closes", "fx", "review_data"]) | (lines.payer != NO_DIVIDEND)
        return self.reader.read(
            ~bulk | lines.on_any_of({change.day for each in proposals for change in each.event.changes})
        )

    def last(self, *kinds: str) -> ev.Recorded[ev.Event] | None:
        return self.reader.last(kinds) if self._cached else self.store.last(self.code, self.upto, kinds)

    def events_of(self, kind: type[E]) -> list[ev.Recorded[E]]:
        return of_kind(self.read(kind.model_fields["kind"].default), kind)

    def event(self, number: int) -> ev.Recorded[ev.Event]:
        found = self.store.read_numbers(self.code, [number]) if 1 <= number <= self.upto else []
        if not found:
            raise NotFoundError(f"{self.code} has no event {number}")
        return found[0]

    @cached_property
    def published_through(self) -> date | None:
        last = self.last("levels")
        return last.event.day if last else None

    def facts(self) -> Facts:
        """All of them. Closes, FX rates, review data and dividends are decoded only when they are asked for."""
        return self.facts_since(date.min) if self._cached else self.stored_facts(*FACT_KINDS).facts(self.upto)

    def facts_since(self, day: date) -> Facts:
        """Enough to calculate on from this day's close. They lack only earlier selections and rare actions."""
        return self.facts_between(day, date.max)

    def facts_between(self, first: date, last: date) -> Facts:
        """Likewise, and without the selections made after `last`."""
        return catalogued_facts(self.reader, FACT_KINDS, first, last)

    def facts_for_reviews(self, day: date) -> Facts:
        """As `facts_since`, with every earlier action too, as a review goes back to each stock's beginning."""
        return catalogued_facts(self.reader, FACT_KINDS, day, every_action=True)

    def stored_facts(self, *kinds: str, for_levels: bool = False) -> StoredFacts:
        """The events of these kinds, from the events alone."""
        return StoredFacts(Rows(self.store.database, self.code), self.upto, kinds, for_levels=for_levels)

    @cached_property
    def static_facts(self) -> Facts:
        """Those that every day needs: guidelines, calendars, instruments and the like. Shared, so never changed."""
        return Facts.of(self.reader.read(self.reader.needed_since(date.max, CALCULATION_KINDS)))

    def basis_of(self, day: date) -> "AsKnown":
        """What the day's standing levels rest on, which is less than this after a forward correction."""
        return self.earlier(basis_of(day, self._approvals, self.upto))

    @cached_property
    def _approvals(self) -> list[ev.Recorded[ev.CorrectionApproved]]:
        return self.events_of(ev.CorrectionApproved)

    def resume(self, before: date, *, record: bool = False) -> Calculation:
        """From the latest checkpoint before this day, or from the start."""
        return self._resume(before, date.max, record=record)

    def _resume(self, before: date, last: date, *, record: bool = False) -> Calculation:
        checkpoint = self.store.caches.checkpoint(self.code, self.reader.catalogue, before)
        if checkpoint is None:
            return Calculation(self.facts_between(date.min, last), record=record)
        return Calculation(self.facts_between(checkpoint.day, last), State.from_json(checkpoint.state), record=record)

    def calculation_before(self, day: date) -> Calculation:
        """With `day` as its next, on the facts that this day's level stands on."""
        calculation = self.basis_of(day)._resume(day, day)
        for each in calculation.plan_days(day):
            if each == day:
                return calculation
            calculation.close(each)
        last = f"; the last before it is {calculation.state.day}" if calculation.state.day else ""
        raise InputError(f"{day} is not a calculation day of {self.code}{last}")

    def current_levels(self, first: date = date.min, last: date = date.max) -> dict[date, Levels]:
        return {each.day: each.levels for each in self.reader.publications(first, last)}

    def require_published(self, day: date | None) -> date:
        """The day itself, or by default the last that is published."""
        if self.published_through is None:
            raise InputError(f"{self.code} has no published level yet; `run` publishes them")
        if day is not None and day > self.published_through:
            raise InputError(f"{self.code} is published through {self.published_through}, and not yet for {day}")
        return day or self.published_through


def of_kind(stream: Stream, kind: type[E]) -> list[ev.Recorded[E]]:
    return [each for each in stream if isinstance(each.event, kind)]  # type: ignore[misc]
