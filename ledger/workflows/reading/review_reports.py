"""Schedules, and the reasons of reviews: those on record, and a preview of the next."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, NotFoundError
from ledger.domain.guideline import Guideline
from ledger.output.table import Result, Table
from ledger.review.schedule import ReviewDates
from ledger.review.timetable import awaited, decisions_on, planned, review, review_on
from ledger.workflows.as_known import AsKnown
from ledger.workflows.calendars import first_uncovered, require_calendars, with_calendars
from ledger.workflows.reading.composition import composition
from ledger.workflows.reading.cut_offs import CutOff, cut_offs
from ledger.workflows.reading.parent_members import copied_lists
from ledger.workflows.reading.review_outcome import Review as Review
from ledger.workflows.reading.review_outcome import Selected, notes_of, outcome_of, verdicts_of
from projections.facts.in_force import Facts, Sourced
from projections.reports.phrases import late_data_in_words

_A_YEAR = timedelta(366)
_LONGEST_SCHEDULE = timedelta(366 * 100)


class ScheduleRow(NamedTuple):
    selection_day: date
    fixing_day: date
    rebalance_day: date  # the first step follows its close
    last_rebalance_day: date
    effective_day: date  # the first level wholly on the new composition


class ReviewRow(NamedTuple):
    selection_day: date
    rebalance_day: date
    event: int
    by_rule: bool
    components: int
    candidates: int | None
    notes: tuple[str, ...]
    review: str  # its id


class Reason(NamedTuple):
    step: str
    kept: bool
    figure: str | None
    why: str


@dataclass(frozen=True)
class Why(Result):
    code: str
    instrument: str
    selection_day: date
    event: int
    selected: bool
    answer: str
    steps: Table[Reason]
    cut_offs: Table[CutOff] = field(default_factory=lambda: Table.of(CutOff, ()))


def schedule(guideline: Guideline, first: date, last: date) -> Table[ScheduleRow]:
    if guideline.schedule is None:
        raise InputError(f"{guideline.code} has no schedule table")
    if not timedelta(0) <= last - first <= _LONGEST_SCHEDULE or not 1900 < first.year <= last.year < 2200:
        raise InputError("a schedule runs forward, for at most 100 years between 1901 and 2199")
    facts = with_calendars(Facts(guidelines=[(first - _A_YEAR, guideline)]), last)
    for day in (first, last):
        require_calendars(facts, day)
    found = planned(facts, first, last)
    reweightings = ", ".join(str(each.rebalance_day) for each in found if each.only_reweights)
    notes = [f"These rebalances only reweight the components: {reweightings}."] if reweightings else []
    if found and (uncovered := first_uncovered(facts, last, max(last, found[-1].effective_day))):
        notes.append(f"The calendar is not known from {uncovered} on. Every later weekday is taken to be open.")
    return Table.of(ScheduleRow, (ScheduleRow(*each[:5]) for each in found), notes)


def reviews(as_known: AsKnown) -> Table[ReviewRow]:
    return Table.of(ReviewRow, (_row(*each, as_known.static_facts) for each in _selections(as_known)))


def _row(fact: Selected, number: int, facts: Facts) -> ReviewRow:
    return ReviewRow(
        selection_day=fact.day,
        rebalance_day=fact.selection.rebalance_date,
        event=number,
        by_rule=isinstance(fact, ev.SelectionMade),
        components=len(fact.selection.targets),
        candidates=len(verdicts_of(fact)) or None,
        notes=(*_decided(fact, facts), *notes_of(fact)),
        review=_id_of(fact, facts),
    )


def _decided(fact: Selected, facts: Facts) -> list[str]:
    """What the committee made of the review when its data was late."""
    if not facts.late_data:
        return []
    dates = ReviewDates.all_on(fact.selection.rebalance_date, _id_of(fact, facts))
    return list(map(late_data_in_words, decisions_on(facts, dates)))


def _id_of(fact: Selected, facts: Facts) -> str:
    recorded = fact.review if isinstance(fact, ev.SelectionMade) else None
    return recorded or review_on(facts, fact.selection.rebalance_date)


def recorded_review(as_known: AsKnown, day: date | None) -> Review:
    """The last with its selection day on or before `day`."""
    fact, number = _latest(as_known, day)
    facts = as_known.static_facts
    before = _weights_at(as_known, facts, fact.day, fact.selection.rebalance_date)
    return outcome_of(fact, number, before, facts, _decided(fact, facts))


def preview(as_known: AsKnown, day: date | None) -> Review:
    """What the rules give on `day`. By default the next review, on the data loaded so far."""
    facts = as_known.facts()
    last_close = max(facts.closes, default=None)
    if last_close is None or (day and day > last_close):
        raise InputError(f"no close of {as_known.code} is loaded" + (f" after {last_close}" if last_close else ""))
    first = max(day or as_known.published_through or date.min, facts.start_date)
    facts = with_calendars(facts, first + _A_YEAR)
    coming = awaited(facts, first, first + _A_YEAR)
    due = next((each for each in coming if each.selection_day >= (day or date.min)), None)
    on = day or min(due.selection_day if due else last_close, last_close)
    dates = due._replace(selection_day=on) if due else ReviewDates.all_on(on)
    notes = ["This is a preview; nothing is recorded."]
    if due and due.selection_day != on:
        notes.append(f"The review is due on {due.selection_day}.")
    before = _weights_at(as_known, facts, on, dates.rebalance_day)
    facts = facts.changed_by(copied_lists(as_known.store, facts, dates))
    return outcome_of(review(facts, dates, before), None, before, facts, notes)


def why(as_known: AsKnown, instrument: str, day: date | None) -> Why:
    as_known.static_facts.instrument(instrument)
    fact, number = _latest(as_known, day)
    verdicts, selected = verdicts_of(fact).get(instrument, ()), instrument in fact.selection.targets
    if verdicts:
        because = f", at the step “{verdicts[-1].step}”" + (f": {verdicts[-1].why}" if verdicts[-1].why else "")
    elif isinstance(fact, ev.SelectionMade):
        because = ": it was not yet an instrument"
    else:
        because = ", by a delivered selection"
    answer = f"{instrument} was {'selected' if selected else 'left out'} on {fact.day}{because}."
    answer = " ".join([answer, *_decided(fact, as_known.static_facts)])
    steps = Table.of(Reason, (Reason(each.step, each.kept, each.figure, each.why) for each in verdicts))
    lines = Table.of(CutOff, cut_offs(verdicts_of(fact), instrument))
    return Why(as_known.code, instrument, fact.day, number, selected, answer, steps, lines)


def _selections(as_known: AsKnown) -> list[Sourced[Selected]]:
    facts = Facts.of(as_known.read("selection", "review", "void"))
    return [each for _, each in sorted(facts.selections.items())]


def _latest(as_known: AsKnown, day: date | None) -> Sourced[Selected]:
    last = day or date.max
    days = as_known.reader.catalogue.day[as_known.reader.chosen(["selection", "review"], last=last)]
    recent = as_known.facts_between(date.fromordinal(days.max(initial=1)), last).selections
    earlier = [each for _, each in sorted(recent.items())]
    earlier = earlier or [each for each in _selections(as_known) if each.fact.day <= last]  # the newest are void
    if not earlier:
        raise NotFoundError(f"{as_known.code} has no selection" + (f" by {day}" if day else " yet"))
    return earlier[-1]


def _weights_at(as_known: AsKnown, facts: Facts, day: date, rebalance_day: date) -> dict[str, Decimal]:
    """At the last published close by `day`. Nothing comes before the first selection."""
    through = as_known.published_through
    if through is None or rebalance_day == facts.start_date:
        return {}
    published = as_known.current_levels(min(day, through) - _A_YEAR, day)
    last = max((each for each, levels in published.items() if levels), default=None)
    return {each.instrument: each.weight for each in composition(as_known, None, last, opening=False)} if last else {}
