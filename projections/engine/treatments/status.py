"""Changes of line, listing and sanction status (methodology 2.1.7.2, 2.1.8.1, 2.5)."""

from datetime import date
from decimal import Decimal

from ledger.domain.actions import DividendConfirmation, LineChange, ListingChange, Removal, Sanction
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import CalculationError
from projections.engine.market import PriceOverride
from projections.engine.night import Night
from projections.engine.state import NO_FACTORS
from projections.engine.treatments.registry import Stage, treats


@treats(LineChange, stage=Stage.STATUS, section={"tendered_line": "2.1.7.2", "identifier_change": "2.1.8.1"})
def change_line(night: Night, change: LineChange) -> None:
    """One share for one. The old line's price serves until the new line has a later close."""
    old, new, market = change.instrument, change.other, night.market
    if night.holds(old) or night.awaits(old):
        _require_clear_names(night, change)
    _hand_over_status(night, change)
    for pending in night.pending():
        for figures in (pending.weights, pending.shares, pending.point):
            if old in figures:
                figures[new] = figures.get(new, ZERO) + figures.pop(old)
        if old in pending.factors:
            pending.factors.setdefault(new, pending.factors.pop(old))
        pending.spun_off = [new if name == old else name for name in pending.spun_off]
    if not market.is_priced(old):
        return
    price = market.converted(market.price(old), market.instrument(old).currency, new)
    priced_on = market.stand_ins[old].until if old in market.stand_ins else market.quoted_on(old) or date.min
    if night.has_frozen_price(old):
        night.freeze(new, price, market.stand_ins[old].basis)
    elif not night.holds(new) and not market.has_traded(new, priced_on):
        market.stand_ins[new] = PriceOverride(price, change.ex_date, f"last close of {old}")
    if night.holds(old):
        _move_position(night, old, new, price)


def _require_clear_names(night: Night, change: LineChange) -> None:
    """An action under the old identifier would miss the position, and a second move could take it along."""
    old, new = change.instrument, change.other
    for action in night.actions:
        if action.instrument == new and isinstance(action, LineChange):
            raise CalculationError(f"{old} moves to {new} on {night.day}, as {new} itself moves to {action.other}")
        renamed = change.type == "identifier_change" and old in (action.instrument, *action.counterparts)
        if renamed and action is not change and not isinstance(action, DividendConfirmation):
            raise CalculationError(f"{old} becomes {new} on {night.day}; name {new} in that day's {action.type}")


def _hand_over_status(night: Night, change: LineChange) -> None:
    old, new, state = change.instrument, change.other, night.state
    state.departed.pop(new, None)
    if old in state.lingering:
        state.lingering[state.lingering.index(old)], state.departed[new] = new, state.departed[old]
    state.departed[old] = change.type
    if change.type == "identifier_change":
        state.renamed = {was: new if now == old else now for was, now in state.renamed.items() if was != new}
        state.renamed[old] = new
    if old in state.sanctions:
        state.sanctions[new] = state.sanctions[old]
    if old in state.temporary:
        state.temporary[new] = state.temporary.pop(old)
    state.unvalued = [
        each.model_copy(update={side: new for side in ("instrument", "other") if getattr(each, side) == old})
        for each in state.unvalued
    ]


def _move_position(night: Night, old: str, new: str, price: Decimal) -> None:
    market = night.market
    for book in night.books:
        if book.holds(new):
            book.revalue(old, market.converted(book.price(new), market.instrument(new).currency, old))
        else:
            book.reprice(new, price)
        shares, factors = book.basket.shares[old], book.basket.factors.get(old, NO_FACTORS)
        book.hold(old, None)
        book.add(new, shares, factors)
        owed = book.basket.postponed
        book.basket.postponed = [each._replace(instrument=new) if each.instrument == old else each for each in owed]


@treats(ListingChange, stage=Stage.SPIN_OFFS, section="2.1.8.1", label="new listing")
def relist(night: Night, change: ListingChange) -> None:
    """After the exits, since a change that counts as a delisting leaves in the old currency."""
    name, market = change.instrument, night.market
    listed, update = market.instrument(name), change.model_dump(include={"exchange", "country", "currency"})
    market.relisted[name] = listed.model_copy(update={key: value for key, value in update.items() if value})
    if name not in night.state.lingering:
        night.state.departed.pop(name, None)
    if change.currency not in (None, listed.currency):
        night.stand_in(name, None, change.ex_date, f"it has no close in {change.currency} yet")


@treats(Sanction, stage=Stage.STATUS, section="2.5")
def sanction(night: Night, terms: Sanction) -> None:
    name, sanctions = terms.instrument, night.state.sanctions
    if night.holds(name):
        night.note(status=terms.type.removeprefix("sanction_"))
        night.restarts_lines |= sanctions.get(name) == "frozen" and terms.type != "sanction_freeze"
    if terms.type == "sanction_lifted":
        sanctions.pop(name, None)
        if night.state.departed.get(name) == "sanction_delete":
            del night.state.departed[name]
        if name not in night.state.lingering:
            night.thaw(name, terms.ex_date)
        return
    sanctions[name] = "frozen" if terms.type == "sanction_freeze" else "ineligible"
    if terms.type == "sanction_freeze" and terms.price is not None:
        night.freeze(name, terms.price, "frozen by sanctions")


@treats(Removal, stage=Stage.STATUS, section="2.5", label="sanction")
def bar_deleted_stock(night: Night, removal: Removal) -> None:
    """A stock deleted under sanctions can't come back until they are lifted."""
    if removal.type == "sanction_delete":
        night.state.sanctions[removal.instrument] = "ineligible"
