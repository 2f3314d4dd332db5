"""What an index recorded about a period, as known at a seal."""

from bisect import bisect_left, bisect_right
from datetime import date
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any

from ledger.domain import events as ev
from ledger.store.rows import Stream
from ledger.workflows.as_known import AsKnown, E, of_kind
from ledger.workflows.auditing.log import KINDS
from projections.corrections.proposals import AmendmentCase, CorrectionCase, amendment_cases, correction_cases
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

_MARKET_DATA = ("closes", "second_closes", "fx", "action", "review_data", "review", "selection")


class Period:
    """A day's business is in the period if its day is. A decision also is if it was taken in the period."""

    def __init__(self, as_known: AsKnown, first: date, last: date) -> None:
        self.as_known, self.first, self.last = as_known, first, last
        self.stream = as_known.read(*(kind for kind in KINDS if kind not in _MARKET_DATA))

    @cached_property
    def facts(self) -> Facts:
        return self.as_known.facts()

    def has(self, day: date) -> bool:
        return self.first <= day <= self.last

    def has_decision(self, *recorded: ev.Recorded[Any] | None) -> bool:
        """Whether any of these events concerns a day of the period, or was recorded in it."""
        return any(self.has(each.event.day) or self.has(each.recorded_at.date()) for each in recorded if each)

    def every(self, kind: type[E]) -> list[ev.Recorded[E]]:
        """The events of this kind, in or out of the period. Market data is not among them."""
        return of_kind(self.stream, kind)

    def dated(self, *kinds: str) -> Stream:
        """The events of these kinds that concern a day of the period."""
        numbers = self.as_known.numbers(kinds, self.first, self.last)
        return self.as_known.store.read_numbers(self.as_known.code, numbers)

    @cached_property
    def corrections(self) -> list[CorrectionCase]:
        """Also those of an earlier day that reach the period's levels."""

        def reaches(case: CorrectionCase) -> bool:
            effect = (case.approval or case.proposal.event).effect
            return (effect.first_day or date.max) <= self.last and self.first <= (effect.last_day or date.min)

        cases = correction_cases(self.stream).values()
        return [each for each in cases if reaches(each) or self.has_decision(each.proposal, each.decision, *each.votes)]

    @cached_property
    def amendments(self) -> list[AmendmentCase]:
        return [each for each in amendment_cases(self.stream).values() if self.has_decision(each.proposal, *each.votes)]

    @cached_property
    def publications(self) -> list[ev.Recorded[ev.LevelsPublished]]:
        """Of every day, in order."""
        return self.every(ev.LevelsPublished)

    def published_before(self, number: int) -> date | None:
        """The last day that was published when this event was recorded."""
        count = bisect_left(self.publications, number, key=attrgetter("number"))
        return self.publications[count - 1].event.day if count else None

    def was_component(self, instrument: str, day: date) -> bool:
        """At the last close before `day`, or at the first from it on. False if `day` is not yet published."""
        through = self.as_known.published_through
        if through is None or not self.facts.start_date < day <= through:
            return False
        following = self.publications[bisect_left(self.publications, day, key=lambda each: each.event.day)].event.day
        return any(instrument in self._components_on(each) for each in (day - ONE_DAY, following))

    def _components_on(self, day: date) -> frozenset[str]:
        count = bisect_right(self._components, day, key=itemgetter(0))
        return self._components[count - 1][1] if count else frozenset()

    @cached_property
    def _components(self) -> list[tuple[date, frozenset[str]]]:
        """From each day on, as the levels that stand have them."""
        found: list[tuple[date, frozenset[str]]] = []

        def move(day: date, entered: tuple[str, ...] | None, left: tuple[str, ...] | None) -> None:
            before = found[-1][1] if found else frozenset()
            found.append((day, before.union(entered or ()).difference(left or ())))

        for *_, event in self.stream:
            if isinstance(event, ev.LevelsPublished) and (event.entered or event.left):
                move(event.day, event.entered, event.left)
            elif isinstance(event, ev.CorrectionApproved) and event.through and event.components:
                if event.treatment == "restate":
                    del found[bisect_left(found, event.day, key=itemgetter(0)) :]
                    for day in sorted(event.entered.keys() | event.left.keys()):
                        move(day, event.entered.get(day), event.left.get(day))
                else:
                    found.append((event.through + ONE_DAY, frozenset(event.components)))
        return found
