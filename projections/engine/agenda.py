"""Which actions a night treats, and on which of its dates."""

from collections.abc import Container
from datetime import date

from ledger.domain.actions import FRIDAY, Action, DividendConfirmation
from ledger.domain.affected_days import BINDING_ACCEPTANCES
from projections.engine.market import Market
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Sourced

# Release 1.0 treated a holiday's actions with the next day's, and asked for terms that suited that.
ORDER_OF_ACTIONS, _ = BINDING_ACCEPTANCES


class Concerned:
    """The stocks whose dividends matter: those watched, and those whose price at the coming close is not its own."""

    def __init__(self, market: Market, day: date, *watched: Container[str]) -> None:
        self._watched, self._positions = (*watched, market.overrides), market.facts.positions
        self._quoted, self._today = market.matrix.quoted[market.next_row], day.toordinal()

    def __contains__(self, name: object) -> bool:
        for watched in self._watched:
            if name in watched:
                return True
        return name in self._positions and self._quoted.item(self._positions[name]) != self._today


def agenda(market: Market, day: date, concerned: Container[str] | None) -> dict[date, list[Sourced[Action]]]:
    """The actions after the market's last close and up to `day`. Of dividends, only those of the `concerned`."""
    facts, closed = market.facts, market.day
    due = facts.actions.between(closed + ONE_DAY, day, concerned)
    if concerned is not None and any(action.counterparts or action.type == "addition" for action, _ in due):
        due = facts.actions.between(closed + ONE_DAY, day)  # they can bring in any stock's price
    as_in_release_1 = any((check, held) == (ORDER_OF_ACTIONS, day) for check, held, _ in facts.accepted)
    dated = [(each.fact.takes_effect, each) for each in due if not _waits_past(market, each.fact, day)]
    if closed.weekday() == FRIDAY and facts.actions.except_dividends:
        dated += [
            (day, each) for each in facts.actions.between(closed, closed, ()) if _waits_past(market, each.fact, closed)
        ]
    by_date: dict[date, list[Sourced[Action]]] = {}
    for when, each in sorted(dated, key=lambda pair: (pair[1].fact.stage, pair[1].fact.key)):
        by_date.setdefault(facts.business_days.on_or_after(when) if as_in_release_1 else when, []).append(each)
    return by_date


def _waits_past(market: Market, action: Action, friday: date) -> bool:
    """A confirmed dividend waits for the next level if its market is closed on the Friday (2.1.1.3.8)."""
    facts = market.facts
    if not isinstance(action, DividendConfirmation) or action.takes_effect != friday or friday <= facts.start_date:
        return False
    return not facts.calendars.of_exchange(market.instrument(action.instrument).exchange, facts.business_days).is_open(
        friday
    )
