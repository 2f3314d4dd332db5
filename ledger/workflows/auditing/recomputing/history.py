"""An index's history as far as `verify` has followed it: what was published, beside what the facts give."""

from collections.abc import Collection
from datetime import date

from ledger.domain import events as ev
from ledger.domain.affected_days import first_day_touched
from ledger.domain.errors import FaultError
from ledger.domain.index import Index
from ledger.store.rows import Stream
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.recomputing import discrepancies
from ledger.workflows.auditing.recomputing.as_recomputed import AsRecomputed
from ledger.workflows.auditing.recomputing.releases import Releases
from ledger.workflows.auditing.recomputing.rewinder import Rewinder, Stretch
from ledger.workflows.auditing.recomputing.wrong_results import WrongResult, WrongResults, fault_of
from ledger.workflows.daily_loop import Inspector
from projections.engine.calculation import Levels
from projections.facts.in_force import Facts
from projections.facts.items import replaced_with_earlier_effect


class RecomputedHistory:
    def __init__(self, whole: AsKnown, stream: Stream, facts: Facts, kept_days: Collection[date]) -> None:
        """`stream` has the events of `whole` but for ordinary dividends. `facts` grow as it is followed."""
        self._whole, self._stream = whole, stream
        self.facts, self.rewinder = facts, Rewinder(facts, kept_days)
        self.wrong, self.releases = WrongResults(), Releases()
        self.through = date.min  # the last day published
        self.published: dict[date, Levels] = {}  # with any restatement
        self.given: dict[date, Levels] = {}  # by the facts in force
        self.accepted: dict[date, list[ev.Finding]] = {}
        self.reviews = 0

    def report(self, number: int, kind: str, day: date, cause: str | None, release: str = "") -> None:
        """Note a wrong result, unless there is no `cause`. Its `release` is by default the newest so far."""
        if cause:
            self.wrong.open.append(WrongResult(number, kind, day, release or self.releases.newest, cause))

    def first_day_touched(self, event: ev.Event, index: Index) -> date | None:
        """By the event or by the fact that it replaces. `index` is the aggregate before the event."""
        replaced = replaced_with_earlier_effect(event, self.facts)
        return first_day_touched(replaced.fact if replaced else event, index)

    def as_known_before(self, number: int) -> AsRecomputed:
        """The point of knowledge before the event in hand, whose number this is."""
        return AsRecomputed(self._whole, number - 1, self._stream, self.rewinder, self.published)

    def calculate(self, first: date, last: date, inspector: Inspector | None = None) -> Stretch:
        """Close these days under the facts in force."""
        stretch = self.rewinder.calculate(first, last, inspector)
        self.given |= {each.day: each.levels for each, _ in stretch.days}
        return stretch

    def calculate_again(self, first: date) -> Stretch:
        """Close the published days from `first` on, under facts that have changed."""
        self.given = {day: levels for day, levels in self.given.items() if day < first}
        return self.calculate(first, self.through)

    def check_review(self, number: int, made: ev.SelectionMade) -> None:
        """Carry the review out again, on the members of its day."""
        members = () if made.selection.rebalance_date == self.facts.start_date else self.rewinder.members_on(made.day)
        self.report(number, made.kind, made.day, discrepancies.of_review(made, self.facts, members), made.engine)
        self.reviews += 1

    def differing_days(self) -> list[date]:
        """The days whose published levels are wrong, and have not been corrected."""
        since = min((each.day for each in self.wrong.open if each.kind == "fact"), default=date.max)
        days = {each.day for each in self.wrong.open} | {day for day in self.published if day >= since}
        return sorted(day for day in days if self.published.get(day, {}) != self.given.get(day, {}))

    def fault(self) -> FaultError | None:
        """The first wrong result that nothing has replaced."""
        first = min(self.wrong.open, key=lambda each: each.event, default=None)
        return fault_of(first, self.differing_days(), list(self.published)) if first else None
