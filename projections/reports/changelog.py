"""What changed in an index, who decided it, why, and with what effect: in plain sentences."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.events import Overnight
from ledger.domain.guideline import Guideline
from projections.corrections.proposals import AmendmentCase, CorrectionCase, amendment_cases, correction_cases
from projections.corrections.superseded import Supersessions
from projections.facts.in_force import Facts
from projections.reports.changelog_entries import Said, entry_wording
from projections.reports.fact_changes import FactChange, changes_by
from projections.reports.guideline_changes import in_words, key_changes
from projections.reports.phrases import (
    UNCHANGED,
    approval_in_words,
    effect_in_words,
    facts_in_words,
    joined,
    reselection_in_words,
)

KINDS = (
    *("creation", "correction", "amendment", "acceptance", "withdrawal", "rebalance", "corporate_action"),
    *("discretion", "late_data", "disruption", "methodology_review", "termination"),
)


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


def changelog(code: str, stream: Sequence[ev.Recorded[ev.Event]]) -> list[Entry]:
    """`stream` needs the decisions and determinations, and the facts that corrections replace."""
    corrections, amendments = correction_cases(stream), amendment_cases(stream)
    facts, entries, supersessions = Facts(), list[Entry](), Supersessions(stream)
    for number, actor, recorded_at, _, event in stream:
        if isinstance(event, ev.CorrectionProposed):
            entries += _correction(code, corrections[event.id], changes_by(event.changes, facts))
        elif isinstance(event, ev.AmendmentProposed):
            entries.append(_amendment(code, amendments[event.id], facts.guidelines[-1][1]))
        elif said := _described(number, event, facts, supersessions):
            kind, what, effect = said
            reason = getattr(event, "reason", None)
            entries.append(Entry(code, recorded_at, event.day, kind, what, actor, None, reason, effect, number))
        facts.apply(event, number)
    return sorted(entries, key=lambda entry: entry.event)


def _described(number: int, event: ev.Event, facts: Facts, supersessions: Supersessions) -> Said | None:
    said = entry_wording(event, facts)
    if said is None or not isinstance(event, Overnight):
        return said
    if not supersessions.is_news(number, event):
        return None
    what = f"As restated by correction {event.correction}: {said.what}" if event.correction else said.what
    if correction := supersessions.superseded.get(number):
        what = f"Superseded by correction {correction}: {what}"
    return said._replace(what=what)


def _correction(code: str, case: CorrectionCase, changes: list[FactChange]) -> Iterator[Entry]:
    """Its own entry, and one of discretion if the treatment departs from the policy."""
    proposal, decision, approval = case.proposal.event, case.decision, case.approval
    last = decision or case.proposal
    outcome, effect = _outcome(case)
    named = f"Correction {proposal.id}" + (f", of incident {proposal.incident}" if proposal.incident else "")
    entry = Entry(
        code=code,
        recorded_at=last.recorded_at,
        day=proposal.day,
        kind="correction",
        what=f"{named}: {facts_in_words(changes)}. It was proposed by {case.proposal.actor} {outcome}",
        proposed_by=case.proposal.actor,
        decided_by=(", ".join(case.approvers) or decision.actor) if decision else None,
        reason=joined(proposal.reason, f"Decision: {decision.event.reason}") if decision else proposal.reason,
        effect=effect,
        event=last.number,
    )
    yield entry
    if approval and approval.departs:
        chosen = f"For correction {proposal.id}, {last.actor} chose the treatment {approval.treatment}"
        what = f"{chosen}, where the policy recommends {approval.recommended}."
        yield entry._replace(kind="discretion", what=what, reason=approval.reason)


def _outcome(case: CorrectionCase) -> tuple[str, str]:
    """What became of a correction, and its effect."""
    shown = case.proposal.event.effect
    if case.decision is None:
        votes = ", ".join(f"{each.actor} for {each.event.treatment}" for each in case.latest_votes)
        return "and awaits a decision" + (f", with the votes of {votes} so far." if votes else "."), effect_in_words(
            shown, "would change"
        )
    decision, actor = case.decision.event, case.decision.actor
    if isinstance(decision, ev.TreatmentChosen):
        return joined(
            f"and approved by {' and '.join(case.approvers)}", reselection_in_words(decision)
        ), approval_in_words(decision)
    if decision.renewed_as:
        return f"and renewed by {actor} as correction {decision.renewed_as}.", UNCHANGED
    forgone = effect_in_words(shown, "would have changed") if shown.days else ""
    called_off = (
        f", which calls off the extraordinary rebalance of {case.schedule.event.rebalance_day}" if case.schedule else ""
    )
    return f"and rejected by {actor}{called_off}, so this input is disregarded.", joined(UNCHANGED, forgone)


def _amendment(code: str, case: AmendmentCase, before: Guideline) -> Entry:
    proposal, last = case.proposal.event, case.votes[-1] if case.votes else case.proposal
    approvers, reason, decided_by = " and ".join(case.approvers), proposal.reason, None
    if case.status == "adopted":
        outcome, decided_by = f"approved by {approvers}", ", ".join(case.approvers)
    elif case.status == "rejected":
        outcome, decided_by = f"rejected by {last.actor}", last.actor
        reason = joined(reason, f"Decision: {last.event.reason}")
    else:
        outcome = "awaits a decision" + (f", with the approval of {approvers} so far" if approvers else "")
    changes = in_words(key_changes(before, proposal.guideline))
    return Entry(
        code=code,
        recorded_at=last.recorded_at,
        day=proposal.day,
        kind="amendment",
        what=joined(
            f"Amendment {proposal.id}, effective {proposal.day}: {changes}",
            f"It was proposed by {case.proposal.actor} and {outcome}",
        ),
        proposed_by=case.proposal.actor,
        decided_by=decided_by,
        reason=reason,
        effect=_back_test(proposal),
        event=last.number,
    )


def _back_test(proposal: ev.AmendmentProposed) -> str:
    if proposal.untested:
        return f"Not back-tested: {proposal.untested}."
    if not proposal.effect.days:
        return "Back-test: no level would have differed."
    return f"Back-test: {effect_in_words(proposal.effect, 'would have differed')}"
