"""What the change log says of an event that stands alone, unlike a proposal with its decision."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Substitution
from ledger.domain.arithmetic import DEFINING, plain, rounded
from ledger.domain.wording import some
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts
from projections.reports.event_summary import action_in_words
from projections.reports.fact_changes import changes_of
from projections.reports.phrases import UNCHANGED, facts_in_words, late_data_in_words

_SAME_LEVEL = "The level is unchanged."


class Said(NamedTuple):
    kind: str
    what: str
    effect: str = UNCHANGED


def entry_wording(event: ev.Event, facts: Facts) -> Said | None:
    """`facts` are those before the event. None if the committee need not hear of it."""
    return _of_operation(event, facts) or _of_decision(event, facts)


def _of_operation(event: ev.Event, facts: Facts) -> Said | None:
    match event:
        case ev.IndexCreated(guideline=guideline):
            start = f"It starts at {plain(guideline.start_level)} on {event.day}."
            return Said("creation", f"{guideline.name} was created.", start)
        case ev.RebalanceCarriedOut():
            return _rebalance(event, facts.guideline_on(event.rebalance_date).rebalance.fee)
        case ev.IndexAdjusted():
            return _adjustment(event)
        case ev.CorrectionApproved(treatment="rebalance"):
            what = f"An extraordinary rebalance after the close of {event.through} carried out correction {event.id}."
            return Said("rebalance", what, _SAME_LEVEL)
        case ev.FactVoided(correction=None):
            return Said("withdrawal", f"Before publication, {facts_in_words(changes_of(event, facts))}.")
        case ev.WarningAccepted(finding=finding):
            observed = finding.message.partition(". ")[0]  # the rest is advice to the operator
            return Said("acceptance", f"A hold was accepted: {observed}.", "The level rests on the input as it was.")
    return None


def _rebalance(event: ev.RebalanceCarriedOut, fee: Decimal) -> Said:
    step = f", step {event.step} of {event.steps}" if event.steps > 1 else ""
    moves = [f"{some(names)} {verb}" for names, verb in ((event.added, "entered"), (event.deleted, "left")) if names]
    turnover = next(iter(event.series.values())).turnover
    what = (
        f"The index was rebalanced after the close of {event.day}{step}: {'; '.join(moves) or 'its components stay'}. "
        f"One-way turnover was {DEFINING.divide(turnover, 2):.1%}."
    )
    cost = rounded(DEFINING.multiply(fee, turnover).scaleb(4), 2)
    return Said("rebalance", what, f"The fee takes {cost} bp." if fee else _SAME_LEVEL)


def _adjustment(event: ev.IndexAdjusted) -> Said:
    what = f"The index was adjusted on {event.day} for the {'; the '.join(map(action_in_words, event.actions))}."
    moves = [f"{series} {rounded(bp, 2):+f} bp" for series, bp in event.effect_bp.items() if rounded(bp, 2)]
    return Said("corporate_action", what, f"At the open: {', '.join(moves)}." if moves else _SAME_LEVEL)


def _of_decision(event: ev.Event, facts: Facts) -> Said | None:
    day = event.day
    match event:
        case ev.DiscretionExercised(substitution=terms) if terms:
            return _substitution(terms)
        case ev.DiscretionExercised():
            return Said("discretion", f"Discretion was exercised, concerning {day}.")
        case ev.LateDataDecided():
            return Said("late_data", late_data_in_words(event))
        case ev.CalculationSuspended():
            what = f"A market disruption suspends calculation from {day}."
            return Said("disruption", what, "No level is published until it resumes.")
        case ev.CalculationResumed():
            return Said("disruption", f"Calculation resumes on {day}.", _gap(facts.suspensions[-1][0], day - ONE_DAY))
        case ev.MethodologyReviewed():
            return Said("methodology_review", f"The methodology was reviewed on {day}.")
        case ev.TerminationAnnounced():
            return Said("termination", f"The index terminates on {day}.", "No level is published after that day.")
    return None


def _substitution(terms: Substitution) -> Said:
    fate = f"is replaced by {terms.other}" if terms.other else "is removed, and its weight spread pro rata"
    if terms.price is None:
        effect = "It leaves at its last price, so the level is unchanged."
    else:
        effect = f"It leaves at {plain(terms.price)}, and the index takes the difference."
    return Said("discretion", f"On {terms.ex_date} {terms.instrument} {fate}.", effect)


def _gap(first: date, last: date) -> str:
    if last < first:
        return "No day is left without a level."
    return f"There is no level for {first}." if first == last else f"There are no levels from {first} to {last}."
