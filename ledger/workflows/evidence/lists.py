"""The full lists of a period. Each row names its event and that event's hash, which the seal covers."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.domain import events as ev
from ledger.domain.arithmetic import DEFINING, rounded
from ledger.output.table import Table
from ledger.store.accounts import AccountChange, AccountTables
from ledger.workflows.as_known import of_kind
from ledger.workflows.evidence.period import Period
from ledger.workflows.governing import oversight
from ledger.workflows.holds import id_of
from ledger.workflows.reading import levels
from projections.corrections.replaced import Replacement, replacements
from projections.corrections.superseded import Supersessions
from projections.reports.changelog import Entry
from projections.reports.fact_changes import terms_in_words

_DISCRETION = ("discretion", "late_data", "disruption", "termination", "withdrawal")


class ListedLevel(NamedTuple):
    day: date
    series: str
    level: Decimal | None
    first_published: Decimal | None
    first_event: int
    back_tested: bool
    event: int
    hash: str


class ListedHold(NamedTuple):
    day: date
    check: str
    subject: str
    message: str
    effect_bp: Decimal | None
    outcome: str  # accepted, mended or open
    accepted_by: str | None
    reason: str | None
    event: int
    hash: str


class ListedRebalance(NamedTuple):
    day: date
    step: int
    steps: int
    added: tuple[str, ...]
    deleted: tuple[str, ...]
    one_way_turnover: Decimal
    correction: int | None  # that recorded it anew
    superseded_by_correction: int | None
    event: int
    hash: str


class ListedAction(NamedTuple):
    ex_date: date
    instrument: str
    type: str
    terms: str
    announced: date | None
    component: bool
    status: str  # in force, superseded or voided
    replaced_in: int | None
    source: str | None
    event: int
    hash: str


class ListedCorrection(NamedTuple):
    id: int
    status: str
    day: date
    what: str
    reason: str | None
    proposer: str
    proposed_at: datetime
    decided_by: tuple[str, ...]
    decided_at: datetime | None
    recommended: str
    treatment: str | None
    days: int
    largest_bp: Decimal
    incident: str | None
    event: int
    hash: str


class ListedDecision(NamedTuple):
    day: date
    kind: str
    what: str
    reason: str | None
    effect: str
    proposed_by: str
    decided_by: str | None
    recorded_at: datetime
    event: int
    hash: str


def full_lists(period: Period) -> dict[str, Table[Any]]:
    """Each list of the period by its name."""
    entries = oversight.changelog([period.as_known], date.min, date.max, ())
    hashes = {each.number: each.hash for each in period.stream}
    amendments = {(each.votes[-1] if each.votes else each.proposal).number for each in period.amendments}
    departures = {each.decision.number for each in period.corrections if each.decision}
    amending = (each for each in entries if each.kind == "amendment" and each.event in amendments)
    discretion = (
        each
        for each in entries
        if each.kind in _DISCRETION
        and (period.has(each.day) or period.has(each.recorded_at.date()) or each.event in departures)
    )
    changes = AccountTables(period.as_known.store.database).history()
    return {
        "levels": Table.of(ListedLevel, _levels(period, hashes)),
        "holds": Table.of(ListedHold, _holds(period)),
        "rebalances": Table.of(ListedRebalance, _rebalances(period)),
        "actions": Table.of(ListedAction, _actions(period)),
        "corrections": Table.of(ListedCorrection, _corrections(period, entries)),
        "amendments": Table.of(ListedDecision, (_decision(each, hashes) for each in amending)),
        "discretion": Table.of(ListedDecision, (_decision(each, hashes) for each in discretion)),
        "users-and-tokens": Table.of(AccountChange, (each for each in changes if period.has(each.at.date()))),
    }


def _levels(period: Period, hashes: dict[int, str]) -> Iterator[ListedLevel]:
    for each in levels.records(period.as_known, period.first, period.last):
        history = each.first_published, each.first_event, each.back_tested
        yield ListedLevel(each.day, each.series, each.level, *history, each.event, hashes[each.event])


def _holds(period: Period) -> list[ListedHold]:
    """One row for a finding, however often it held the day. It is open until the next level or the next hold."""
    rows: dict[str, ListedHold] = {}
    latest = max((each.number for each in period.stream if each.event.kind in ("levels", "hold")), default=0)

    def row(found: ev.Finding, outcome: str, recorded: ev.Recorded[ev.Event], reason: str | None = None) -> ListedHold:
        said = found.day, found.check, found.subject, found.message, found.effect_bp
        return ListedHold(*said, outcome, reason and recorded.actor, reason, recorded.number, recorded.hash)

    for held in period.every(ev.PublicationHeld):
        outcome = "open" if held.number == latest else "mended"
        rows |= {id_of(each): row(each, outcome, held) for each in held.event.findings}
    for accepted in period.every(ev.WarningAccepted):
        rows[id_of(accepted.event.finding)] = row(accepted.event.finding, "accepted", accepted, accepted.event.reason)
    return sorted((each for each in rows.values() if period.has(each.day)), key=lambda each: (each.day, each.event))


def _rebalances(period: Period) -> Iterator[ListedRebalance]:
    superseded = Supersessions(period.stream).superseded
    for number, _, _, digest, event in period.every(ev.RebalanceCarriedOut):
        if period.has(event.day):
            turnover = rounded(DEFINING.divide(next(iter(event.series.values())).turnover, 2), 6)
            step = event.day, event.step, event.steps, event.added, event.deleted, turnover
            yield ListedRebalance(*step, event.correction, superseded.get(number), number, digest)


def _actions(period: Period) -> Iterator[ListedAction]:
    """Every corporate action with its ex-date in the period, whether or not it is in force or on a component."""
    stream = period.dated("action", "void")
    replaced = replacements(stream, list(period.facts.positions))
    for number, _, _, digest, event in sorted(of_kind(stream, ev.ActionRecorded), key=lambda each: each.event.day):
        action, (status, voided_by, superseded_by) = event.action, replaced.get(number, Replacement())
        terms = action.ex_date, action.instrument, action.type, terms_in_words(action), action.announced
        fate = status or "in force", min((*voided_by, *superseded_by), default=None)
        component = period.was_component(action.instrument, action.ex_date)
        yield ListedAction(*terms, component, *fate, event.source.name if event.source else None, number, digest)


def _corrections(period: Period, entries: Table[Entry]) -> Iterator[ListedCorrection]:
    by_event = {each.event: each for each in entries if each.kind == "correction"}
    for case in period.corrections:
        proposal, decision, last = case.proposal.event, case.decision, case.decision or case.proposal
        effect, entry = (case.approval or proposal).effect, by_event[last.number]
        yield ListedCorrection(
            id=proposal.id,
            status=case.status,
            day=proposal.day,
            what=entry.what,
            reason=entry.reason,
            proposer=case.proposal.actor,
            proposed_at=case.proposal.recorded_at,
            decided_by=case.approvers or ((decision.actor,) if decision else ()),
            decided_at=decision.recorded_at if decision else None,
            recommended=proposal.recommended,
            treatment=case.treatment,
            days=effect.days,
            largest_bp=effect.largest_bp,
            incident=proposal.incident,
            event=last.number,
            hash=last.hash,
        )


def _decision(entry: Entry, hashes: dict[int, str]) -> ListedDecision:
    said = entry.day, entry.kind, entry.what, entry.reason, entry.effect
    by = entry.proposed_by, entry.decided_by, entry.recorded_at
    return ListedDecision(*said, *by, entry.event, hashes[entry.event])
