"""What a spun-off company is worth in the night, before it has traded (methodology 2.1.6.1).

Its last close or the `price` of the terms values it at once. Otherwise it stays at zero, inside its parent's price,
unless another action needs the two apart. Then its first price is taken ahead of time, or the day is held.
"""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from ledger.domain.actions import (
    Action,
    Consideration,
    Dividend,
    LineChange,
    ListingChange,
    ShareChange,
    SpinOff,
    Stage,
)
from ledger.domain.arithmetic import ZERO
from ledger.domain.errors import PayoutError, TreatmentError
from projections.engine.adjustment_log import Origin
from projections.engine.closing_prices import implied_price
from projections.engine.deal_terms import deal
from projections.engine.market import Basis, Handout, Price
from projections.engine.night import Night
from projections.engine.positions import Cause, Reinvestment, revalued

_INDIFFERENT = (Stage.CONFIRMATIONS, Stage.LINES, Stage.SANCTIONS, Stage.SPLITS)


def handout_of(night: Night, action: SpinOff) -> Handout:
    """If the company has been taken over for shares, those are handed out."""
    ratio = ShareChange(action.ratio.numerator, action.ratio.denominator)
    terms = deal(night.market, action.instrument, Consideration(action.other, ratio))
    if terms.amounts or terms.acquirer is None:
        said = f"{action.instrument} hands out {action.other} on {action.ex_date}, which was taken over before"
        raise TreatmentError(f"{said}. Load what its holders receive")
    return Handout(action.instrument, terms.acquirer or action.other, terms.ratio, action.ex_date)


def value_on_ex_date(night: Night, action: SpinOff, handout: Handout, *, needed: bool) -> Decimal | None:
    """`needed` says that the parent's own spin-offs are taxed or paid as dividends."""
    if (value := _known_value(night, action, handout.company)) is not None:
        return value
    why = "its tax or its dividend" if needed and night.holds(handout.parent) else _needed_by(night, handout)
    value = _first_price(night, handout.company, handout.parent) if needed or why is not None else None
    by_the_fall = value is None and needed and not night.market.has_basis(handout.parent, Basis.FROZEN)
    if by_the_fall and (opened := _first_price(night, handout.parent, handout.parent, opens_only=True)):
        value = implied_price(night.market, handout, opened)
    return _required(night, handout, value, why)


def taxed_price(night: Night, handout: Handout, value: Decimal | None) -> Decimal:
    """The previous close if it was trading already, and otherwise its open (2.1.6.4)."""
    if night.market.has_ever_traded(handout.company):
        return night.market.price(handout.company)
    return _first_price(night, handout.company, handout.parent) or value or ZERO


def value_those_needed(night: Night) -> None:
    """Companies that earlier dates left at zero, and those that are to be bought before they are handed out."""
    market = night.market
    exits = (action for action, _ in night.actions if action.stage is Stage.EXITS)
    bought = {
        name
        for action in exits
        for name in (action.counterparts if action.type != "addition" else (action.instrument,))
    }
    for action, _ in night.untreated_of(SpinOff):
        if action.other in bought and not market.is_priced(action.other) and not market.is_frozen(action.other):
            value = _known_value(night, action, action.other) or _first_price(night, action.other, action.instrument)
            if value:
                reprice(night, action.other, Price(value, Basis.SPIN_OFF, action.ex_date))
    for handout in list(market.unvalued):
        is_frozen = market.has_basis(handout.company, Basis.FROZEN)
        value = market.price(handout.company) if is_frozen else None
        if not is_frozen and (why := _needed_by(night, handout)) is not None:
            value = _required(night, handout, _first_price(night, handout.company, handout.parent), why)
        if value is None:
            continue
        market.unvalued.remove(handout)
        with night.step(Origin("value of the spin-off", "2.1.6", handout.parent)):
            if not is_frozen:
                reprice(night, handout.company, Price(value, Basis.SPIN_OFF, handout.ex_date))
            worth = market.worth(handout, value)
            for book in night.books_with(handout.parent):
                position = book.position(handout.parent)
                book.post(handout.parent, revalued(position, position.price - worth, Cause.IMPOSED))
            market.adjust(handout.parent, handout.ex_date, ShareChange(paid_in=-worth))
            market.pass_on_imposed_price(handout)


def require_value_left(night: Night) -> None:
    """A first close will come off a halted or frozen parent's price, so it must not be worth all of that."""
    market = night.market
    for handout in market.unvalued:
        parent, company = handout.parent, handout.company
        carried = market.has_basis(parent, Basis.FROZEN) or not market.will_have_traded(parent, handout.ex_date)
        value = _first_price(night, company, parent) if carried and night.holds(parent) else None
        if value and market.worth(handout, value) >= market.price(parent):
            said = f"{parent} has handed out {market.worth(handout, value):.6g} a share in {company}"
            said += f", which is not below its price of {market.price(parent):.6g}"
            raise PayoutError(f"{said}. Load the right terms or closes", "payout above price", parent)


def reprice(night: Night, company: str, price: Price) -> None:
    for book in night.books_with(company):
        book.post(company, revalued(book.position(company), price.value, Cause.IMPOSED))
    night.market.overrides[company] = price


def _known_value(night: Night, action: SpinOff, company: str) -> Decimal | None:
    """Its last close, or else the price given. Of several parents' prices, the lowest."""
    market = night.market
    if market.is_frozen(company) or (market.is_priced(company) and market.price(company)):
        return market.price(company)
    rows = (action, *(each for each, _ in night.actions if isinstance(each, SpinOff) and each.other == action.other))
    return min((each.price for each in rows if each.price is not None), default=None)


def _required(night: Night, handout: Handout, value: Decimal | None, why: str | None) -> Decimal | None:
    """Outside the index, the lack of a value only leaves the parent without a price until it trades."""
    if value is None and why is not None:
        said = f"{handout.company}, which {handout.parent} spun off on {handout.ex_date}, has no value: give its price"
        if why:
            raise TreatmentError(f"{said}, as {why} needs it", "spin-off without a value", handout.parent)
        night.market.spoil(handout.parent, handout.ex_date, said)
    return value


def _needed_by(night: Night, handout: Handout) -> str | None:
    """What needs the value, in words. Empty if that is all outside the index, and None if nothing does."""
    parent, company = handout.parent, handout.company
    held = night.holds(parent) or night.holds(company)
    if held and night.guideline.formula == "price-weighted":
        return "a price-weighted index"
    why = None
    for action, _ in night.actions:
        if {parent, company}.isdisjoint((action.instrument, *action.counterparts)) or action.stage in _INDIFFERENT:
            continue
        if action.instrument == parent and _is_indifferent(night, action):
            continue
        enters = action.type == "addition" or (action.entrant in (parent, company) and night.holds(action.instrument))
        if held or enters or (night.awaits(parent) and not isinstance(action, Dividend)):
            return f"the {action.type} of {action.instrument} on {action.ex_date}"
        why = ""
    return why


def _is_indifferent(night: Night, action: Action) -> bool:
    """Whether an action of the parent comes out the same with the company still in its price."""
    if isinstance(action, SpinOff):
        return action.treatment != "dividend" and not action.is_taxed
    return isinstance(action, Dividend) and not any(
        book.reinvestment(action.instrument, regular=not action.special) is Reinvestment.STOCK
        for book in night.books_with(action.instrument)
        if action.special or book.basket.returns != "price"
    )


def _own_actions(name: str, coming: Sequence[Action]) -> tuple[list[Action], str]:
    """And the stock's line after them. On the date of a change, an action may name either line, or both."""
    own, former = dict[object, Action](), None
    for action in coming:
        if action.instrument == name or (action.ex_date, action.instrument) == former:
            own.setdefault((action.ex_date, *action.key[2:]), action)
            if isinstance(action, LineChange):
                name, former = action.other, (action.ex_date, action.instrument)
    return list(own.values()), name


def _first_price(night: Night, name: str, parent: str, *, opens_only: bool = False) -> Decimal | None:
    """The stock's open on the coming day or else its close, as it would be without its actions until then."""
    market = night.market

    def price_before(name: str, coming: Sequence[Action], *, opens_only: bool = False) -> Decimal | None:
        gone_ex, currency = market.adjustments.get(name, ()), market.instrument(name).currency
        own, name = _own_actions(name, coming)
        quoted = market.quoted_on(name, market.next_row)
        listed_in = {
            market.instrument(name).currency,
            *(each.currency for each in own if isinstance(each, ListingChange)),
        }
        if quoted is None or quoted <= market.day or listed_in - {currency, None}:
            return None
        price = market.open_on(name, night.day) or (None if opens_only else market.last_close(name, market.next_row))
        for ex_date, passed in gone_ex:  # since a close of a day without a level
            price = price and (passed.ex_price(price) if ex_date > quoted else price)
        own = [each for each in own if each.ex_date <= quoted]
        for actions in reversed([list(same) for _, same in groupby(own, lambda each: treated_on[each.key])]):
            # An offer is measured against the previous close, which is this if the offer lapsed.
            close = undone(name, price, [each for each in actions if each.stage is not Stage.OFFERS], ZERO, coming)
            price = close and undone(name, price, actions, close, coming)
        return price

    def undone(
        name: str, price: Decimal | None, actions: list[Action], close: Decimal, coming: Sequence[Action]
    ) -> Decimal | None:
        for action in reversed(actions):
            if price and isinstance(action, SpinOff):
                value = value_of(action, [each for each in coming if each is not action])
                price = value and price + market.worth(handout_of(night, action), value)
            elif price and (change := action.share_change(close, market.converter(name))):
                price = change.cum_price(price)
        return price

    def value_of(action: SpinOff, coming: Sequence[Action]) -> Decimal | None:
        """None if the company's price changes before it is handed out, as today's then says nothing."""
        if action.other in (parent, *(each.instrument for each in coming if each.ex_date < action.ex_date)):
            return None
        return _known_value(night, action, action.other) or price_before(action.other, coming)

    untreated = [each.fact for ex_date in sorted(night.untreated) for each in night.untreated[ex_date]]
    treated_on = {each.fact.key: ex_date for ex_date, actions in night.untreated.items() for each in actions}
    return price_before(name, untreated, opens_only=opens_only)
