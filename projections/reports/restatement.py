"""The notice of an approved correction: its date, the error, the series and the period restated."""

from collections.abc import Sequence
from typing import NamedTuple

from ledger.domain.events import CorrectionScheduled, TreatmentChosen
from ledger.domain.guideline import Guideline
from ledger.domain.wording import counted
from projections.corrections.impact import DifferingLevel, LevelChange
from projections.corrections.proposals import CorrectionCase
from projections.reports.fact_changes import FactChange
from projections.reports.phrases import approval_in_words, facts_in_words, joined, reselection_in_words

_LISTED_LEVELS = 20


class Affected(NamedTuple):
    """One index of an incident, and the facts that change in it."""

    guideline: Guideline
    case: CorrectionCase
    facts: Sequence[FactChange]


def title(guideline: Guideline, subject: str) -> str:
    return f"{guideline.official_name or guideline.name} ({guideline.code}): {subject}"


def with_identifiers(text: str, guideline: Guideline) -> str:
    """A notice's text, and below it the official names and identifiers of the index and its series, if any."""
    lines = []
    for name, names in ((guideline.code, guideline), *guideline.series.items()):
        codes = [f"{'ticker' if key == 'ticker' else key.upper()} {value}" for key, value in names.identifiers.items()]
        if known := ", ".join(filter(None, (names.official_name, *codes))):
            lines.append(f"{name}: {known}")
    return "\n".join([text, "", *lines]) if lines else text


def notice(
    guideline: Guideline, case: CorrectionCase, facts: Sequence[FactChange], levels: Sequence[LevelChange]
) -> str:
    assert case.approval is not None
    body = text(case, facts, [each[:4] for each in levels])
    return with_identifiers(f"{title(guideline, subject(case.approval))}\n\n{body}", guideline)


def subject(approval: TreatmentChosen) -> str:
    if approval.treatment == "rebalance":
        return "extraordinary rebalance"
    restates = approval.treatment == "restate" and approval.effect.days
    return "restatement of levels" if restates else "correction without restatement"


def text(case: CorrectionCase, facts: Sequence[FactChange], levels: Sequence[DifferingLevel]) -> str:
    approval = case.approval
    assert approval is not None
    assert case.decision is not None
    lines = [
        f"Date: {case.decision.recorded_at.date()}",
        f"Error: {case.proposal.event.reason}",
        f"Correction: {joined(facts_in_words(facts), reselection_in_words(approval))}",
        f"Effect: {approval_in_words(approval)}",
    ]
    if isinstance(approval, CorrectionScheduled) and (impact := approval.impact or case.proposal.event.impact):
        added = {each.instrument for each in impact.holdings if each.new_now and not each.old_now}
        deleted = {each.instrument for each in impact.holdings if each.old_now and not each.new_now}
        lines += [
            f"{verb}: {', '.join(sorted(names))}"
            for verb, names in (("Added", added), ("Deleted", deleted))
            if names and not approval.reselected
        ]
    return "\n".join([*lines, "", *_table(levels)] if approval.treatment == "restate" and levels else lines)


def incident_notice(incident: str, error: str, indices: Sequence[Affected]) -> str | None:
    """One notice for all the indices whose correction is approved. None while there are none."""
    effects, days, facts = list[str](), [], dict[FactChange, None]()
    for guideline, case, changes in indices:
        if case.approval and case.decision:
            effects.append(
                title(guideline, joined(approval_in_words(case.approval), reselection_in_words(case.approval)))
            )
            days.append(case.decision.recorded_at.date())
            facts |= dict.fromkeys(changes)
    if not effects:
        return None
    waiting = ", ".join(each.guideline.code for each in indices if each.case.decision is None)
    heading = f"Incident {incident}: correction of {len(effects):,} {'index' if len(effects) == 1 else 'indices'}"
    lines = [f"Date: {max(days)}", f"Error: {error}", f"Correction: {joined(facts_in_words(list(facts)))}"]
    return "\n".join(
        [heading, "", *lines, "", *effects, *[f"A decision is still to come for {waiting}."] * bool(waiting)]
    )


def _table(levels: Sequence[DifferingLevel]) -> list[str]:
    rows = [("Day", "Series", "Published", "Restated")]
    for day, series, *figures in levels[:_LISTED_LEVELS]:
        old, new = ("-" if level is None else f"{level:f}" for level in figures)
        rows.append((str(day), series, old, new))
    lines = [f"{day:<11} {series:<9} {old:>15} {new:>15}" for day, series, old, new in rows]
    if (unlisted := len(levels) - _LISTED_LEVELS) > 0:
        lines.append(f"And {counted(unlisted, 'more level')}. The full history is available on request.")
    return lines
