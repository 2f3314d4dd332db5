"""One night, from the last close to the next open: the rebalance, then the corporate actions, then rounding."""

from datetime import date, timedelta
from itertools import groupby

from ledger.domain.actions import (
    FRIDAY,
    TERMS_BY_TYPE,
    Action,
    Dividend,
    DividendConfirmation,
    LineChange,
    Substitution,
)
from projections.engine.adjustment_log import Cause
from projections.engine.market import Market
from projections.engine.night import Night
from projections.engine.rebalance import fix_shares, rebalance
from projections.engine.treatments import china_connect, treat
from projections.engine.treatments.departures import LEAVERS, price_entrants_at_terms
from projections.engine.treatments.dividends import reinvest
from projections.engine.treatments.future_spin_offs import share_future_weights
from projections.engine.treatments.share_changes import exchange_shares
from projections.engine.treatments.spin_offs import adjust_halted_parents, restate_unvalued
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.in_force import Sourced


def actions_due(market: Market, day: date) -> list[Sourced[Action]]:
    """Those that take effect after the market's last close and by `day`."""
    agenda, first = market.facts.agenda, market.day + ONE_DAY
    if not agenda:
        return []
    due = [each for day_ in each_day(first, day) if day_ in agenda for each in agenda[day_].values()]
    # A confirmed dividend waits for the next business day if its market is closed on the Friday (2.1.1.3.8).
    if day.weekday() == FRIDAY:
        due = [each for each in due if not _waits_past(market, each.fact, day)]
    if market.day.weekday() == FRIDAY:
        due += [each for each in agenda.get(market.day, {}).values() if _waits_past(market, each.fact, market.day)]
    return due


def _waits_past(market: Market, action: Action, friday: date) -> bool:
    if not isinstance(action, DividendConfirmation) or action.takes_effect != friday:
        return False
    exchange = market.instrument(action.instrument).exchange
    return not market.facts.calendars.of_exchange(exchange, market.facts.business_days).is_open(friday)


def pass_night(night: Night, actions: list[Sourced[Action]], *, record: bool) -> None:
    actions = actions + _temporary_exits(night, actions)
    night.due = [each.fact for each in actions]
    price_entrants_at_terms(night)
    fix_shares(night)
    _treat_postponed(night)
    rebalance(night, record=record)
    night.rebalanced_levels = {book.series: book.level for book in night.books}
    turns = _by_business_day(night, actions)
    for turn, together in enumerate(turns, 1):
        night.more_turns = turn < len(turns)
        treat(night, together)
        if night.restarts_lines:
            _restart_lines(night)
        share_future_weights(night)
        restate_unvalued(night)
        if night.more_turns:
            with night.step(Cause("closes adjusted for a day of suspension", "1.2.4")):
                night.next_turn()
    adjust_halted_parents(night)
    with night.step(Cause("rounding", "1.3")):
        for book in night.books:
            book.close()


def _restart_lines(night: Night) -> None:
    """A multiday rebalance goes on from the opening weights (2.3.1.1.2.3)."""
    for book in night.books:
        for pending in book.basket.pending:
            if pending.steps_done:
                pending.point = book.weights()


def _by_business_day(night: Night, actions: list[Sourced[Action]]) -> list[list[Sourced[Action]]]:
    """After a suspension, the actions of each day missed keep their own turn."""
    if not night.facts.suspensions or night.day - night.market.day <= timedelta(1):
        return [actions] if actions else []
    business_days = night.facts.business_days

    def turn(action: Sourced[Action]) -> date:
        return business_days.on_or_after(max(action.fact.takes_effect, night.market.day + ONE_DAY))

    return [list(together) for _, together in groupby(sorted(actions, key=turn), turn)]


def _temporary_exits(night: Night, actions: list[Sourced[Action]]) -> list[Sourced[Action]]:
    """A spun-off company that was added for a time leaves after its first trading day (2.1.6.2), unless selected."""
    exits: list[Sourced[Action]] = []
    for name, (since, event) in list(night.state.temporary.items()):
        if night.awaits(name) or not night.holds(name):
            del night.state.temporary[name]
        elif night.market.has_traded(name, since) and not _changes_line(name, actions):
            del night.state.temporary[name]
            sale = Substitution(ex_date=night.day, instrument=name, type="substitution", reference="temporary spin-off")
            exits.append(Sourced(sale, event))
    return exits


def _changes_line(name: str, actions: list[Sourced[Action]]) -> bool:
    return any(isinstance(action, LineChange) and action.instrument == name for action, _ in actions)


def _treat_postponed(night: Night) -> None:
    """When Connect trades again; or before the position is sold or rebalanced, so that nothing owed is lost."""

    def is_due(name: str) -> bool:
        rebalanced = any(pending.rebalance_date <= night.market.day for pending in night.pending())
        leaves = any(isinstance(action, LEAVERS) and action.instrument == name for action in night.due)
        return rebalanced or leaves or not china_connect.is_closed(night, name)

    for book in night.books:
        if not book.basket.postponed:
            continue
        for name in dict.fromkeys(owed.instrument for owed in book.basket.postponed if is_due(owed.instrument)):
            event = next(owed.event for owed in book.basket.postponed if owed.instrument == name)
            with night.step(Cause("postponed actions", "2.4.2", name, event)):
                for owed in china_connect.reinstate(book, name):
                    if TERMS_BY_TYPE[owed.type] is Dividend:
                        reinvest(book, name, -owed.change.paid_in)
                    else:
                        exchange_shares(book, name, owed.change)
        book.before_dividends = {}
