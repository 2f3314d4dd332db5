"""An index as it was known at one event."""

from datetime import date, datetime
from functools import cached_property
from typing import TypeVar

from ledger.domain import events as ev
from ledger.domain.errors import InputError, NotFoundError
from ledger.store.event_store import Store, Stream
from projections.corrections.forward import basis_of
from projections.engine.calculation import Calculation, Levels
from projections.engine.state import State
from projections.facts.in_force import Facts

E = TypeVar("E", bound=ev.Event)

STATIC_KINDS = (
    *("creation", "amendment", "calendar", "instruments", "tax"),
    *("discretion", "late_data", "suspension", "resumption", "termination"),
)
CALCULATION_KINDS = (*STATIC_KINDS, "closes", "fx", "action", "selection", "review", "void")
FACT_KINDS = (*CALCULATION_KINDS, "review_data")


class AsKnown:
    """Events 1 to `upto`. Whatever is recorded meanwhile, its answers stay the same."""

    def __init__(self, store: Store, code: str, upto: int) -> None:
        self.store, self.code, self.upto = store, code, upto

    @classmethod
    def at(cls, store: Store, code: str, point: int | datetime | None = None, *, cached: bool = True) -> "AsKnown":
        """Without `cached`, only methods that read the events alone may be used."""
        head = store.index(code).version if cached or isinstance(point, datetime) else store.version(code)
        if point is None:
            return cls(store, code, head)
        upto = store.caches.number_at(code, point, head) if isinstance(point, datetime) else point
        if not 1 <= upto <= head:
            known = f"did not exist yet at {point}" if isinstance(point, datetime) else f"has events 1 to {head}"
            raise NotFoundError(f"{code} {known}")
        # An approval and its consequences were recorded at once, and never known apart.
        approval = store.last(code, upto, ["correction_approval"])
        if approval and isinstance(approval.event, ev.CorrectionApproved):
            upto = max(upto, approval.number + approval.event.consequences)
        return cls(store, code, upto)

    def read(self, *kinds: str) -> Stream:
        return self.store.read(self.code, self.upto, kinds)

    def events_of(self, kind: type[E]) -> list[ev.Recorded[E]]:
        return of_kind(self.read(kind.model_fields["kind"].default), kind)

    def event(self, number: int) -> ev.Recorded[ev.Event]:
        found = self.store.read_numbers(self.code, [number]) if 1 <= number <= self.upto else []
        if not found:
            raise NotFoundError(f"{self.code} has no event {number}")
        return found[0]

    @cached_property
    def published_through(self) -> date | None:
        last = self.store.last(self.code, self.upto, ["levels"])
        return last.event.day if last else None

    def facts(self) -> Facts:
        """All of them, as a review needs."""
        return Facts.of(self.read(*FACT_KINDS))

    def facts_since(self, day: date) -> Facts:
        """Enough to calculate on from this day's close."""
        return Facts.of(self.store.read_since(self.code, self.upto, day, CALCULATION_KINDS))

    @cached_property
    def static_facts(self) -> Facts:
        """Those that every day needs: guidelines, calendars, instruments and the like. Shared, so never changed."""
        return self.facts_since(date.max)

    def basis_of(self, day: date) -> "AsKnown":
        """What the day's standing levels rest on, which is less than this after a forward correction."""
        return AsKnown(self.store, self.code, basis_of(day, self._approvals, self.upto))

    @cached_property
    def _approvals(self) -> list[ev.Recorded[ev.CorrectionApproved]]:
        return self.events_of(ev.CorrectionApproved)

    def resume(self, before: date, *, record: bool = False) -> Calculation:
        """From the latest checkpoint before this day, or from the start."""
        checkpoint = self.store.caches.checkpoint(self.code, self.upto, before)
        if checkpoint is None:
            return Calculation(Facts.of(self.read(*CALCULATION_KINDS)), record=record)
        return Calculation(self.facts_since(checkpoint.day), State.from_json(checkpoint.state), record=record)

    def calculation_before(self, day: date) -> Calculation:
        """With `day` as its next, on the facts that this day's level stands on."""
        calculation = self.basis_of(day).resume(day)
        for each in calculation.days(day):
            if each == day:
                return calculation
            calculation.close(each)
        last = f"; the last before it is {calculation.state.day}" if calculation.state.day else ""
        raise InputError(f"{day} is not a calculation day of {self.code}{last}")

    def current_levels(self, first: date = date.min, last: date = date.max) -> dict[date, Levels]:
        return {each.day: each.levels for each in self.store.publications(self.code, self.upto, first, last)}

    def require_published(self, day: date | None) -> date:
        """The day itself, or by default the last that is published."""
        if self.published_through is None:
            raise InputError(f"{self.code} has no published level yet; `run` publishes them")
        if day is not None and day > self.published_through:
            raise InputError(f"{self.code} is published through {self.published_through}, and not yet for {day}")
        return day or self.published_through


def of_kind(stream: Stream, kind: type[E]) -> list[ev.Recorded[E]]:
    return [each for each in stream if isinstance(each.event, kind)]  # type: ignore[misc]
