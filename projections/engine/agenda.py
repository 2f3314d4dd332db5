"""Which actions a night treats, and on which of its dates."""

from collections.abc import Container
from datetime import date

from ledger.domain.actions import FRIDAY, Action, DividendConfirmation, Stage
from ledger.domain.affected_days import BINDING_ACCEPTANCES
from projections.engine.market import Market
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Sourced

# Release 1.0 treated a holiday's actions with the next day's, and asked for terms that suited that.
ORDER_OF_ACTIONS, _ = BINDING_ACCEPTANCES


class _Concerned:
    def __init__(self, market: Market, watched: set[str], is_carried: bytes) -> None:
        self._watched, self._positions, self._is_carried = watched, market.facts.positions, is_carried

    def __contains__(self, name: object) -> bool:
        return name in self._watched or (name in self._positions and self._is_carried[self._positions[name]] > 0)


def actions_due(market: Market, day: date, watched: set[str] | None) -> list[Sourced[Action]]:
    """Those after the market's last close and up to `day`.

    Most dividends of a broad market don't touch the index. Only those are read whose stock is `watched`, or has another
    price than its own at the coming close. None watches all.
    """
    actions, closed = market.facts.actions, market.day
    concerned: Container[str] | None = None
    if watched is not None:
        is_carried = (market.matrix.quoted[market.next_row] != day.toordinal()).tobytes()
        watched = watched.union(market.overrides) if market.overrides else watched
        concerned = _Concerned(market, watched, is_carried) if 1 in is_carried else watched
    due = actions.between(closed + ONE_DAY, day, concerned)
    if not actions.except_dividends:
        return due
    if concerned is not None and any(Stage.LINES <= action.stage <= Stage.SPIN_OFFS for action, _ in due):
        due = actions.between(closed + ONE_DAY, day)  # they can bring in any stock, or fix its price
    if day.weekday() == FRIDAY:
        due = [each for each in due if not _waits_past(market, each.fact, day)]
    if closed.weekday() == FRIDAY:
        due = due + [each for each in actions.between(closed, closed, ()) if _waits_past(market, each.fact, closed)]
    return due


def by_date(market: Market, day: date, due: list[Sourced[Action]]) -> dict[date, list[Sourced[Action]]]:
    """Each date's in the order of their stages and keys."""
    facts, dated = market.facts, dict[date, list[Sourced[Action]]]()
    as_in_release_1 = any((check, held) == (ORDER_OF_ACTIONS, day) for check, held, _ in facts.accepted)
    for each in sorted(due, key=lambda each: (each.fact.stage, each.fact.key)):
        when = each.fact.takes_effect if each.fact.takes_effect > market.day else day
        dated.setdefault(facts.business_days.on_or_after(when) if as_in_release_1 else when, []).append(each)
    return dated


def _waits_past(market: Market, action: Action, friday: date) -> bool:
    """A confirmed dividend waits for the next level if its market is closed on the Friday (2.1.1.3.8)."""
    facts = market.facts
    if not isinstance(action, DividendConfirmation) or action.takes_effect != friday or friday <= facts.start_date:
        return False
    return not facts.calendars.of_exchange(market.instrument(action.instrument).exchange, facts.business_days).is_open(
        friday
    )
