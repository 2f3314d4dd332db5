"""The days of an index's reviews, from its `[schedule]` table and its calendars."""

from datetime import date
from typing import NamedTuple

from ledger.domain.errors import InputError
from ledger.domain.guideline import Guideline
from ledger.domain.schedule_rules import WEEKDAY_NAMES, Anchored, Counted, ScheduleRules, day_rule
from ledger.review.months import months_later
from projections.facts.calendars import ONE_DAY, Calendar, Calendars

# A rebalance day can be counted or rolled out of its review's month by this many months.
MONTHS_LATE, MONTHS_EARLY = 4, 1


class ReviewDates(NamedTuple):
    selection_day: date
    fixing_day: date
    rebalance_day: date  # the first step follows its close
    last_rebalance_day: date
    effective_day: date  # the first level wholly on the new composition


def review_dates(guideline: Guideline, calendars: Calendars, first: date, last: date) -> list[ReviewDates]:
    """The reviews whose rebalance day lies from `first` to `last`; none without a schedule."""
    if guideline.schedule is None:
        return []
    schedule = _Schedule(guideline.schedule, calendars.business(guideline), calendars.trading(guideline))
    month = months_later(first.replace(day=1), -MONTHS_LATE)
    reviews = []
    while month <= months_later(last, MONTHS_EARLY):
        if month.month in guideline.schedule.months and first <= schedule.rebalance_day(month) <= last:
            reviews.append(schedule.review(month, guideline.rebalance.days))
        month = months_later(month, 1)
    return reviews


class _Schedule(NamedTuple):
    """A month is given as its first day."""

    rules: ScheduleRules
    business: Calendar
    trading: Calendar

    def review(self, month: date, steps: int) -> ReviewDates:
        rebalance = self.rebalance_day(month)
        selection = self._day(self.rules.selection_day, month, rebalance=rebalance)
        fixing = selection
        if self.rules.fixing_day:
            fixing = self._day(self.rules.fixing_day, month, selection=selection, rebalance=rebalance)
        if not selection <= fixing <= rebalance:
            raise InputError(
                f"the schedule selects on {selection}, fixes on {fixing} and rebalances on {rebalance}; "
                "they must come in that order"
            )
        last_step = self.trading.shifted(rebalance, steps - 1)
        return ReviewDates(selection, fixing, rebalance, last_step, self.business.shifted(last_step, 1))

    def rebalance_day(self, month: date) -> date:
        known = {}
        if isinstance(day_rule(self.rules.rebalance_day), Counted):
            known["selection"] = self._day(self.rules.selection_day, month)
        return self._rolled(self._day(self.rules.rebalance_day, month, **known))

    def _day(self, phrase: str, month: date, **known: date) -> date:
        rule = day_rule(phrase)
        if isinstance(rule, Anchored):
            return self._anchored(rule, months_later(month, -rule.previous_month))
        return self._calendar(rule.kind).shifted(known[rule.origin], rule.days)

    def _anchored(self, rule: Anchored, month: date) -> date:
        outside = month - ONE_DAY if rule.nth > 0 else months_later(month, 1)
        day = self._calendar(rule.kind).shifted(outside, rule.nth)
        return self._rolled(day)

    def _calendar(self, kind: str) -> Calendar:
        if kind in WEEKDAY_NAMES:
            return Calendar(lambda day: day.weekday() == WEEKDAY_NAMES.index(kind))
        return self.business if kind == "business" else self.trading

    def _rolled(self, day: date) -> date:
        return self.trading.on_or_after(day) if self.rules.roll == "forward" else self.trading.on_or_before(day)
