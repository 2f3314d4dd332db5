"""What changed in an index, who decided it, why, and with what effect: in plain sentences."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.arithmetic import DEFINING, plain, rounded
from ledger.domain.guideline import Guideline
from projections.facts import Facts
from projections.guideline_changes import in_words, key_changes
from projections.parts import FactChange, changes_by
from projections.proposals import AmendmentCase, CorrectionCase, amendment_cases, correction_cases
from projections.summaries import action_in_words, counted, some, summary

KINDS = (
    *("creation", "correction", "amendment", "acceptance", "withdrawal", "rebalance", "corporate_action"),
    *("discretion", "late_data", "disruption", "methodology_review", "termination"),
)

UNCHANGED = "No published level changes."


class Entry(NamedTuple):
    code: str
    recorded_at: datetime  # of the decision, where there is one
    day: date  # that it concerns
    kind: str
    what: str
    proposed_by: str
    decided_by: str | None
    reason: str | None
    effect: str
    event: int


class _Said(NamedTuple):
    kind: str
    what: str
    effect: str = UNCHANGED


def changelog(code: str, stream: Sequence[ev.Recorded[ev.Event]]) -> list[Entry]:
    """`stream` needs the decisions and determinations, and the facts that corrections replace."""
    corrections, amendments, facts, entries = correction_cases(stream), amendment_cases(stream), Facts(), list[Entry]()
    for number, actor, recorded_at, _, event in stream:
        if isinstance(event, ev.CorrectionProposed):
            entries += _correction(code, corrections[event.id], changes_by(event.changes, facts))
        elif isinstance(event, ev.AmendmentProposed):
            entries.append(_amendment(code, amendments[event.id], facts.guidelines[-1][1]))
        elif said := _determination(event, facts) or _decision(event, facts):
            reason = getattr(event, "reason", None)
            entries.append(
                Entry(code, recorded_at, event.day, said.kind, said.what, actor, None, reason, said.effect, number)
            )
        facts.apply(event, number)
    return sorted(entries, key=lambda entry: entry.event)


def effect_in_words(effect: ev.Effect, verb: str) -> str:
    if not effect.days:
        return UNCHANGED
    period = (
        f"on {effect.first_day}"
        if effect.days == 1
        else f"on {effect.days:,} days from {effect.first_day} to {effect.last_day}"
    )
    largest = f"{rounded(effect.largest_bp, 2):+f} bp" + (f" on {effect.largest_day}" if effect.days > 1 else "")
    return f"{', '.join(effect.series)} {verb} {period}; the largest difference is {largest}."


def facts_in_words(changes: Sequence[FactChange]) -> str:
    def one(change: FactChange) -> str:
        noun = {"closes": "close", "fx": "FX rate", "tax": "tax rate", "instruments": "data"}.get(
            change.kind, change.kind
        )
        what = f"the {noun.replace('_', ' ')} of {change.subject}" + ("" if noun == "data" else f" on {change.day}")
        if change.kind in ("selection", "review"):
            return f"the selection for the {change.subject} is {'voided' if change.new is None else 'replaced'}"
        if change.old is None or change.new is None:
            return f"{what} ({change.old or change.new}) is {'voided' if change.new is None else 'added'}"
        return f"{what} goes from {change.old} to {change.new}"

    more = f"; and {counted(len(changes) - 3, 'more fact')}" if len(changes) > 3 else ""
    return "; ".join(map(one, changes[:3])) + more or "the levels are recalculated from unchanged facts"


def _correction(code: str, case: CorrectionCase, changes: list[FactChange]) -> Iterator[Entry]:
    proposal, approval, last = case.proposal.event, case.approval, case.decision or case.proposal
    what = f"Correction {proposal.id}: {facts_in_words(changes)}. {case.proposal.actor} proposed it"
    effect, reason = effect_in_words(proposal.effect, "would change"), proposal.reason
    if case.decision is None:
        what += ", and it awaits a decision."
    else:
        reason += (
            f" Decision: {case.decision.event.reason}"
            if reason.endswith(".")
            else f". Decision: {case.decision.event.reason}"
        )
        what += f", and {last.actor} " + ("approved it." if approval else "rejected it, so this input is disregarded.")
    if approval and approval.treatment == "restate":
        effect = effect_in_words(approval.effect, "restated")
    elif approval:
        effect = "Published levels stand, and the index continues from the corrected state. "
        effect += effect_in_words(approval.effect, "would have differed") if approval.effect.days else ""
    elif case.decision:
        effect = f"None. {effect_in_words(proposal.effect, 'would have changed')}"
    if approval and approval.reselected is not None:
        outcome = "redone" if approval.reselected else "left to stand"
        what += f" A review would have come out differently, and was {outcome}."
    who = (case.proposal.actor, last.actor if case.decision else None)
    yield Entry(code, last.recorded_at, proposal.day, "correction", what, *who, reason, effect.strip(), last.number)
    if approval and approval.treatment != approval.recommended:
        what = (
            f"Discretion: {last.actor} chose {approval.treatment} for correction {proposal.id}, "
            f"where the policy recommends {approval.recommended}."
        )
        yield Entry(
            code, last.recorded_at, proposal.day, "discretion", what, *who, approval.reason, effect.strip(), last.number
        )


def _amendment(code: str, case: AmendmentCase, before: Guideline) -> Entry:
    proposal, last = case.proposal.event, case.votes[-1] if case.votes else case.proposal
    approvers = " and ".join(case.approvers)
    outcome = {
        "adopted": f"{approvers} approved it",
        "rejected": f"{last.actor} rejected it",
        "open": f"it awaits a decision{f' ({approvers} approved)' if approvers else ''}",
    }[case.status]
    what = (
        f"Amendment {proposal.id}, effective {proposal.day}: {in_words(key_changes(before, proposal.guideline))}. "
        f"{case.proposal.actor} proposed it, and {outcome}."
    )
    tested = (
        effect_in_words(proposal.effect, "would have differed")
        if proposal.effect.days
        else "No level would have differed."
    )
    effect = f"Not back-tested: {proposal.untested}." if proposal.untested else f"Back-test: {tested}"
    decided = {"adopted": ", ".join(case.approvers), "rejected": last.actor}.get(case.status)
    return Entry(
        code,
        last.recorded_at,
        proposal.day,
        "amendment",
        what,
        case.proposal.actor,
        decided,
        proposal.reason,
        effect,
        last.number,
    )


def _determination(event: ev.Event, facts: Facts) -> _Said | None:
    match event:
        case ev.IndexCreated(guideline=guideline):
            return _Said(
                "creation",
                f"{guideline.name} was created.",
                f"It starts at {plain(guideline.start_level)} on {event.day}.",
            )
        case ev.RebalanceCarriedOut() if event.correction is None:
            return _rebalance(event, facts.guideline_on(event.rebalance_date).rebalance.fee)
        case ev.IndexAdjusted():
            moved = {series: bp for series, bp in event.effect_bp.items() if rounded(bp, 2)}
            effect = ", ".join(f"{series} {rounded(bp, 2):+f} bp" for series, bp in moved.items())
            what = (
                f"The index was adjusted on {event.day} for the {'; the '.join(map(action_in_words, event.actions))}."
            )
            return _Said("corporate_action", what, f"At the open: {effect}." if moved else "The level is unchanged.")
        case ev.FactVoided() if event.correction is None:
            return _Said("withdrawal", f"Before publication, this {summary(event, list(facts.positions))}.")
    return None


def _rebalance(event: ev.RebalanceCarriedOut, fee: Decimal) -> _Said:
    step = f", step {event.step} of {event.steps}" if event.steps > 1 else ""
    moves = [f"{some(names)} {verb}" for names, verb in ((event.added, "entered"), (event.deleted, "left")) if names]
    turnover = next(iter(event.series.values())).turnover
    what = (
        f"The index was rebalanced after the close of {event.day}{step}: {'; '.join(moves) or 'its components stay'}."
    )
    cost = (
        f"The fee takes {rounded(DEFINING.multiply(fee, turnover).scaleb(4), 2)} bp."
        if fee
        else "The level is unchanged."
    )
    return _Said("rebalance", f"{what} One-way turnover was {DEFINING.divide(turnover, 2):.1%}.", cost)


def _decision(event: ev.Event, facts: Facts) -> _Said | None:
    match event:
        case ev.WarningAccepted(finding=finding):
            return _Said(
                "acceptance",
                f"A hold was accepted: {finding.message.partition('. ')[0]}.",
                "The level was published from the input as it is.",
            )
        case ev.DiscretionExercised(substitution=terms) if terms:
            heir = f"is replaced by {terms.other}" if terms.other else "is removed, and its weight spread pro rata"
            priced = (
                "at its last price, which leaves the level unchanged"
                if terms.price is None
                else f"at {plain(terms.price)}, and the index takes the difference"
            )
            return _Said("discretion", f"On {event.day} {terms.instrument} {heir}.", f"It leaves {priced}.")
        case ev.DiscretionExercised():
            return _Said("discretion", f"Discretion was exercised, concerning {event.day}.")
        case ev.LateDataDecided():
            return _Said(
                "late_data", f"Selection data for the rebalance of {event.day} is late, so {late_data_in_words(event)}."
            )
        case ev.CalculationSuspended():
            return _Said(
                "disruption",
                f"A market disruption suspends calculation from {event.day}.",
                "No level is published until it resumes.",
            )
        case ev.CalculationResumed():
            return _Said(
                "disruption",
                f"Calculation resumes on {event.day}.",
                f"The days from {facts.suspensions[-1][0]} to then have no level.",
            )
        case ev.MethodologyReviewed():
            return _Said("methodology_review", f"The methodology was reviewed on {event.day}.")
        case ev.TerminationAnnounced():
            return _Said(
                "termination", f"The index terminates on {event.day}.", "No level is published after that day."
            )
    return None


def late_data_in_words(decision: ev.LateDataDecided) -> str:
    return {
        "last-delivered": "the data last delivered is used",
        "postpone": f"the rebalance is postponed to {decision.postponed_to}",
        "replace-provider": f"its provider is replaced by {decision.provider}",
        "omit": "the review is omitted",
        "terminate": "the index is to terminate",
    }[decision.option]
