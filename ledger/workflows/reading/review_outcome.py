"""A selection beside the composition that it changes: who is added, kept and deleted, and why."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.arithmetic import ZERO, defining_arithmetic, rounded, total
from ledger.domain.verdicts import Verdicts
from ledger.output.table import Result, Table
from projections.facts.in_force import Facts
from projections.views.composition import WEIGHT_DECIMALS

Selected = ev.SelectionRecorded | ev.SelectionMade
Weights = dict[str, Decimal]

_TURNOVER_DECIMALS = 6
# By whether it was a component and whether it is selected, in the order shown.
_CHANGES = {(False, True): "added", (True, False): "deleted", (True, True): "kept", (False, False): "out"}


class Candidate(NamedTuple):
    instrument: str
    name: str | None
    change: str  # added, kept, deleted or out
    weight_before: Decimal | None
    weight: Decimal | None
    step: str | None  # that decided
    figure: str | None
    why: str | None


@dataclass(frozen=True)
class Review(Result):
    """Against the composition at the selection day's close. Turnover is one-way. A preview has no event."""

    code: str
    selection_day: date
    rebalance_day: date
    event: int | None
    added: tuple[str, ...]
    deleted: tuple[str, ...]
    turnover: Decimal | None
    notes: tuple[str, ...]
    candidates: Table[Candidate]


def verdicts_of(fact: Selected) -> Verdicts:
    return fact.verdicts if isinstance(fact, ev.SelectionMade) else Verdicts()


def notes_of(fact: Selected) -> tuple[str, ...]:
    return fact.notes + fact.warnings if isinstance(fact, ev.SelectionMade) else ()


def outcome_of(fact: Selected, number: int | None, before: Weights, facts: Facts, notes: Iterable[str]) -> Review:
    targets, weights, verdicts = fact.selection.targets, _scaled(fact.selection.weights), verdicts_of(fact)

    def candidate(name: str) -> Candidate:
        known, last = facts.instruments.get(name), verdicts.get(name, (None,))[-1]
        decided = (last.step, last.figure, last.why) if last else (None, None, None)
        change = _CHANGES[name in before, name in targets]
        return Candidate(name, known.name if known else None, change, before.get(name), weights.get(name), *decided)

    candidates = list(map(candidate, sorted({*targets, *before, *verdicts})))
    return Review(
        code=facts.guidelines[0][1].code,
        selection_day=fact.day,
        rebalance_day=fact.selection.rebalance_date,
        event=number,
        added=tuple(sorted(targets.keys() - before)),
        deleted=tuple(sorted(before.keys() - targets)),
        turnover=_turnover(before, weights) if before and weights else None,
        notes=(*notes, *notes_of(fact)),
        candidates=Table.of(Candidate, (row for each in _CHANGES.values() for row in candidates if row.change == each)),
    )


def _scaled(weights: Weights) -> Weights:
    with defining_arithmetic():
        whole = total(weights.values())
        return {name: rounded(weight / whole, WEIGHT_DECIMALS) for name, weight in weights.items()}


def _turnover(before: Weights, after: Weights) -> Decimal:
    with defining_arithmetic():
        moves = total(abs(after.get(name, ZERO) - before.get(name, ZERO)) for name in after | before)
        return rounded(moves / 2, _TURNOVER_DECIMALS)
