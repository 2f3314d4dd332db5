"""What a new version of the guideline would have done to the published days."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pydantic import TypeAdapter

from ledger.domain.errors import LedgerError
from ledger.domain.events import AmendmentProposed
from ledger.domain.guideline import Guideline
from ledger.output.table import Table
from ledger.review.timetable import review_alike
from ledger.workflows.analysing.comparison import Alternative, MemberDifference, compared, member_differences
from ledger.workflows.analysing.simulation import Simulation
from ledger.workflows.as_known import AsKnown
from ledger.workflows.bulk import in_bulk
from projections.corrections.impact import LevelChange, level_changes

CURRENT, AMENDED = "current", "amended"


@dataclass(frozen=True)
class Versions:
    """Both versions back-tested: the levels that differ, or else why they can't be tested."""

    changes: list[LevelChange] = field(default_factory=list)
    untested: str | None = None
    simulations: dict[str, Simulation] = field(default_factory=dict)

    def comparison(self) -> Table[Alternative]:
        """The return, risk and turnover of each series under each version."""
        return compared(self.simulations, {}) if self.simulations else Table.of(Alternative, ())

    def members(self) -> Table[MemberDifference]:
        """The stocks that only one of the versions would have held."""
        held = [each.members for each in self.simulations.values()]
        return Table.of(MemberDifference, member_differences(*held) if held else ())


class Shown(NamedTuple):
    """What the committee is shown of a back-test."""

    levels: tuple[LevelChange, ...] = ()
    comparison: tuple[Alternative, ...] = ()
    notes: tuple[str, ...] = ()  # on the comparison
    members: tuple[MemberDifference, ...] = ()


def shown(then: AsKnown, proposal: AmendmentProposed, versions: Versions | None = None) -> Shown:
    """`then` ends with the proposal. A back-test takes two whole replays, so it is kept as a cache."""
    caches, name, key = then.store.caches, f"amendment {proposal.id}", then.event(then.upto).hash
    form = TypeAdapter(Shown)
    if versions is None and (kept := caches.recall(then.code, name, key)):
        return form.validate_json(kept)
    versions = versions or both_versions(then, proposal.guideline)
    comparison = versions.comparison()
    result = Shown(tuple(versions.changes), comparison.rows, comparison.notes, versions.members().rows)
    caches.remember(then.code, name, key, form.dump_json(result))
    return result


def back_test(as_known: AsKnown, amended: Guideline) -> tuple[list[LevelChange], str | None]:
    """The levels that differ, or else why it can't be tested."""
    versions = both_versions(as_known, amended)
    return versions.changes, versions.untested


@in_bulk()
def both_versions(as_known: AsKnown, amended: Guideline) -> Versions:
    """Calculate the published days under the version in force and under the amended one.

    Each version is applied from the start. Against the published levels, an amendment would be charged with what
    earlier amendments and forward corrections did.
    """
    through = as_known.published_through
    if through is None:
        return Versions(untested="no day is published yet")
    facts = replace(as_known.facts(), rescales={})  # a history that was right from the start has no level to meet
    current = facts.guidelines[-1][1]
    keep_reviews = amended.selection is None or review_alike(amended, current)
    made_by_current = current.selection is None or all(review_alike(each, current) for _, each in facts.guidelines)
    try:
        old = Simulation(facts.under(current, keep_reviews=keep_reviews or made_by_current), through)
        new = Simulation(facts.under(amended, keep_reviews=keep_reviews), through)
        old.run()
        new.run()
    except LedgerError as error:
        return Versions(untested=str(error))
    changes = level_changes(old.by_day, new.by_day)
    if not changes and amended.selection is None and (current.selection or amended.schedule != current.schedule):
        return Versions(untested="no selections were delivered for the new version's reviews")
    return Versions(changes, None, {CURRENT: old, AMENDED: new})
