"""Which treatment the guideline's policy recommends for an error, and why."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.arithmetic import ZERO
from ledger.domain.correction_policy import CorrectionPolicy, CorrectionRule
from ledger.domain.impact import Impact
from ledger.domain.wording import counted
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts

_FILE_OF = {"action": "actions", "selection": "selections", "review": "selections", "review_data": "review-data"}


class Recommendation(NamedTuple):
    treatment: ev.Recommended
    because: str
    quorum: int = 1  # how many people must agree on the treatment
    lasting: bool = True  # publishing more days can't change it


class _Condition(NamedTuple):
    met: bool
    words: str  # what is true of the error
    lasting: bool = True


def recommendation(changes: Sequence[ev.Change], impact: Impact, discovered: date, facts: Facts) -> Recommendation:
    """By the guideline in force on the impact's last day.

    Of `facts`, which are those before the correction, it reads the guidelines, the calendars and the selections.
    """
    guideline, error = facts.guideline_on(impact.through), _Error(changes, impact, discovered, facts)
    lasting = True
    for number, rule in enumerate(guideline.correction.rules, 1):
        conditions = list(_conditions(rule, error))
        if all(each.met for each in conditions):
            named = f"rule {number}" + (f" ({rule.name})" if rule.name else "")
            why = "; ".join(each.words for each in conditions) or "it has no conditions"
            quorum = (rule.quorum or guideline.governance.quorum) if rule.treatment == "committee" else 1
            lasting = lasting and all(each.lasting for each in conditions)
            return Recommendation(rule.treatment, f"{named} applies: {why}{_caveats(impact)}", quorum, lasting)
        lasting = lasting and any(each.lasting and not each.met for each in conditions)
    found = _by_window_and_threshold(guideline.correction, error)
    because = ("no rule applies, and " if guideline.correction.rules else "") + found.because + _caveats(impact)
    return found._replace(because=because, lasting=lasting and found.lasting)


class _Error:
    """What a policy can ask. The error includes what it did to the reviews."""

    def __init__(self, changes: Sequence[ev.Change], impact: Impact, discovered: date, facts: Facts) -> None:
        self.impact, self.discovered, self._facts = impact, discovered, facts
        self.kinds = {kind for change in changes for kind in _kinds_of(change)} or {"calculation"}
        self.levels = (*impact.levels, *impact.reselected_levels)
        self.began = min((each.day for each in self.levels), default=discovered)

    @property
    def age(self) -> int:
        """In business days, from the first wrong level to the discovery."""
        return len(self._facts.business_days.days(self.began + ONE_DAY, self.discovered))

    def size(self, series: str | None = None) -> Decimal:
        """The largest difference in basis points. A level that is added, withdrawn or zero is beyond any size."""
        sizes = (each.bp for each in self.levels if series in (None, each.series))
        return max((Decimal("Infinity") if bp is None else abs(bp) for bp in sizes), default=ZERO)

    def rebalance_since(self) -> date | None:
        days = (each.fact.rebalance_date for each in self._facts.selections_in_force())
        return next((day for day in days if self.began <= day < self.discovered and day > self._facts.start_date), None)


def _kinds_of(change: ev.Change) -> Iterator[str]:
    fact = change.fact if isinstance(change, ev.FactVoided) else change
    yield _FILE_OF.get(fact.kind, fact.kind)
    if isinstance(fact, ev.ActionRecorded):
        yield fact.action.type


def _conditions(rule: CorrectionRule, error: _Error) -> Iterator[_Condition]:
    if rule.kinds is not None:
        shared = [kind for kind in rule.kinds if kind in error.kinds]
        yield _Condition(bool(shared), f"the error is of the kind {', '.join(shared)}")
    yield from _of_age(rule, error)
    size = error.size(rule.series)
    largest = f"its largest difference{f' in {rule.series}' if rule.series else ''}, {size.normalize():f} bp,"
    if rule.at_least_bp is not None:
        words = (
            f"{largest} reaches {rule.at_least_bp} bp" if size.is_finite() else "a level is added, withdrawn or zero"
        )
        yield _Condition(size >= rule.at_least_bp, words, lasting=size >= rule.at_least_bp)
    if rule.below_bp is not None:
        yield _Condition(size < rule.below_bp, f"{largest} is below {rule.below_bp} bp", lasting=size >= rule.below_bp)
    if rule.members_change is not None:
        change = error.impact.changes_members
        yield _Condition(change == rule.members_change, f"the members {'change' if change else 'stay'}", lasting=False)


def _of_age(rule: CorrectionRule, error: _Error) -> Iterator[_Condition]:
    """An error that has moved no level yet has no age, and may still get one."""
    lasting, found = bool(error.levels), error.discovered
    if rule.within_days is not None:
        words = f"it was {counted(error.age, 'business day')} old on {found}, within {rule.within_days}"
        yield _Condition(error.age <= rule.within_days, words, lasting)
    if rule.within_months is not None:
        words = f"it was discovered on {found}, within {counted(rule.within_months, 'month')} of {error.began}"
        yield _Condition(_months_between(error.began, found) <= rule.within_months, words, lasting)
    if rule.before_next_rebalance is not None:
        since = error.rebalance_since()
        words = "it was discovered " + (f"after the rebalance of {since}" if since else "before the next rebalance")
        yield _Condition((since is None) == rule.before_next_rebalance, words, lasting)


def _months_between(first: date, last: date) -> int:
    """A month that has begun counts in full."""
    return (last.year - first.year) * 12 + last.month - first.month + (last.day > first.day)


def _by_window_and_threshold(policy: CorrectionPolicy, error: _Error) -> Recommendation:
    window, threshold = policy.window_days, policy.materiality_bp
    if not error.levels:
        return Recommendation("restate", "no published level changes", lasting=window is None and not threshold)
    age, size = error.age, error.size()
    old = f"the error is {counted(age, 'business day')} old"
    if window is not None and age > window:
        return Recommendation("forward", f"{old}, beyond the window of {window}")
    timely = f"{old}, " + ("the policy sets no time limit" if window is None else f"within the window of {window}")
    if size.is_infinite():
        return Recommendation("restate", f"{timely}, and a level is added, withdrawn or zero")
    if size < threshold:
        because = f"the largest difference, {size} bp, is below the threshold of {threshold} bp"
        return Recommendation("forward", because, lasting=False)
    because = f"{timely}, and its largest difference, {size} bp, reaches the threshold of {threshold} bp"
    return Recommendation("restate", because)


def _caveats(impact: Impact) -> str:
    inherited = ". The differences include those that an earlier correction or release left standing"
    standing = (
        f". The levels from {first} to {last} stand in any case, as an extraordinary rebalance followed them"
        for first, last in impact.standing
    )
    return inherited * impact.inherited + "".join(standing)
