"""Which reviews can read a changed fact, so that a replay need not redo the others."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.guideline import Guideline
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.in_force import Facts, inverse_pair

_DAYS_IN = {"days": 1, "months": 31, "years": 366}
_LONGEST_CARRY = timedelta(31)  # a quote with no successor by then is taken to be carried for ever
_MARGIN = timedelta(217)  # for review data used six months late, and the close before a window


def last_review_affected(changes: Sequence[ev.Event], facts: Facts) -> date:
    """No review that selects after this day reads any of the changes. `facts` are those after them.

    It errs towards a later day. A review can still differ because the index has other members by then.
    """
    last = max((_last_day_read(each, facts) for each in changes), default=date.max)
    look_back = max(_look_back(guideline) for _, guideline in facts.guidelines)
    return date.max if date.max - last < look_back else last + look_back


def _last_day_read(change: ev.Event, facts: Facts) -> date:
    """A close or a rate is carried until the next one. Most other facts last, as a split does."""
    fact = change.fact if isinstance(change, ev.FactVoided) else change
    match fact:
        case ev.ClosesRecorded() | ev.FxRatesRecorded():
            carried = _quoted(fact, fact.day, None)
            for day in each_day(fact.day + ONE_DAY, fact.day + _LONGEST_CARRY):
                if not (carried := carried - _quoted(fact, day, facts)):
                    return date.max if _prices_an_action(fact, day, facts) else day
        case ev.ActionRecorded(action=action) if action.type == "dividend":
            return action.ex_date
    return date.max


def _prices_an_action(fact: ev.ClosesRecorded | ev.FxRatesRecorded, until: date, facts: Facts) -> bool:
    """The last quotes before a rights issue or the like decide its factor, which lasts."""
    following = (each for each, _ in facts.actions.except_dividends.values() if fact.day <= each.ex_date <= until)
    if isinstance(fact, ev.FxRatesRecorded):
        return any(following)
    quoted = _quoted(fact, fact.day, None)
    return any(
        facts.positions.get(name) in quoted for each in following for name in (each.instrument, *each.counterparts)
    )


def _quoted(fact: ev.ClosesRecorded | ev.FxRatesRecorded, day: date, facts: Facts | None) -> set[int | str]:
    """The positions or pairs that the fact quotes, or that `facts` do on another day."""
    if isinstance(fact, ev.FxRatesRecorded):
        return {min(pair, inverse_pair(pair)) for pair in (facts.fx.get(day, {}) if facts else fact.rates)}
    closes = facts.closes.get(day) if facts else fact
    return set(columns.unpack(closes.closes).positions.tolist()) if closes else set()


def _look_back(guideline: Guideline) -> timedelta:
    """Periods can lie end to end, as when a yearly figure is counted from an old delivery. So each kind adds up."""
    longest: dict[str, int] = {}
    for key, days in _periods(guideline.selection.model_dump() if guideline.selection else {}):
        longest[key] = max(longest.get(key, 0), days)
    return timedelta(sum(longest.values())) + _MARGIN


def _periods(table: object) -> Iterator[tuple[str, int]]:
    """Every key of the selection rules that counts days, months or years, with its length in days."""
    if isinstance(table, dict):
        for key, value in table.items():
            if isinstance(value, int) and (unit := key.rpartition("_")[2]) in _DAYS_IN:
                yield key, value * _DAYS_IN[unit]
            yield from _periods(value)
    elif isinstance(table, tuple | list):
        for each in table:
            yield from _periods(each)
