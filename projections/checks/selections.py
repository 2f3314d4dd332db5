"""Selections that drop most components, that turn over far more than usual, or that name a stock which is gone."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from itertools import pairwise

from ledger.domain.affected_days import SELECTIONS_LOOK_BACK
from ledger.domain.arithmetic import ONE, ZERO, total
from ledger.domain.errors import CalculationError
from ledger.domain.events import RebalanceCarriedOut, SelectionRecorded
from ledger.domain.selection import Selection
from projections.checks.inspection import Inspection

_FEW = 4  # components, of which it is no surprise if most go
_SOME = 10  # among fewer, a change or two is a large turnover
_NEARLY_ALL = 0.9
_FAR_MORE = 3  # times the usual turnover


def check_selections(found: Inspection) -> None:
    if found.market.day == found.facts.start_date:
        _check_departed(found, found.state.components)
    for rebalance in found.night.rebalances if found.night else ():
        # Until the last step, a stock that is on its way out is still a component.
        _check_departed(found, found.state.components if rebalance.step == rebalance.steps else rebalance.added)
        if rebalance.step == 1:
            _check_selection(found, rebalance)


def _check_departed(found: Inspection, chosen: Collection[str]) -> None:
    state = found.state
    for name in sorted(state.departed.keys() & chosen):
        if name in state.components and name not in state.lingering:
            cause = f"though its {state.departed[name]} is on record. Load a selection without it"
            found.hold("departed", name, f"{name} is in the new composition of {found.day}, {cause}")


def _check_selection(found: Inspection, rebalance: RebalanceCarriedOut) -> None:
    facts, day = found.facts, rebalance.rebalance_date
    postponed = (due for due, decision in facts.late_data.items() if decision.postponed_to == day)
    if (recorded := facts.selections.get(day) or facts.selections.get(next(postponed, day))) is None:
        return
    delivered, count = isinstance(recorded.fact, SelectionRecorded), len(recorded.fact.selection.targets)
    members = {*next(iter(rebalance.series.values())).shares, *rebalance.deleted} - {*rebalance.added}
    before = len(members)
    if delivered and facts.guideline_on(day).selection:
        found.warn("delivered selection", "", f"the selection for {day} was loaded in place of a review by the rules")
    if before >= _FEW and count < before / 2:
        said = f"the selection for {day} leaves {count:,} of {before:,} components"
        mend = "A selection lists every component. Load it whole; a few changes can be loaded as actions instead"
        if delivered:
            found.hold("small selection", "", f"{said}. {mend}", events=[recorded.event])
        else:
            found.warn("small selection", "", said)
    elif delivered and before >= _SOME:
        dropped = len(members - recorded.fact.selection.targets.keys())
        _check_turnover(found, rebalance, recorded.event, drops_nearly_all=dropped > before * _NEARLY_ALL)


def _check_turnover(found: Inspection, rebalance: RebalanceCarriedOut, event: int, *, drops_nearly_all: bool) -> None:
    """Some indices replace most components each time, so what is usual is learnt from the last year."""
    turnover = min(next(iter(rebalance.series.values())).turnover * rebalance.steps / 2, ONE)
    if turnover <= found.limits.large_turnover:
        return
    said = f"the selection for {rebalance.rebalance_date} turns over {turnover:.0%} of the index"
    mend = "Check that it is this index's, and its weights or shares, and load it again"
    usual = max(_earlier_turnovers(found, rebalance), default=None)
    if usual is None and drops_nearly_all:
        found.hold("large turnover", "", f"{said}, and drops nearly all components. {mend}", events=[event])
    elif usual is None:
        found.warn("large turnover", "", f"{said}, with no rebalance of the last year to compare it with")
    elif turnover > usual * _FAR_MORE:
        found.hold("large turnover", "", f"{said}, and the last year's at most {usual:.0%}. {mend}", events=[event])


def _earlier_turnovers(found: Inspection, rebalance: RebalanceCarriedOut) -> Iterator[Decimal]:
    """From each delivered selection to the next. Shares are valued at today's prices."""
    first, last, known = found.market.day - SELECTIONS_LOOK_BACK, rebalance.rebalance_date, found.facts.selections
    recorded = (known[day].fact for day in sorted(known) if first <= day < last)
    weights = [_weights(found, each.selection) for each in recorded if isinstance(each, SelectionRecorded)]
    for old, new in pairwise(weights):
        yield total(abs(new.get(name, ZERO) - old.get(name, ZERO)) for name in old.keys() | new.keys()) / 2


def _weights(found: Inspection, selection: Selection) -> dict[str, Decimal]:
    values = selection.weights or {name: shares * _value(found, name) for name, shares in selection.shares.items()}
    whole = total(values.values())
    return {name: value / whole for name, value in values.items()} if whole else {}


def _value(found: Inspection, name: str) -> Decimal:
    try:
        return found.market.last_close(name) * found.market.rate_of(name)
    except CalculationError:  # it is no longer among the instruments, or its currency has no rate
        return ZERO
