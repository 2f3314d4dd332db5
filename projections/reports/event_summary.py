"""An event in a line."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.actions import Action
from ledger.domain.arithmetic import plain
from ledger.domain.wording import MOST_LISTED, counted, some
from projections.reports.fact_changes import items_in_words, terms_in_words


def action_in_words(action: Action) -> str:
    terms = terms_in_words(action)
    return f"{action.type.replace('_', ' ')} of {action.instrument}" + (
        f" ({terms})" if terms != "no further terms" else ""
    )


def summary(event: ev.Event, names: Sequence[str], instrument: str | None = None) -> str:
    """With `instrument`, what an event about many says of that one."""
    if isinstance(event, ev.AnyFact):
        brought = f" (correction {event.correction})" if event.correction else ""
        return _of_fact(event, names, instrument) + brought
    return _of_determination(event, names) or _of_proposal(event) or _of_decision(event)


def _of_fact(fact: ev.AnyFact, names: Sequence[str], instrument: str | None) -> str:
    match fact:
        case ev.ClosesRecorded() if instrument is None and columns.count(fact.closes) > MOST_LISTED:
            return counted(columns.count(fact.closes), "close")
        case ev.ActionRecorded():
            return action_in_words(fact.action)
        case ev.SelectionRecorded(selection=selection) | ev.SelectionMade(selection=selection):
            said = f"{counted(len(selection.targets), 'component')} for the rebalance of {selection.rebalance_date}"
            target = selection.targets.get(instrument or "")
            return said + (f"; {instrument} {plain(target, 10) if target else 'is not one'}" if instrument else "")
        case ev.InstrumentsRecorded() if instrument is None:
            return some(each.id for each in fact.instruments)
        case ev.ReviewDataRecorded():
            if instrument is None:
                return f"review data of {counted(len(fact.values), 'instrument')}"
            return some(f"{key} {value}" for key, value in fact.values[instrument].items())
    return some(f"{each} {words}" for each, words in items_in_words(fact, names).items() if instrument in (None, each))


def _of_determination(event: ev.Event, names: Sequence[str]) -> str | None:
    match event:
        case ev.IndexCreated():
            return event.guideline.name
        case ev.FilesReceived():
            return some(each.name for each in event.files)
        case ev.SecondClosesRecorded():
            return f"{counted(columns.count(event.closes), 'close')} from {event.name}, for checking only"
        case ev.FactVoided():
            return f"voids from event {event.event}: {_of_fact(event.fact, names, None)}"
        case ev.LevelsPublished():
            return _levels(event.levels) + (f"; {counted(len(event.warnings), 'warning')}" if event.warnings else "")
        case ev.LevelsRestated():
            return f"{counted(len(event.levels), 'day')} to {max(event.levels)} (correction {event.correction})"
        case ev.RebalanceCarriedOut():
            return f"step {event.step} of {event.steps}: {len(event.added)} added, {len(event.deleted)} deleted"
        case ev.IndexAdjusted():
            return some(map(action_in_words, event.actions))
        case ev.PublicationHeld():
            return "; ".join(each.message for each in event.findings)
    return None


def _of_proposal(event: ev.Event) -> str | None:
    match event:
        case ev.CorrectionApproved(treatment="rebalance"):
            return f"correction {event.id} takes effect, as approved in event {event.decided_in}"
        case ev.CorrectionScheduled():
            return f"correction {event.id}, rebalance after the close of {event.rebalance_day}: {event.reason}"
        case ev.IndexRescaled():
            factors = ", ".join(f"{name} x {plain(factor, 10)}" for name, factor in event.factors.items())
            return f"{factors} (correction {event.correction})"
        case ev.CorrectionApproved() | ev.CorrectionVoted():
            return f"correction {event.id}, {event.treatment}: {event.reason}"
        case ev.CorrectionProposed() | ev.CorrectionRejected():
            return f"correction {event.id}: {event.reason}"
        case ev.AmendmentProposed() | ev.AmendmentApproved() | ev.AmendmentRejected():
            return f"amendment {event.id}: {event.reason}"
        case ev.GuidelineAmended():
            return f"amendment {event.id} is in force from {event.day}"
    return None


def _of_decision(event: ev.Event) -> str:
    match event:
        case ev.WarningAccepted():
            return f"{event.finding.check} {event.finding.subject}: {event.reason}"
        case ev.DiscretionExercised() if event.substitution:
            return f"{action_in_words(event.substitution)}: {event.reason}"
        case ev.LateDataDecided():
            return f"{event.option}: {event.reason}"
    return str(getattr(event, "reason", ""))


def _levels(levels: dict[str, Decimal]) -> str:
    return ", ".join(f"{name} {level:f}" for name, level in levels.items())


def concerns(event: ev.Event, instrument: str, position: int) -> bool:
    match event:
        case ev.ClosesRecorded() | ev.SecondClosesRecorded():
            return columns.holds(event.closes, position)
        case ev.ActionRecorded(action=action) | ev.DiscretionExercised(substitution=action) if action:
            return instrument in (action.instrument, *action.counterparts)
        case ev.FactVoided():
            return concerns(event.fact, instrument, position)
        case ev.CorrectionProposed():
            return any(concerns(each, instrument, position) for each in event.changes)
    return instrument in _named_by(event)


def _named_by(event: ev.Event) -> Iterable[str]:
    match event:
        case ev.InstrumentsRecorded():
            return (each.id for each in event.instruments)
        case ev.ReviewDataRecorded(values=named) | ev.SelectionMade(verdicts=named):
            return named
        case ev.SelectionRecorded():
            return event.selection.targets
        case ev.RebalanceCarriedOut():
            return (*event.deleted, *next(iter(event.series.values())).shares)
        case ev.IndexAdjusted():
            return (name for each in event.actions for name in (each.instrument, *each.counterparts))
        case ev.WarningAccepted():
            return (event.finding.subject,)
        case ev.PublicationHeld(findings=findings) | ev.LevelsPublished(warnings=findings):
            return (each.subject for each in findings or ())
    return ()
