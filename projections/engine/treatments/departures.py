"""Mergers, delistings and every other way out of the index (methodology 2.1.7 to 2.1.10).

A leaver first pays and hands out all that it does on that date. Its proceeds are spread only once every leaver is
out, so none of them gains from another.
"""

from functools import partial

from ledger.domain.actions import (
    Action,
    Addition,
    Deletion,
    Departure,
    Dividend,
    ListingChange,
    Merger,
    Stage,
    Substitution,
)
from ledger.domain.errors import TreatmentError
from projections.engine.deal_terms import Deal, deal
from projections.engine.market import Succession
from projections.engine.night import Night
from projections.engine.positions import Cause, bought, revalued, sold
from projections.engine.treatments import china_connect, dividends, maintenance, share_changes, spin_offs
from projections.engine.treatments.flows import givers_first
from projections.engine.treatments.future_departures import FutureComponents, drop_from_future
from projections.facts.in_force import Sourced

Exits = dict[str, Sourced[Action]]


def temporary_leavers(night: Night) -> list[str]:
    """A company that was added for a time leaves after its first trading day (2.1.6.2)."""
    temporary = night.state.temporary.items() if night.ex_date == night.day else ()
    return [name for name, (since, _) in temporary if since is None or night.market.has_traded(name, since)]


def add_temporary_exits(night: Night) -> None:
    for name in temporary_leavers(night):
        _, event = night.state.temporary.pop(name)
        sale = Substitution(ex_date=night.day, instrument=name, type="substitution", reference="temporary spin-off")
        if name not in _exits(night):
            night.untreated[night.day] = [*night.actions, Sourced(sale, event)]


def treat_exits(night: Night) -> None:
    if not any(action.stage is Stage.EXITS for action, _ in night.actions):
        return
    exits = _exits(night)
    future = FutureComponents.of(night, exits)
    leavers = [each.fact for name, each in exits.items() if night.holds(name) and not _lingers(night, each.fact)]
    paid_in_shares = {name for name in exits if _is_paid_in_shares(night, name, exits)}
    night.market.sanctions |= {name: "ineligible" for name in exits if exits[name].fact.type == "sanction_delete"}
    for name in givers_first(night, exits):
        settles = name in exits and _settles_now(night, exits[name].fact)
        spin_offs.spin_off(night, name, leaving=settles)
        if settles:
            _pay_out(night, name)
            night.treat(exits[name], partial(_set_exit_price, in_shares=name in paid_in_shares), "exit price")
        if name in exits:
            night.treat(exits[name], partial(_take_out, future=future, in_shares=name in paid_in_shares))
    night.take(Substitution, Deletion)
    for departure, _ in night.take(Departure):  # also one whose place a substitution took
        night.state.departed.setdefault(departure.instrument, departure.type)
    added = maintenance.add(night, night.take(Addition), exits)
    if leavers and not any(shares and night.books[0].price(name) for name, shares in night.state.components.items()):
        said = f"the {leavers[0].type} of {leavers[0].instrument} on {leavers[0].ex_date} leaves the index empty"
        raise TreatmentError(said, subject=leavers[0].instrument)
    night.balance("proceeds spread pro rata", added)
    spin_offs.bear_taxes(night)
    for each in night.take(ListingChange):  # last, since one that counts as a delisting leaves in the old currency
        night.treat(each, _relist, "new listing" if each in exits.values() else None)


def _exits(night: Night) -> Exits:
    """The action by which each stock leaves on this date. A decision of the committee outranks any other."""
    exits: Exits = {}
    for each in night.actions:
        action, name = each.fact, each.fact.instrument
        if name not in night.facts.instruments or not action.removes(night.market.instrument(name)):
            continue
        first, matters = exits.setdefault(name, each).fact, night.holds(name) or night.awaits(name)
        if isinstance(action, Substitution):
            exits[name] = each
        elif first is not action and not isinstance(first, Substitution) and matters:
            both = " and ".join(sorted((first.type, action.type)))
            raise TreatmentError(f"{name} can't leave twice on {action.ex_date}, by {both}. Void one", subject=name)
    return exits


def _lingers(night: Night, action: Action) -> bool:
    return night.guideline.extraordinary_events == "hold" and action.is_extraordinary and night.holds(action.instrument)


def _settles_now(night: Night, action: Action) -> bool:
    """Whether the position is sold tonight, or stays at the price that the terms set."""
    sets_price = action.exit_price is not None and action.type != "insolvency"
    return not _lingers(night, action) or (sets_price and action.instrument not in night.state.lingering)


def _deal(night: Night, action: Action) -> Deal | None:
    return deal(night.market, action.instrument, action.consideration) if action.consideration else None


def _is_paid_in_shares(night: Night, name: str, exits: Exits) -> bool:
    """Whether the index takes the acquirer's shares: it is a component, or is added, or they become such shares."""
    action = exits[name].fact
    named = action.consideration and action.consideration.other
    acquirer = night.market.stands_for(named) if named else None
    if acquirer in (None, name) or acquirer in night.state.lingering:
        return False
    others = {other: each for other, each in exits.items() if other != name}
    return (
        night.holds(acquirer)
        or bool(action.entrant)
        or (acquirer in others and _is_paid_in_shares(night, acquirer, others))
    )


def _pay_out(night: Night, name: str) -> None:
    """Whoever holds a stock on the eve of an ex-date earns what it pays that day."""
    china_connect.settle(night, [name], balance=False)
    dividends.pay(night, night.take(Dividend, of=name), leaving=True)
    share_changes.treat_offers(night, leaver=name)


def _set_exit_price(night: Night, action: Action, *, in_shares: bool) -> None:
    """The deal terms where the index receives shares, or the price given. Otherwise the last close stands."""
    name = action.instrument
    for book in night.books_with(name):
        book.mark(name)
        if in_shares and (terms := _deal(night, action)):
            book.post(name, revalued(book.position(name), terms.value(night.market), Cause.PREMIUM))
        elif action.exit_price is not None:
            book.post(name, revalued(book.position(name), action.exit_price, Cause.IMPOSED))


def _take_out(night: Night, action: Action, *, future: FutureComponents, in_shares: bool) -> None:
    name, state, market = action.instrument, night.state, night.market
    lingers, terms = _lingers(night, action), _deal(night, action)
    if lingers and name in state.lingering and action.type != "insolvency":
        return  # the first event has settled its price
    if isinstance(action, Departure):
        state.departed[name] = action.type
    elif isinstance(action, Substitution | Deletion) and not (night.holds(name) or night.awaits(name)):
        night.idle.append(action)
    elif action.entrant:
        maintenance.require_buyable(night, action.entrant, future.leavers, f"can't succeed {name}")
    if isinstance(action, Merger) and not lingers:
        currency = action.currency or market.instrument(name).currency
        market.successions[name] = Succession(action.ex_date, True, action.consideration._replace(currency=currency))
    night.restarts_lines |= night.awaits(name) or (night.holds(name) and not lingers)
    drop_from_future(night, action, terms, future)
    if lingers:
        _keep(night, action)
    elif night.holds(name):
        _sell(night, action, terms if in_shares else None)


def _sell(night: Night, action: Action, terms: Deal | None) -> None:
    """The acquirer's shares rise by the terms (2.1.7.1), and a successor gets the whole value (Candriam 2.3)."""
    name, market = action.instrument, night.market
    for book in night.books:
        position, factors, value = book.position(name), book.factors(name), book.value_of(name)
        book.post(name, sold(position))
        if terms and terms.acquirer:
            received = terms.ratio.shares(position.shares)
            book.post(terms.acquirer, bought(book.position(terms.acquirer), received), factors)
        elif isinstance(action, Substitution) and (successor := action.other):
            share_value = book.factors(successor).applied_to(book.price(successor) * market.rate_of(successor))
            book.post(successor, bought(book.position(successor), value / share_value))
    if name in night.state.lingering:
        night.state.lingering.remove(name)
        market.thaw(name, action.ex_date)


def _keep(night: Night, action: Action) -> None:
    """Until the next rebalance (Candriam 4). Without a price in the terms, the coming close freezes it."""
    name = action.instrument
    night.note(not_applied="the guideline keeps it until the next rebalance")
    if name not in night.state.lingering:
        night.state.lingering.append(name)
    if action.type == "insolvency":
        night.market.thaw(name, action.ex_date)
    elif action.exit_price is not None:
        night.freeze(name, action.exit_price, f"its {action.type}")


def _relist(night: Night, change: ListingChange) -> None:
    name, market = change.instrument, night.market
    listed = market.instrument(name)
    market.relist(change.relisted(listed))
    if name not in night.state.lingering:
        night.state.departed.pop(name, None)
    if change.currency not in (None, listed.currency):
        market.convert_price(name, listed.currency, change.ex_date)
