"""The administrator's controls, each tested on every occurrence in a period.

The tests read the record for themselves, and don't rely on the guards that should have kept an exception out of it.
"""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from operator import attrgetter
from typing import Literal, NamedTuple

from ledger.domain import events as ev
from ledger.domain.invariants import person, same_person
from ledger.domain.wording import counted
from ledger.review.months import months_later
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import as_decided, scheduled
from ledger.workflows.calendars import with_calendars
from ledger.workflows.clock import today
from ledger.workflows.evidence.period import Period
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts
from projections.reports.event_summary import action_in_words

Outcome = Literal["passed", "exception", "not testable"]

_CLAIMS = {
    "second approver": "Nobody approved their own correction or amendment.",
    "quorum": "Each amendment, and each correction left to the committee, had as many approvers as it needs.",
    "notice periods": "Actions on components and the committee's decisions were known in time before they took effect.",
    "policy followed": "Each correction got the treatment that the correction policy recommends.",
    "reviews on time": "Each review rebalanced on its scheduled day, and the methodology was reviewed when due.",
}
_AMPLE_NOTICE = timedelta(400)  # more business days than a guideline can ask for


class Occurrence(NamedTuple):
    outcome: Outcome
    day: date
    subject: str
    detail: str
    event: int | None


class Control(NamedTuple):
    name: str
    claim: str
    occurrences: list[Occurrence]

    def having(self, outcome: Outcome) -> list[Occurrence]:
        """The occurrences with this outcome."""
        return [each for each in self.occurrences if each.outcome == outcome]


def tested_controls(period: Period, wrong_events: Collection[int]) -> list[Control]:
    """`wrong_events` are those whose results `verify` does not confirm."""
    tests = (_second_approvers(period), _quorums(period), _notices(period), _treatments(period, wrong_events))
    found = (sorted(each, key=attrgetter("day")) for each in (*tests, _reviews(period)))
    return [Control(*claim, occurrences) for claim, occurrences in zip(_CLAIMS.items(), found, strict=True)]


def _outcome(passed: bool) -> Outcome:
    return "passed" if passed else "exception"


class _Approved(NamedTuple):
    subject: str
    day: date
    proposer: str
    approvers: tuple[str, ...]
    quorum: int | None  # None where one approver is all that the policy asks
    event: int


def _approved(period: Period) -> Iterator[_Approved]:
    for case in period.corrections:
        if case.decision and case.approval:
            proposal = case.proposal.event
            quorum = case.quorum if proposal.recommended == "committee" else None
            people = case.proposal.actor, case.approvers
            yield _Approved(f"correction {proposal.id}", proposal.day, *people, quorum, case.decision.number)
    adoptions = {each.event.id: each.number for each in period.every(ev.GuidelineAmended)}
    for amendment in period.amendments:
        amended = amendment.proposal.event
        if number := adoptions.get(amended.id):
            in_force = period.facts.guideline_on(
                min(period.published_before(number) or date.min, amended.day - ONE_DAY)
            )
            people = amendment.proposal.actor, amendment.approvers
            yield _Approved(f"amendment {amended.id}", amended.day, *people, in_force.governance.quorum, number)


def _second_approvers(period: Period) -> Iterator[Occurrence]:
    for each in _approved(period):
        apart = bool(each.approvers) and not any(same_person(each.proposer, other) for other in each.approvers)
        detail = f"Proposed by {each.proposer}, and approved by {' and '.join(each.approvers) or 'nobody'}."
        yield Occurrence(_outcome(apart), each.day, each.subject, detail, each.event)


def _quorums(period: Period) -> Iterator[Occurrence]:
    for each in _approved(period):
        if each.quorum is not None:
            others = len(set(map(person, each.approvers)) - {person(each.proposer)})
            detail = f"It has {counted(others, 'approver')} besides its proposer, and needs {each.quorum}."
            yield Occurrence(_outcome(others >= each.quorum), each.day, each.subject, detail, each.event)


def _notices(period: Period) -> Iterator[Occurrence]:
    yield from _notices_of_actions(period)
    for recorded in period.stream:
        event, decided = recorded.event, recorded.recorded_at.date()
        if isinstance(event, ev.CorrectionScheduled) and (
            period.has(event.rebalance_day) or period.has_decision(recorded)
        ):
            # The policy counts from the last close, and the rebalance follows the close of its day.
            given = _business_days_between(period, decided - ONE_DAY, event.rebalance_day + ONE_DAY)
            needed = period.facts.guideline_on(event.rebalance_day).correction.notice_days
            subject = f"extraordinary rebalance for correction {event.id}"
            yield _notice(event.rebalance_day, subject, f"Decided on {decided}", given, needed, recorded.number)
        elif period.has_decision(recorded):
            yield from _notice_of_decision(period, recorded)


def _notice_of_decision(period: Period, recorded: ev.Recorded[ev.Event]) -> Iterator[Occurrence]:
    number, decided, day = recorded.number, recorded.recorded_at.date(), recorded.event.day
    guideline, when = period.facts.guideline_on(period.published_before(number) or date.min), f"Decided on {decided}"
    match recorded.event:
        case ev.DiscretionExercised(substitution=terms) if terms:
            given = _business_days_between(period, decided, terms.ex_date)
            yield _notice(day, action_in_words(terms), when, given, guideline.checks.notice_days, number)
        case ev.GuidelineAmended(id=amendment):
            detail = f"Adopted on {decided}, to take effect on {day}."
            yield Occurrence(_outcome(decided < day), day, f"amendment {amendment}", detail, number)
        case ev.TerminationAnnounced():
            needed = guideline.governance.termination_notice_days
            yield _notice(day, "termination", when, max((day - decided).days, 0), needed, number, "day")


def _notices_of_actions(period: Period) -> Iterator[Occurrence]:
    """Two business days' notice means effect at the open of the third (methodology 2.1.11)."""
    for number, _, recorded_at, _, event in period.dated("action"):
        assert isinstance(event, ev.ActionRecorded)
        action, in_force = event.action, period.facts.actions.get(event.action.key)
        if action.type == "dividend_confirmation" or not period.was_component(action.instrument, action.ex_date):
            continue
        if in_force and in_force.event == number:
            known, needed = (
                action.announced or recorded_at.date(),
                period.facts.guideline_on(event.day).checks.notice_days,
            )
            given = _business_days_between(period, known, action.takes_effect)
            when = f"{'Announced' if action.announced else 'Recorded'} on {known}"
            found = _notice(event.day, action_in_words(action), when, given, needed, number)
            if found.outcome == "exception" and not action.announced:
                found = found._replace(outcome="not testable", detail=f"{when}, with no day of announcement.")
            yield found


def _notice(
    day: date, subject: str, when: str, given: int, needed: int, number: int, unit: str = "business day"
) -> Occurrence:
    detail = f"{when}, with notice of {counted(given, unit)}. The guideline asks for {needed}."
    return Occurrence(_outcome(given >= needed), day, subject, detail, number)


def _business_days_between(period: Period, after: date, before: date) -> int:
    facts = period.as_known.static_facts
    if before > (period.as_known.published_through or date.min):
        facts = with_calendars(facts, before)
    return len(facts.business_days.days(max(after + ONE_DAY, before - _AMPLE_NOTICE), before - ONE_DAY))


def _treatments(period: Period, wrong_events: Collection[int]) -> Iterator[Occurrence]:
    for case in period.corrections:
        if case.decision and (approval := case.approval):
            detail = f"The policy recommends {approval.recommended}, and the treatment is {approval.treatment}."
            if approval.recommended == "committee":
                detail = f"The policy leaves the treatment to the committee, which chose {approval.treatment}."
            if wrong := case.proposal.number in wrong_events:
                detail += " The verification does not confirm the proposal's impact and recommendation."
            elif case.departs:
                detail += f" The reason given: {approval.reason}"
            outcome = _outcome(not (wrong or case.departs))
            yield Occurrence(outcome, approval.day, f"correction {approval.id}", detail, case.decision.number)


def _reviews(period: Period) -> Iterator[Occurrence]:
    yield from _reviews_of_the_composition(period)
    yield from _reviews_of_the_methodology(period)


def _reviews_of_the_composition(period: Period) -> Iterator[Occurrence]:
    """Those whose day is published. A rebalance is recorded only with the next day's level."""
    facts, through = period.facts, period.as_known.published_through or date.min
    steps = (each for each in period.every(ev.RebalanceCarriedOut) if each.event.correction is None)
    carried_out = {each.event.rebalance_date: each.number for each in steps if each.event.step == 1}
    if selected := facts.selections.get(through):
        carried_out.setdefault(through, selected.event)
    for dates in _reviews_due(facts, max(period.first, facts.start_date + ONE_DAY), min(period.last, through)):
        day, decided = dates.rebalance_day, as_decided(facts, dates)
        if decided is None or decided.rebalance_day != day:
            fate = f"postponed it to {decided.rebalance_day}" if decided else "called it off"
            yield Occurrence("exception", day, "review", f"The committee {fate}; see the list of discretion.", None)
        elif day in carried_out:
            detail = f"Due to select on {dates.selection_day}, it rebalanced on its day."
            yield Occurrence("passed", day, "review", detail, carried_out[day])
        else:
            yield Occurrence("exception", day, "review", "No rebalance was carried out when it was due.", None)


def _reviews_due(facts: Facts, first: date, last: date) -> Iterator[ReviewDates]:
    """Those of the schedule. Without a schedule, each selection is due on the day that it names."""
    if first <= last:
        yield from scheduled(facts, first, last)
    for day, (selected, _) in facts.selections.items():
        if first <= day <= last and facts.guideline_on(day).schedule is None:
            yield ReviewDates.all_on(day, str(day))._replace(selection_day=selected.selection.selection_date)


def _reviews_of_the_methodology(period: Period) -> Iterator[Occurrence]:
    """The first is due so many months after the index was created, and each later one after the last."""

    def due_after(day: date) -> date:
        return months_later(day, period.facts.guideline_on(day).governance.review_months)

    due = due_after(period.stream[0].recorded_at.date())
    for number, *_, review in sorted(period.every(ev.MethodologyReviewed), key=lambda each: each.event.day):
        if period.has(review.day) or (due <= period.last < review.day):
            detail = f"It was due by {due}, and took place on {review.day}."
            yield Occurrence(_outcome(review.day <= due), review.day, "methodology review", detail, number)
        due = due_after(review.day)
    if due <= period.last and due < min(today(), period.facts.last_day):
        yield Occurrence("exception", due, "methodology review", f"It was due by {due}, and is not on record.", None)
