"""Changes of line, listing and sanction status (methodology 2.1.7.2, 2.1.8.1, 2.5)."""

from datetime import date
from decimal import Decimal

from ledger.domain.actions import LineChange, ListingChange, Removal, Sanction
from ledger.domain.arithmetic import ZERO
from projections.engine.market import StandIn
from projections.engine.night import Night
from projections.engine.state import NO_FACTORS
from projections.engine.treatments.registry import Stage, treats


@treats(LineChange, stage=Stage.STATUS, section={"tendered_line": "2.1.7.2", "identifier_change": "2.1.8.1"})
def change_line(night: Night, change: LineChange) -> None:
    """One share for one. The old line's price serves until the new line has a later close."""
    old, new, market, state = change.instrument, change.other, night.market, night.state
    state.departed[old] = change.type
    state.departed.pop(new, None)
    if old in state.sanctions:
        state.sanctions[new] = state.sanctions[old]
    for pending in night.pending():
        for figures in (pending.weights, pending.shares, pending.point):
            if old in figures:
                figures[new] = figures.get(new, ZERO) + figures.pop(old)
        if old in pending.factors:
            pending.factors.setdefault(new, pending.factors.pop(old))
    if not market.is_priced(old):
        return
    price = market.converted(market.price(old), market.instrument(old).currency, new)
    if not market.has_traded(new, market.quoted_on(old) or date.min):
        market.stand_ins[new] = StandIn(price, change.ex_date, f"last close of {old}")
    if night.holds(old):
        _move_position(night, old, new, price)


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
    night.state.departed.pop(name, None)
    if change.currency not in (None, listed.currency):
        night.stand_in(name, None, change.ex_date, f"it has no close in {change.currency} yet")


@treats(Sanction, stage=Stage.STATUS, section="2.5")
def sanction(night: Night, terms: Sanction) -> None:
    name, sanctions, stand_ins = terms.instrument, night.state.sanctions, night.market.stand_ins
    if night.holds(name):
        night.note(status=terms.type.removeprefix("sanction_"))
    if terms.type == "sanction_lifted":
        sanctions.pop(name, None)
        night.state.departed.pop(name, None)
        if name in stand_ins and stand_ins[name].until == date.max:
            stand_ins[name] = stand_ins[name]._replace(until=terms.ex_date)
        return
    sanctions[name] = "frozen" if terms.type == "sanction_freeze" else "ineligible"
    if terms.type == "sanction_freeze" and terms.price is not None:
        night.stand_in(name, terms.price, date.max, "frozen by sanctions")


@treats(Removal, stage=Stage.STATUS, section="2.5", label="sanction")
def bar_deleted_stock(night: Night, removal: Removal) -> None:
    """A stock deleted under sanctions can't come back until they are lifted."""
    if removal.type == "sanction_delete":
        night.state.sanctions[removal.instrument] = "ineligible"
