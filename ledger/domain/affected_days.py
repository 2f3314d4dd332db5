"""The days that an event reaches, so that a calculation can resume without reading the whole stream."""

from datetime import date, timedelta

from ledger.domain import events as ev
from ledger.domain.actions import Stage
from ledger.domain.index import Index

# An action is read for this long after it takes effect, to notice one that comes twice or has a wrong date.
ACTIONS_LOOK_BACK = timedelta(28)
# And a delivered selection for this long after its rebalance, to know the usual turnover.
SELECTIONS_LOOK_BACK = timedelta(400)

LONGEST_POSTPONEMENT = timedelta(31)  # of a rebalance, whose selection keeps its old day
# By kind, how long after its rebalance a selection is needed.
SELECTIONS_NEEDED = {"selection": SELECTIONS_LOOK_BACK, "review": LONGEST_POSTPONEMENT}

# Whoever accepted one of these holds of release 1.0 gave terms by that release's convention, which the day then keeps.
BINDING_ACCEPTANCES = ("order of actions", "acquirer's shares")

_STATIC = (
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
    ev.IndexRescaled,
)


def first_day_touched(event: ev.Event, index: Index) -> date | None:
    """The first close whose state can depend on the event. `index` is the aggregate before it."""
    match event.fact if isinstance(event, ev.FactVoided) else event:
        case ev.InstrumentsRecorded(instruments=stated) if any(each.id in index.listings for each in stated):
            return date.min
        case ev.SelectionRecorded(selection=selection) if selection.rebalance_date in index.postponed.values():
            return date.min  # it takes the place of the one postponed, whenever that was selected
        case ev.GuidelineAmended() | ev.LateDataDecided():  # they can change a rebalance that is pending
            return date.min
        case ev.ActionRecorded(action=action) if action.stage in (Stage.SPLITS, Stage.LINES):
            scaled_back = (first for first, ex_date in index.at_terms if action.ex_date <= ex_date)
            return min([action.ex_date, *scaled_back])
        case other:
            return own_first_day(other)


def own_first_day(event: ev.Event) -> date | None:
    """As far as the event's own dates tell."""
    match event:
        case ev.ClosesRecorded() | ev.FxRatesRecorded() | ev.TaxRateRecorded() | ev.CalendarRecorded():
            return event.day
        case ev.IndexRescaled():
            return event.day + timedelta(1)
        case ev.ActionRecorded(action=action):
            return action.first_affects
        case ev.SelectionRecorded(selection=selection) | ev.SelectionMade(selection=selection):
            return min(selection.selection_date + timedelta(1), selection.rebalance_date)
    return None


def last_day_needed(event: ev.Event) -> date | None:
    """A calculation that resumes after this day can do without the event. None if none ever needs it."""
    match event:
        case ev.ClosesRecorded() | ev.FxRatesRecorded() | ev.ReviewDataRecorded():
            return event.day
        case ev.ActionRecorded(action=action):
            # A later confirmation replaces an earlier one, which a window must then not see alone.
            open_ended = action.type == "dividend_confirmation"
            return date.max if open_ended else action.takes_effect + ACTIONS_LOOK_BACK
        case ev.SelectionRecorded() | ev.SelectionMade():
            return event.selection.rebalance_date + SELECTIONS_NEEDED[event.kind]
        case ev.FactVoided():
            return last_day_needed(event.fact)
        case ev.WarningAccepted() if event.finding.check in BINDING_ACCEPTANCES:
            return date.max
    return date.max if isinstance(event, _STATIC) else None
