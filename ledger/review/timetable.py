"""The timetable: which reviews an index has, and on which days.

A review's *id* is the month of the schedule that it belongs to, such as `2024-03` or `2024-04 reweighting`; the
first review's is `start`. A closure, a postponement or an amendment moves its days, and never its id. Where an
amended schedule gives a month a second review after the first, that one is `2024-03/2`. Where it drops a month, that
month's review is gone, unless it has only moved across the turn of the month: see `_carries_on`.

A review is *planned* by the schedule and the calendars. The committee may then omit or postpone it (methodology
2.2), by a decision that names its id.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta

from ledger.domain.events import LateDataDecided, SelectionMade
from ledger.domain.guideline import Guideline
from ledger.domain.schedule_rules import ReviewDays
from ledger.review.measurements import Reconciler
from ledger.review.months import months_later
from ledger.review.review import carry_out
from ledger.review.schedule import REWEIGHTING, START, ReviewDates, Schedule
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

LONGEST_LEAD = timedelta(93)  # from a selection day to its rebalance day

# A rebalance day can be counted or rolled out of its review's month by this many months.
_MONTHS_LATE, _MONTHS_EARLY = 4, 1
_SHORT_MOVE = timedelta(10)  # reviews are at least three weeks apart
_REVIEW_KEYS = ("selection", "schedule", "calendar", "trading_calendar", "half_days")


def review_alike(one: Guideline, other: Guideline) -> bool:
    return all(getattr(one, key) == getattr(other, key) for key in _REVIEW_KEYS)


def planned(facts: Facts, first: date, last: date) -> list[ReviewDates]:
    """The reviews and reweightings that rebalance from `first` to `last`, before any decision of the committee.

    Each follows the version of the guideline in force on its rebalance day. Beyond the end of a calendar, they are
    planned as if every weekday were open.
    """
    reweightings = list(_planned(facts, first, last, reweighting=True))
    if not reweightings:
        return list(_planned(facts, first, last, reweighting=False))
    reviews = list(_planned(facts, first - 2 * LONGEST_LEAD, last, reweighting=False))
    periods = [(each.rebalance_day, (as_decided(facts, each) or each).last_rebalance_day) for each in reviews]
    # A reweighting keeps the components of its selection day, so it would undo a review that is not complete by then.
    kept = [
        each
        for each in reweightings
        if not any(each.selection_day <= ends and begins <= each.rebalance_day for begins, ends in periods)
    ]
    return sorted([*kept, *(each for each in reviews if each.rebalance_day >= first)], key=_rebalance_day)


def _planned(facts: Facts, first: date, last: date, *, reweighting: bool) -> Iterator[ReviewDates]:
    versions = list(_versions(facts, reweighting=reweighting))
    month = months_later(first.replace(day=1), -_MONTHS_LATE)
    while versions and month <= months_later(last, _MONTHS_EARLY):
        name = f"{month:%Y-%m} {REWEIGHTING}" if reweighting else f"{month:%Y-%m}"
        having = [
            schedule
            for since, until, schedule in versions
            if month.month in schedule.rules.months and since <= schedule.rebalance_day(month) <= until
        ]
        for number, schedule in enumerate(having, 1):
            if first <= schedule.rebalance_day(month) <= last:
                yield schedule.review(month, name if number == 1 else f"{name}/{number}")
        month = months_later(month, 1)


def _versions(facts: Facts, *, reweighting: bool) -> Iterator[tuple[date, date, Schedule]]:
    """Each schedule, with the first and last day on which it is in force."""
    calendars = facts.calendars.extended_by_weekdays()
    ends = [since - ONE_DAY for since, _ in facts.guidelines[1:]] + [facts.last_day]
    for (since, guideline), until in zip(facts.guidelines, ends, strict=True):
        rules: ReviewDays | None = guideline.schedule
        if reweighting and guideline.schedule:
            rules = guideline.schedule.reweighting
        if rules:
            days = calendars.business(guideline), calendars.trading(guideline)
            yield since, until, Schedule(rules, *days, guideline.rebalance.days)


def _rebalance_day(dates: ReviewDates) -> date:
    return dates.rebalance_day


def scheduled(facts: Facts, first: date, last: date) -> list[ReviewDates]:
    """The planned reviews that fall in the index's life, and whose rebalance day its calendars reach."""
    start = facts.start_date
    return [
        dates
        for dates in planned(facts, max(first, start + ONE_DAY), last)
        if dates.selection_day >= start
        and not facts.calendars.lacking(facts.guideline_on(dates.rebalance_day), dates.rebalance_day)
    ]


def decisions_on(facts: Facts, dates: ReviewDates) -> list[LateDataDecided]:
    """The committee's decisions on a review, oldest first. One on a day holds for whatever rebalances that day."""
    found, day = [], dates.rebalance_day
    for decision in facts.late_data.values():
        if decision.day == day or review_of(facts, decision) == dates.id or _carries_on(facts, dates, decision):
            found.append(decision)
            day = decision.rebalance_day(day) or day
    return found


def _carries_on(facts: Facts, dates: ReviewDates, decision: LateDataDecided) -> bool:
    """Whether an amendment has dropped the month of the review decided on, and has this one a few days from it."""
    day, reweighting = decision.day, dates.only_reweights
    if len(facts.guidelines) == 1 or abs(dates.rebalance_day - day) > _SHORT_MOVE:
        return False
    decided = review_of(facts, decision)
    if decided in (START, str(day)) or (REWEIGHTING in decided) != reweighting:
        return False
    around = _planned(facts, day - LONGEST_LEAD, day + LONGEST_LEAD, reweighting=reweighting)
    return all(each.id != decided for each in around)


def review_of(facts: Facts, decision: LateDataDecided) -> str:
    """Release 1.0 named only a day. That meant the review that was due on it when the decision was recorded."""
    return decision.review or review_on(facts.before_decision[decision.day], decision.day)


def review_on(facts: Facts, day: date) -> str:
    """The id of the review that rebalances on `day`, or was planned to. One outside the schedule goes by the day."""
    if day == facts.start_date:
        return START
    reviews = planned(facts, day - LONGEST_LEAD, day)
    return next((each.id for each in reversed(reviews) if day in _rebalance_days(facts, each)), str(day))


def as_decided(facts: Facts, dates: ReviewDates) -> ReviewDates | None:
    """None if it is called off. A postponement moves all its days, so that it sees the data that came late."""
    for decision in decisions_on(facts, dates):
        day = None if decision.option == "terminate" else decision.rebalance_day(dates.rebalance_day)
        if day is None:
            return None
        if delay := day - dates.rebalance_day:
            business_days = facts.calendars.extended_by_weekdays().business(facts.guideline_on(day))
            selection, fixing, _, last, effective = (business_days.on_or_before(each + delay) for each in dates[:5])
            dates = ReviewDates(selection, fixing, day, max(last, day), effective, dates.id)
    return dates


def _rebalance_days(facts: Facts, dates: ReviewDates) -> set[date]:
    """Every day that a planned review has had, and so under which its selection may be on record."""
    decided = (day for each in decisions_on(facts, dates) for day in (each.day, each.postponed_to) if day)
    return {dates.rebalance_day, *decided}


def awaited(facts: Facts, first: date, last: date) -> list[ReviewDates]:
    """The reviews that rebalance from `first` to `last` and have no selection yet, as the committee left them."""
    start, found = facts.start_date, []
    if first <= start and start not in facts.selections and facts.guideline_on(start).selection:
        found.append(ReviewDates.all_on(start, START))
    for dates in scheduled(facts, first - LONGEST_LEAD, last):
        decided = as_decided(facts, dates)
        if decided and decided.rebalance_day >= first and _rebalance_days(facts, dates).isdisjoint(facts.selections):
            found.append(decided)
    # An amended schedule may rebalance on the day of a postponed review. The one that selects later stands.
    return sorted({dates.rebalance_day: dates for dates in sorted(found)}.values())


def awaits(facts: Facts, made: SelectionMade) -> bool:
    """Whether the timetable calls for this review on these days. `facts` are those from before it was recorded."""
    dates, day = dates_of(made), made.selection.rebalance_date
    due = awaited(facts, day, day)
    if made.review is None and len(facts.guidelines) > 1 and day not in facts.selections:
        due += scheduled(facts, day, day)  # in release 1.0, an amendment could lift a decision on a review
    return any(each[:3] == dates[:3] and dates.id in ("", each.id) for each in due)


def due_by_rule(facts: Facts, first: date, last: date) -> list[ReviewDates]:
    """The reviews that the rules have yet to carry out, which rebalance from `first` on and select up to `last`."""
    due = (each for each in awaited(facts, first, last + LONGEST_LEAD) if each.selection_day <= last)
    return [each for each in due if facts.guideline_on(each.rebalance_day).selection]


def undelivered(facts: Facts, first: date, last: date) -> list[date]:
    """The scheduled rebalance days whose selections have yet to be loaded."""
    days = (each.rebalance_day for each in awaited(facts, first, last))
    return [day for day in days if not facts.guideline_on(day).selection]


def overdue(facts: Facts, through: date) -> list[ReviewDates]:
    """The reviews by the rules that the levels up to `through` rest on, and that have no selection."""
    missing = awaited(facts, facts.start_date, through - ONE_DAY)
    past = (each for each in missing if each.rebalance_day < through or each.id == START)
    return [dates for dates in past if facts.guideline_on(dates.rebalance_day).selection]


def overruled(facts: Facts, first: date, last: date) -> dict[date, LateDataDecided]:
    """The days that have a selection, although the committee called their rebalance off before it moved there."""
    found = {}
    for dates in scheduled(facts, first, last) if facts.late_data else ():
        day, decisions = dates.rebalance_day, decisions_on(facts, dates)
        against = [each for each in decisions if each.rebalance_day(day) != day]
        if against and day in facts.selections and all(each.day != day for each in decisions):
            found[day] = against[-1]
    return found


def dates_of(made: SelectionMade) -> ReviewDates:
    """Enough of them to carry the review out again."""
    selection, day = made.selection, made.selection.rebalance_date
    return ReviewDates(selection.selection_date, selection.fixing_date or made.day, day, day, day, made.review or "")


def review(
    facts: Facts, dates: ReviewDates, members: Collection[str], reconcile: Reconciler | None = None
) -> SelectionMade:
    """Carry a review out, by the version of the guideline in force on its rebalance day."""
    dates = dates._replace(id=dates.id or review_on(facts, dates.rebalance_day))
    last_delivered = [each.option for each in decisions_on(facts, dates)[-1:]] == ["last-delivered"]
    guideline = facts.guideline_on(dates.rebalance_day)
    return carry_out(guideline, facts, dates, members, last_delivered=last_delivered, reconcile=reconcile)


class Agenda:
    """Reviews in the order of their selection days."""

    def __init__(self, reviews: Iterable[ReviewDates], start: date) -> None:
        self._reviews, self._start = sorted(reviews, reverse=True), start

    def before(self, day: date) -> Iterator[ReviewDates]:
        """Those that must be done before `day` opens. The first of all gives the start day its composition."""
        while self._reviews:
            dates = self._reviews[-1]
            if dates.selection_day >= day and dates.rebalance_day != self._start:
                return
            yield self._reviews.pop()
