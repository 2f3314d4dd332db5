"""Whether what a proposal showed its approvers is what the facts of the time give.

The code that made the proposal runs again, on the facts and states that `verify` has itself recomputed.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from ledger.domain import events as ev
from ledger.domain.arithmetic import ZERO, basis_points
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.rewinder import Rewinder
from ledger.workflows.governing.back_test import back_test
from projections.corrections.impact import LevelChange, effect_of
from projections.engine.calculation import Calculation, Levels
from projections.facts.in_force import Facts

# A review's floats can tip a level's rounding on another machine. That befalls one level in millions.
_DAYS_THAT_MAY_TIP = 2


class AsRecomputed(AsKnown):
    """Events 1 to `upto` as `verify` has folded them, so that nothing is read from a cache."""

    def __init__(self, store: Store, code: str, upto: int, rewinder: Rewinder, levels: Mapping[date, Levels]) -> None:
        super().__init__(store, code, upto)
        self._rewinder, self._levels = rewinder, levels
        self.static_facts = rewinder.facts.changed_by(())

    def facts(self) -> Facts:
        return self.static_facts

    def facts_since(self, day: date) -> Facts:
        return self.static_facts

    def resume(self, before: date, *, record: bool = False) -> Calculation:
        return self._rewinder.resume(before, self.static_facts, record=record)

    def current_levels(self, first: date = date.min, last: date = date.max) -> dict[date, Levels]:
        return {day: self._levels[day] for day in sorted(self._levels) if first <= day <= last}


def back_test_discrepancy(as_known: AsKnown, proposal: ev.AmendmentProposed) -> str | None:
    """How an amendment's recorded back-test differs from the recomputed one, or None."""
    changes, untested = back_test(as_known, proposal.guideline)
    if bool(untested) != bool(proposal.untested):
        can = "can't be back-tested" if untested else "can be back-tested"
        return f"amendment {proposal.id} {can}, and it records the opposite"
    reviewed = bool(proposal.guideline.selection or as_known.static_facts.guidelines[-1][1].selection)
    if same_effect(proposal.effect, changes, reviewed=reviewed):
        return None
    return f"the back-test of amendment {proposal.id} gives {_in_words(effect_of(changes), proposal.effect)}"


def same_effect(recorded: ev.Effect, changes: Sequence[LevelChange], *, reviewed: bool) -> bool:
    """Exactly, unless reviews were carried out on the way: then up to a level's last decimal."""
    expected = effect_of(list(changes), recorded.digest)
    if recorded == expected or not (reviewed and changes):
        return recorded == expected
    levels = [level for each in changes for level in (each.old, each.new) if level]
    margin = 2 * basis_points(min(levels), min(levels) + _last_decimal(min(levels))) if levels else ZERO
    largest = [each.bp or ZERO for each in changes if each.day == recorded.largest_day] or [ZERO]
    return (
        abs(recorded.days - expected.days) <= _DAYS_THAT_MAY_TIP
        and abs(abs(recorded.largest_bp) - abs(expected.largest_bp)) <= margin
        and any(abs(recorded.largest_bp - bp) <= margin for bp in largest)
    )


def _last_decimal(level: Decimal) -> Decimal:
    return Decimal((0, (1,), int(level.as_tuple().exponent)))


def _in_words(expected: ev.Effect, recorded: ev.Effect) -> str:
    said, due = (f"{each.days:,} days that differ by up to {each.largest_bp} bp" for each in (recorded, expected))
    return "other days or series than it records" if said == due else f"{due}, and it records {said}"
