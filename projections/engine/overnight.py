"""One night, from the last close to the next open: the rebalance, the corporate actions date by date, and rounding."""

from datetime import date
from itertools import pairwise

from ledger.domain.actions import (
    Action,
    Dividend,
    DividendConfirmation,
    FactorsUpdate,
    LineChange,
    Sanction,
    SharesUpdate,
    Stage,
)
from ledger.domain.selection import Selection
from projections.engine.adjustment_log import Origin
from projections.engine.night import Night
from projections.engine.rebalance import fix_shares, rebalance, restart_lines
from projections.engine.targets import future_composition
from projections.engine.treatments import (
    china_connect,
    departures,
    dividends,
    lines,
    maintenance,
    rescaling,
    sanctions,
    share_changes,
    spin_off_values,
    spin_offs,
)
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.in_force import Sourced

_EARLIER_DATES = Origin("theoretical prices of a day without a level", "1.2.4")


def pass_night(
    night: Night, agenda: dict[date, list[Sourced[Action]]], selections: list[Sourced[Selection]], *, record: bool
) -> None:
    """`agenda` has the actions of each date, and `selections` were made since the last close; the first is last."""
    night.untreated, night.due = agenda, [each for actions in agenda.values() for each in actions]
    closed = night.market.day
    rescaling.rescale(night)
    dividends.reinvest_at_the_close(night)
    _take_up(night, selections, closed + ONE_DAY)
    if any(pending.rebalance_date <= closed for pending in night.pending()):
        china_connect.settle(night, china_connect.debtors(night))
        rebalance(night, record=record)
    night.rebalanced_levels = {book.series: book.level for book in night.books}
    for since, ex_date in pairwise([closed, *sorted({*agenda, night.day})]):
        # Stock Connect can reopen on a date that has no action.
        for each in each_day(since + ONE_DAY, ex_date) if china_connect.debtors(night) else [ex_date]:
            night.ex_date = each
            _take_up(night, selections, each)
            _treat_date(night)
    spin_off_values.require_value_left(night)
    if night.restarts_lines:
        restart_lines(night)
    with night.step(Origin("rounding", "1.3")):
        for book in night.books:
            book.close()


def _take_up(night: Night, selections: list[Sourced[Selection]], ex_date: date) -> None:
    """A selection follows the actions after its selection day, and fixed shares those after the fixing day (2.3)."""
    while selections and selections[-1].fact.selection_date < ex_date:
        selected = selections.pop()
        for book in night.books:
            book.basket.pending.append(future_composition(selected, night.guideline))
    for name in [name for name in night.state.temporary if night.awaits(name) or not night.holds(name)]:
        del night.state.temporary[name]  # it was selected and so stays, or has left already
    fix_shares(night, ex_date)


def _treat_date(night: Night) -> None:
    """The stages, in the order of `Stage`."""
    night.previous_closes.clear()
    for pending in night.pending():
        pending.joined.clear()
    temporary = departures.temporary_leavers(night)
    debtors = china_connect.due(night, temporary)
    if debtors or temporary or _needs_market_prices(night):
        night.mark_to_market(_EARLIER_DATES)
    china_connect.settle(night, debtors)
    dividends.confirm(night, night.take(DividendConfirmation))
    lines.change_lines(night, night.take(LineChange))
    departures.add_temporary_exits(night)
    sanctions.impose(night, night.take(Sanction))
    spin_off_values.value_those_needed(night)
    departures.treat_exits(night)
    spin_offs.treat_spin_offs(night)
    dividends.pay(night, night.take(Dividend))
    night.balance()
    share_changes.treat_share_changes(night)
    maintenance.update(night, night.take(SharesUpdate, FactorsUpdate))
    assert not night.actions, "an action has no treatment"
    if night.guideline.formula == "price-weighted":
        with night.step(Origin("one share of each", "1.2.2")):
            for book in night.books:
                book.hold_one_share_each()
                book.balance()


def _needs_market_prices(night: Night) -> bool:
    """Whether what earlier dates paid, and a series didn't reinvest, must come off first, as it would at a close.

    Dividends of further stocks don't need that: they are reinvested as if they had gone ex with the earlier ones.
    """
    if not any(book.prices for book in night.books):
        return False
    return any(
        action.stage is not Stage.DIVIDENDS or action.instrument in night.market.adjustments
        for action, _ in night.actions
        if night.holds(action.instrument) or action.type == "addition" or dividends.is_awaited(night, action)
    )
