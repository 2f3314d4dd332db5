"""The days that a guideline's `[schedule]` table gives a review of one month."""

from datetime import date
from typing import NamedTuple

from ledger.domain.errors import InputError
from ledger.domain.schedule_rules import WEEKDAY_NAMES, Anchored, Beside, Counted, ReviewDays, day_rule
from ledger.review.months import months_later
from projections.facts.calendars import ONE_DAY, Calendar

START = "start"
REWEIGHTING = "reweighting"


class ReviewDates(NamedTuple):
    """One review, and its days. `ledger.review.timetable` says how its `id` is formed."""

    selection_day: date
    fixing_day: date
    rebalance_day: date  # the first step follows its close
    last_rebalance_day: date
    effective_day: date  # the first level wholly on the new composition
    id: str = ""

    @classmethod
    def all_on(cls, day: date, id: str = "") -> "ReviewDates":
        return cls(day, day, day, day, day, id)

    @property
    def only_reweights(self) -> bool:
        return REWEIGHTING in self.id


class Schedule(NamedTuple):
    """A month is given as its first day."""

    rules: ReviewDays
    business: Calendar
    trading: Calendar
    steps: int  # of a rebalance

    def review(self, month: date, id: str) -> ReviewDates:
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
        last_step = self.trading.shifted(rebalance, self.steps - 1)
        return ReviewDates(selection, fixing, rebalance, last_step, self.business.shifted(last_step, 1), id)

    def rebalance_day(self, month: date) -> date:
        known = {}
        if isinstance(day_rule(self.rules.rebalance_day), Counted):
            known["selection"] = self._day(self.rules.selection_day, month)
        return self._rolled(self._day(self.rules.rebalance_day, month, **known))

    def _day(self, phrase: str, month: date, **known: date) -> date:
        rule = day_rule(phrase)
        if isinstance(rule, Counted):
            return self._calendar(rule.kind).shifted(known[rule.origin], rule.days)
        if isinstance(rule, Beside):
            return self._rolled(self._calendar(rule.weekday).shifted(self._anchored(rule.anchor, month), rule.side))
        return self._rolled(self._anchored(rule, month))

    def _anchored(self, rule: Anchored, month: date) -> date:
        month = months_later(month, -rule.previous_month)
        outside = month - ONE_DAY if rule.nth > 0 else months_later(month, 1)
        return self._calendar(rule.kind).shifted(outside, rule.nth)

    def _calendar(self, kind: str) -> Calendar:
        if kind in WEEKDAY_NAMES:
            return Calendar(lambda day: day.weekday() == WEEKDAY_NAMES.index(kind))
        return self.business if kind == "business" else self.trading

    def _rolled(self, day: date) -> date:
        return self.trading.on_or_after(day) if self.rules.roll == "forward" else self.trading.on_or_before(day)
