"""How each corporate action adjusts the index (methodology 2.1, 2.3 to 2.5)."""

from operator import itemgetter

from ledger.domain.actions import Action, DividendConfirmation
from ledger.domain.errors import CalculationError
from projections.engine.adjustment_log import Cause
from projections.engine.night import Night
from projections.engine.treatments import departures, dividends, share_changes, spin_offs, status
from projections.engine.treatments.registry import Stage, Treatment, treatments_of
from projections.facts.in_force import Sourced

__all__ = ["departures", "dividends", "share_changes", "spin_offs", "status", "treat"]


def treat(night: Night, actions: list[Sourced[Action]]) -> None:
    """Apply actions that take effect together: stage by stage, and within a stage in the order of their keys."""
    night.actions = [each.fact for each in actions]
    night.applied += [action for action in night.actions if _reaches_the_index(night, action)]
    night.leaving = departures.leaving(night)
    steps = [
        ((treatment.stage, action.key), treatment, action, event)
        for action, event in actions
        for treatment in treatments_of(type(action))
    ]
    steps.sort(key=itemgetter(0))
    for _, treatment, action, night.event in steps:
        if night.trail is None:
            _apply(night, treatment, action)
            continue
        section = treatment.section if isinstance(treatment.section, str) else treatment.section[action.type]
        label = treatment.label or action.type.replace("_", " ")
        with night.step(Cause(label, section, action.instrument, night.event)):
            if treatment.label is None and night.holds(action.instrument):
                night.note(**action.model_dump(exclude={"ex_date", "instrument", "type"}, exclude_defaults=True))
            _apply(night, treatment, action)


def _reaches_the_index(night: Night, action: Action) -> bool:
    if isinstance(action, DividendConfirmation):
        return dividends.estimate_key(action) in night.state.estimates
    return night.holds(action.instrument)


def _apply(night: Night, treatment: Treatment, action: Action) -> None:
    name = action.instrument
    # A stock that leaves is no outsider while its exit is being treated, though it is no longer held.
    outsider = not night.holds(name) and treatment.stage not in (Stage.EXITS, Stage.PROCEEDS)
    try:
        treatment.apply(night, action)
    except CalculationError as error:
        if not outsider or night.awaits(name) or isinstance(action, DividendConfirmation):
            raise
        night.spoil(action, error)
