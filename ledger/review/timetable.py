"""Which reviews are due, and carrying them out in step with a calculation."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta

from ledger.domain.affected_days import LONGEST_POSTPONEMENT
from ledger.domain.events import LateDataDecided, SelectionMade
from ledger.domain.guideline import Guideline
from ledger.domain.release import VERSION
from ledger.review.review import carry_out
from ledger.review.schedule import ReviewDates, review_dates
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

LONGEST_LEAD = timedelta(93)  # from a selection day to its rebalance day

_LONGEST_MOVE = timedelta(10)  # reviews are at least three weeks apart
_REVIEW_KEYS = ("selection", "schedule", "calendar", "trading_calendar", "half_days")


def review_alike(one: Guideline, other: Guideline) -> bool:
    return all(getattr(one, key) == getattr(other, key) for key in _REVIEW_KEYS)


def scheduled(facts: Facts, first: date, last: date) -> list[ReviewDates]:
    """By the version of the guideline in force on each rebalance day, before any decision of the committee."""
    found: list[ReviewDates] = []
    ends = [since - ONE_DAY for since, _ in facts.guidelines[1:]] + [facts.last_day]
    for (since, guideline), until in zip(facts.guidelines, ends, strict=True):
        begins, stops = max(first, since, facts.start_date + ONE_DAY), min(last, until)
        if begins <= stops:
            found += review_dates(guideline, facts.calendars, begins, stops)
    return [dates for dates in found if dates.selection_day >= facts.start_date]


def awaited(facts: Facts, first: date, last: date) -> list[ReviewDates]:
    """The reviews that rebalance from `first` to `last` and have no selection yet, as the committee left them."""
    start, found = facts.start_date, []
    if first <= start and start not in facts.selections and facts.guideline_on(start).selection:
        found.append(ReviewDates(start, start, start, start, start))
    for dates in scheduled(facts, first - LONGEST_POSTPONEMENT, last):
        decided = as_decided(facts, dates)
        if decided and not {dates.rebalance_day, decided.rebalance_day} & facts.selections.keys():
            found += [decided] if decided.rebalance_day >= first else []
    # An amended schedule may rebalance on the day of a postponed review. The one that selects later stands.
    return sorted({dates.rebalance_day: dates for dates in sorted(found)}.values())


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
    past = (each for each in missing if each.rebalance_day < through or each.rebalance_day == facts.start_date)
    return [dates for dates in past if facts.guideline_on(dates.rebalance_day).selection]


def overruled(facts: Facts, first: date, last: date) -> dict[date, LateDataDecided]:
    """The days that have a selection, although the committee called their rebalance off before a closure moved it."""
    days = (each.rebalance_day for each in scheduled(facts, first, last)) if facts.late_data else ()
    decided = ((day, decision_on(facts, day)) for day in days if day in facts.selections)
    return {day: each for day, each in decided if each and each.day != day and each.option in ("omit", "postpone")}


def decision_on(facts: Facts, day: date) -> LateDataDecided | None:
    """The committee's, on the review that rebalances on `day`. It still holds if a closure has since moved that day."""
    postponed = {each.postponed_to for each in facts.late_data.values()}
    if day in facts.late_data or day in postponed:
        return facts.late_data.get(day)
    near = (each for since, each in facts.late_data.items() if abs(since - day) <= _LONGEST_MOVE)
    alike = (each for each in near if facts.guideline_on(each.day).schedule == facts.guideline_on(day).schedule)
    return next((each for each in alike if each.day not in postponed and (each.postponed_to or date.max) > day), None)


def as_decided(facts: Facts, dates: ReviewDates) -> ReviewDates | None:
    """Omitted, or postponed with all its days, so that it sees the data that came late (methodology 2.2)."""
    decision = decision_on(facts, dates.rebalance_day)
    if decision is None or decision.option in ("last-delivered", "replace-provider"):
        return dates
    if decision.postponed_to is None:
        return None
    delay = decision.postponed_to - dates.rebalance_day
    moved = ReviewDates(*(facts.business_days.on_or_before(day + delay) for day in dates))
    return as_decided(facts, moved._replace(rebalance_day=decision.postponed_to))


def dates_of(made: SelectionMade) -> ReviewDates:
    """Enough of them to carry the review out again."""
    selection, rebalance = made.selection, made.selection.rebalance_date
    return ReviewDates(selection.selection_date, selection.fixing_date or made.day, rebalance, rebalance, rebalance)


def review(facts: Facts, dates: ReviewDates, members: Collection[str]) -> SelectionMade:
    decision = decision_on(facts, dates.rebalance_day)
    last_delivered = decision is not None and decision.option == "last-delivered"
    made = carry_out(facts.guideline_on(dates.rebalance_day), facts, dates, members, last_delivered=last_delivered)
    return made.model_copy(update={"engine": VERSION})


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
