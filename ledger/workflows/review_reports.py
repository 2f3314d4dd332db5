"""Schedules, and the reasons of reviews: those on record, and a preview of the next."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.arithmetic import ZERO, defining_arithmetic, rounded, total
from ledger.domain.errors import InputError, NotFoundError
from ledger.domain.guideline import Guideline
from ledger.domain.selection import Verdict
from ledger.review.schedule import ReviewDates, review_dates
from ledger.workflows.calendars import with_calendars
from ledger.workflows.composition import composition
from ledger.workflows.knowledge import Knowledge
from ledger.workflows.reviews import awaited, review
from ledger.workflows.table import Table
from projections.composition import WEIGHT_DECIMALS
from projections.facts import Facts, Sourced

_A_YEAR = timedelta(366)
_LONGEST_SCHEDULE = timedelta(366 * 100)


class ReviewRow(NamedTuple):
    selection_day: date
    rebalance_day: date
    event: int
    by_rule: bool
    components: int
    candidates: int | None
    notes: str


class Candidate(NamedTuple):
    instrument: str
    name: str | None
    change: str  # added, kept, deleted or out
    weight_before: Decimal | None
    weight: Decimal | None
    step: str | None  # that decided
    figure: str | None
    why: str | None


class Reason(NamedTuple):
    step: str
    kept: bool
    figure: str | None
    why: str


@dataclass(frozen=True)
class Review:
    """Against the composition at the selection day's close. Turnover is one-way. A preview has no event."""

    code: str
    selection_day: date
    rebalance_day: date
    event: int | None
    added: tuple[str, ...]
    deleted: tuple[str, ...]
    turnover: Decimal | None
    notes: tuple[str, ...]
    candidates: Table[Candidate]


@dataclass(frozen=True)
class Why:
    code: str
    instrument: str
    selection_day: date
    event: int
    selected: bool
    answer: str
    steps: Table[Reason]


def schedule(guideline: Guideline, first: date, last: date) -> Table[ReviewDates]:
    if guideline.schedule is None:
        raise InputError(f"{guideline.code} has no schedule table")
    if not timedelta(0) <= last - first <= _LONGEST_SCHEDULE or not 1900 < first.year <= last.year < 2200:
        raise InputError("a schedule runs forward, for at most 100 years between 1901 and 2199")
    facts = with_calendars(Facts(guidelines=[(first, guideline)]), last)
    return Table.of(ReviewDates, review_dates(guideline, facts.calendars, first, last))


def _selections(knowledge: Knowledge) -> list[Sourced[ev.SelectionRecorded | ev.SelectionMade]]:
    facts = Facts.of(knowledge.read("selection", "review", "void"))
    return [each for _, each in sorted(facts.selections.items())]


def reviews(knowledge: Knowledge) -> Table[ReviewRow]:
    rows = []
    for fact, number in _selections(knowledge):
        made = fact if isinstance(fact, ev.SelectionMade) else None
        days, notes = (fact.day, fact.selection.rebalance_date), "; ".join(made.notes + made.warnings) if made else ""
        rows.append(
            ReviewRow(
                *days, number, bool(made), len(fact.selection.targets), len(made.verdicts) if made else None, notes
            )
        )
    return Table.of(ReviewRow, rows)


def _latest(knowledge: Knowledge, day: date | None) -> Sourced[ev.SelectionRecorded | ev.SelectionMade]:
    earlier = [each for each in _selections(knowledge) if each.fact.day <= (day or date.max)]
    if not earlier:
        raise NotFoundError(f"{knowledge.code} has no selection" + (f" by {day}" if day else " yet"))
    return earlier[-1]


def recorded_review(knowledge: Knowledge, day: date | None) -> Review:
    """The last with its selection day on or before `day`."""
    fact, number = _latest(knowledge, day)
    facts = knowledge.facts_since(date.max)
    return _report(
        knowledge, facts, fact, number, _weights_at(knowledge, facts, fact.day, fact.selection.rebalance_date), ()
    )


def preview(knowledge: Knowledge, day: date | None) -> Review:
    """What the rules give on `day`. By default the next review, on the data loaded so far."""
    facts = knowledge.facts()
    start, last_close = facts.start_date, max(facts.closes, default=None)
    if last_close is None or (day and day > last_close):
        raise InputError(f"no close of {knowledge.code} is loaded" + (f" after {last_close}" if last_close else ""))
    first = max(day or knowledge.published_through or start, start)
    facts = with_calendars(facts, first + _A_YEAR)
    coming = [each for each in awaited(facts, first, first + _A_YEAR) if day is None or each.selection_day >= day]
    on = day or min(coming[0].selection_day if coming else last_close, last_close)
    dates = coming[0]._replace(selection_day=on) if coming else ReviewDates(on, on, on, on, on)
    notes = [f"The review is due on {coming[0].selection_day}."] if coming and coming[0].selection_day != on else []
    weights = _weights_at(knowledge, facts, on, dates.rebalance_day)
    return _report(
        knowledge,
        facts,
        review(facts, dates, weights),
        None,
        weights,
        ("This is a preview; nothing is recorded.", *notes),
    )


def why(knowledge: Knowledge, instrument: str, day: date | None) -> Why:
    facts = knowledge.facts_since(date.max)
    facts.instrument(instrument)
    fact, number = _latest(knowledge, day)
    verdicts = fact.verdicts.get(instrument, ()) if isinstance(fact, ev.SelectionMade) else ()
    selected = instrument in fact.selection.targets
    answer = f"{instrument} was {'selected' if selected else 'left out'} on {fact.day}"
    if verdicts:
        answer += f", at the step “{verdicts[-1].step}”: {verdicts[-1].why}"
    else:
        answer += (
            ": it was not yet an instrument" if isinstance(fact, ev.SelectionMade) else ", by a delivered selection"
        )
    steps = Table.of(Reason, (Reason(each.step, each.kept, each.figure, each.why) for each in verdicts))
    return Why(knowledge.code, instrument, fact.day, number, selected, answer + ".", steps)


def _weights_at(knowledge: Knowledge, facts: Facts, day: date, rebalance_day: date) -> dict[str, Decimal]:
    through = knowledge.published_through
    days = facts.calculation_days(min(day, through) - _A_YEAR, min(day, through)) if through else []
    if not days or rebalance_day == facts.start_date:
        return {}
    return {each.instrument: each.weight for each in composition(knowledge, None, days[-1], opening=False)}


def _report(
    knowledge: Knowledge,
    facts: Facts,
    fact: ev.SelectionRecorded | ev.SelectionMade,
    number: int | None,
    before: dict[str, Decimal],
    notes: tuple[str, ...],
) -> Review:
    selection, made = fact.selection, fact if isinstance(fact, ev.SelectionMade) else None
    with defining_arithmetic():
        whole = total(selection.weights.values())
        weights = {name: rounded(weight / whole, WEIGHT_DECIMALS) for name, weight in selection.weights.items()}
        moves = total(abs(weights.get(name, ZERO) - before.get(name, ZERO)) for name in weights | before)
        turnover = rounded(moves / 2, 6) if before and weights else None
    verdicts: dict[str, tuple[Verdict, ...]] = made.verdicts if made else {}
    changes = {(True, False): "added", (False, True): "deleted", (True, True): "kept", (False, False): "out"}
    rows = []
    for name in sorted({*selection.targets, *before, *verdicts}):
        last, known = verdicts.get(name, (None,))[-1], facts.instruments.get(name)
        decided = (last.step, last.figure, last.why) if last else (None, None, None)
        change = changes[name in selection.targets, name in before]
        rows.append(
            Candidate(name, known.name if known else None, change, before.get(name), weights.get(name), *decided)
        )
    rows.sort(key=lambda row: list(changes.values()).index(row.change))
    added, deleted = (tuple(row.instrument for row in rows if row.change == each) for each in ("added", "deleted"))
    notes += made.notes + made.warnings if made else ()
    return Review(
        knowledge.code,
        fact.day,
        selection.rebalance_date,
        number,
        added,
        deleted,
        turnover,
        notes,
        Table.of(Candidate, rows),
    )
