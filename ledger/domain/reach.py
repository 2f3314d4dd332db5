"""The days that an event reaches, so that a calculation can resume without reading the whole stream."""

from collections.abc import Container
from datetime import date, timedelta

from ledger.domain import events as ev

# An action is read for this long after it takes effect, to notice a dividend that comes twice.
_LOOK_BACK = timedelta(28)

_STANDING = (
    ev.IndexCreated,
    ev.GuidelineAmended,
    ev.CalendarRecorded,
    ev.InstrumentsRecorded,
    ev.TaxRateRecorded,
    ev.DiscretionExercised,
    ev.LateDataDecided,
    ev.CalculationSuspended,
    ev.CalculationResumed,
    ev.TerminationAnnounced,
)


def first_day_touched(event: ev.Event, instruments: Container[str]) -> date | None:
    """The first close whose state can depend on the event. `instruments` are those known before it."""
    match event:
        case ev.ClosesRecorded() | ev.FxRatesRecorded() | ev.TaxRateRecorded() | ev.CalendarRecorded():
            return event.day
        case ev.ActionRecorded(action=action):
            return action.first_affects
        case ev.SelectionRecorded(selection=selection) | ev.SelectionMade(selection=selection):
            return min(selection.selection_date + timedelta(1), selection.rebalance_date)
        case ev.InstrumentsRecorded() if any(each.id in instruments for each in event.instruments):
            return date.min
        case ev.FactVoided():
            return first_day_touched(event.fact, instruments)
        case ev.GuidelineAmended() | ev.LateDataDecided():  # they can change a rebalance that is pending
            return date.min
    return None


def last_day_needed(event: ev.Event) -> date | None:
    """A calculation that resumes after this day can do without the event. None if none ever needs it."""
    match event:
        case ev.ClosesRecorded() | ev.FxRatesRecorded() | ev.ReviewDataRecorded():
            return event.day
        case ev.ActionRecorded(action=action):
            # A later confirmation replaces an earlier one, which a window must then not see alone.
            open_ended = action.type == "dividend_confirmation"
            return date.max if open_ended else action.takes_effect + _LOOK_BACK
        case ev.SelectionRecorded(selection=selection) | ev.SelectionMade(selection=selection):
            return selection.rebalance_date
        case ev.FactVoided():
            return last_day_needed(event.fact)
    return date.max if isinstance(event, _STANDING) else None
