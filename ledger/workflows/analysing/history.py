"""An index's past as statistics read it, whether it was published or only back-tested."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import Protocol

from ledger.domain.events import CorrectionApproved, RebalanceCarriedOut
from ledger.domain.guideline import Guideline
from ledger.output.table import LevelTable
from ledger.workflows.as_known import AsKnown, of_kind
from ledger.workflows.reading.levels import published
from projections.corrections.forward import basis_of
from projections.corrections.superseded import Supersessions, identity
from projections.engine.calculation import Calculation
from projections.facts.in_force import Facts


class History(Protocol):
    @property
    def levels(self) -> LevelTable:
        """Of every day, as they stand."""

    @property
    def rebalances(self) -> list[RebalanceCarriedOut]:
        """Each step that stands, in the order of the days."""

    def guideline_on(self, day: date) -> Guideline:
        """The version in force."""

    def back_tested(self, series: str, day: date) -> bool:
        """Whether the level of that day is from before the series went live."""

    def facts_since(self, day: date) -> Facts:
        """At least those from this day on."""

    def calculation_at(self, day: date, through: date) -> Calculation:
        """A calculation of its own at this day's close, on the facts that the level of `through` stands on."""

    def last_days_on_a_basis(self, days: Iterable[date]) -> list[date]:
        """The last of each run of these days whose levels stand on the same facts."""

    def extraordinary_rebalances(self, first: date, last: date) -> Iterable[tuple[Calculation, Calculation]]:
        """For each from `first` to before `last`: its close with the holdings until then, and with the right ones."""


class PublishedHistory:
    """Reads no more of the ledger than is asked for."""

    def __init__(self, as_known: AsKnown) -> None:
        as_known.require_published(None)
        self._as_known = as_known

    @cached_property
    def levels(self) -> LevelTable:
        return published(self._as_known, date.min, date.max, first_published=False)

    @cached_property
    def rebalances(self) -> list[RebalanceCarriedOut]:
        stream = self._as_known.read("rebalance", "correction_approval")
        in_force = Supersessions(stream).in_force
        latest = {identity(each.event): each.event for each in of_kind(stream, RebalanceCarriedOut)}
        return sorted((each for key, each in latest.items() if key in in_force), key=lambda each: each.day)

    def guideline_on(self, day: date) -> Guideline:
        return self._as_known.static_facts.guideline_on(day)

    def back_tested(self, series: str, day: date) -> bool:
        return self.guideline_on(date.max).back_tested(series, day)

    def facts_since(self, day: date) -> Facts:
        return self._as_known.facts_since(day)

    def calculation_at(self, day: date, through: date) -> Calculation:
        return _at_close(self._as_known.basis_of(through), day)

    def last_days_on_a_basis(self, days: Iterable[date]) -> list[date]:
        approvals, upto = self._as_known.events_of(CorrectionApproved), self._as_known.upto
        return [max(alike) for _, alike in groupby(days, lambda day: basis_of(day, approvals, upto))]

    def extraordinary_rebalances(self, first: date, last: date) -> Iterator[tuple[Calculation, Calculation]]:
        as_known = self._as_known
        for number, _, _, _, approval in as_known.events_of(CorrectionApproved):
            if approval.treatment == "rebalance" and (day := approval.through) and first <= day < last:
                before, after = as_known.earlier(number - 1), as_known.earlier(number + approval.consequences)
                yield _at_close(before, day), _at_close(after, day)


def _at_close(as_known: AsKnown, day: date) -> Calculation:
    calculation = as_known.resume(day)
    calculation.levels(day)
    return calculation
