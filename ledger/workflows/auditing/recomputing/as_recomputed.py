"""A point of knowledge that answers from what `verify` has recomputed, and never from a cache."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property

from ledger.domain import events as ev
from ledger.store.rows import Stream
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.recomputing.rewinder import Rewinder
from projections.engine.calculation import Calculation, Levels
from projections.facts.in_force import Facts


class AsRecomputed(AsKnown):
    """Events 1 to `upto`, which are those that `rewinder` has learnt. Use it before that learns another."""

    def __init__(
        self, whole: AsKnown, upto: int, stream: Stream, rewinder: Rewinder, levels: Mapping[date, Levels]
    ) -> None:
        """`stream` has the events of `whole` but for ordinary dividends, and `levels` are as published."""
        super().__init__(whole.store, whole.code, upto, cached=False)
        self._stream, self._rewinder, self._levels = stream, rewinder, levels

    @cached_property
    def static_facts(self) -> Facts:
        return self._rewinder.facts.changed_by(())

    def facts(self) -> Facts:
        return self.static_facts

    def facts_between(self, first: date, last: date) -> Facts:
        return self.static_facts

    def read(self, *kinds: str) -> Stream:
        if not kinds or "action" in kinds:
            return super().read(*kinds)
        return [each for each in self._stream if each.event.kind in kinds and each.number <= self.upto]

    def last(self, *kinds: str) -> ev.Recorded[ev.Event] | None:
        return next(reversed(self.read(*kinds)), None)

    def resume(self, before: date, *, record: bool = False) -> Calculation:
        return self._rewinder.resume(before, self.static_facts, record=record)

    def current_levels(self, first: date = date.min, last: date = date.max) -> dict[date, Levels]:
        return {day: self._levels[day] for day in sorted(self._levels) if first <= day <= last}
