"""Mergers, delistings and every other way out of the index (methodology 2.1.7 to 2.1.10).

All of a night's leavers are first valued, then taken out, and only then are the proceeds spread. So none of them
gains from another, and their order doesn't matter.
"""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from ledger.domain.actions import Action, ListingChange, Merger, Removal, Substitution
from ledger.domain.arithmetic import ONE, ZERO
from ledger.domain.errors import CalculationError
from projections.engine.book import Book
from projections.engine.market import Market, PriceOverride
from projections.engine.night import Night
from projections.engine.rebalance import written_off
from projections.engine.state import NO_FACTORS
from projections.engine.treatments.future_departures import drop_from_future
from projections.engine.treatments.registry import Stage, treats

Leaver = Merger | Removal | Substitution | ListingChange

LEAVERS = (Merger, Removal, Substitution, ListingChange)
_EXTRAORDINARY_EVENTS = ("merger", "delisting", "nationalization", "insolvency")
_SECTIONS = {
    "merger": "2.1.7",
    "delisting": "2.1.8",
    "listing_change": "2.1.8",
    "nationalization": "2.1.9",
    "insolvency": "2.1.10",
    "connect_removal": "2.4.3.1",
    "sanction_delete": "2.5",
    "substitution": "2.1",
}


def leaving(night: Night) -> dict[str, Action]:
    """The action by which each instrument leaves tonight. A decision of the committee outranks any other."""
    leavers: dict[str, Action] = {}
    for action in night.actions:
        if not isinstance(action, LEAVERS) or (isinstance(action, ListingChange) and not _delists(night, action)):
            continue
        recorded_counterpart = leavers.setdefault(action.instrument, action)
        if isinstance(action, Substitution):
            leavers[action.instrument] = action
        elif recorded_counterpart is not action and not isinstance(recorded_counterpart, Substitution):
            if night.holds(action.instrument) or night.awaits(action.instrument):
                both = " and ".join(sorted((recorded_counterpart.type, action.type)))
                raise CalculationError(f"{action.instrument} can't leave twice on {night.day}, by {both}")
            leavers[action.instrument] = min(recorded_counterpart, action, key=lambda each: each.key)
    return leavers


def _delists(night: Night, change: ListingChange) -> bool:
    """A new venue is a delisting, unless it is eligible and neither currency nor country changes (2.1.8.1)."""
    listed = night.market.instrument(change.instrument)
    moves = change.exchange not in (None, listed.exchange)
    emigrates = change.country not in (None, listed.country)
    return change.currency not in (None, listed.currency) or (moves and (emigrates or not change.eligible))


def _lingers(night: Night, action: Leaver) -> bool:
    return night.guideline.extraordinary_events == "hold" and action.type in _EXTRAORDINARY_EVENTS


def _leaves_now(night: Night, action: Leaver) -> bool:
    name = action.instrument
    return night.leaving.get(name) is action and night.holds(name) and not _lingers(night, action)


def _paid_in_shares(night: Night, action: Leaver) -> str | None:
    """The acquirer, if the index is to receive its shares."""
    if not isinstance(action, Merger) or action.ratio is None or action.other is None:
        return None
    stays = action.other not in night.leaving and action.other not in night.state.lingering
    return action.other if stays and (night.holds(action.other) or action.add_acquirer) else None


def deal_terms(market: Market, merger: Merger) -> tuple[Decimal, Decimal]:
    """The stock part and the cash part for each share of the target, in the target's currency."""
    stock = ZERO
    if merger.ratio is not None and merger.other is not None:
        currency = market.instrument(merger.other).currency
        stock = market.converted(merger.ratio.of(market.price(merger.other)), currency, merger.instrument)
    return stock, market.converted(merger.amount or ZERO, merger.currency, merger.instrument)


def value_at_terms(market: Market, action: Action) -> Decimal:
    """For a leaver that has stopped trading (2.1.7.2, 2.1.8.1, 2.1.10.1)."""
    if isinstance(action, Merger):
        stock, cash = deal_terms(market, action)
        return stock + cash
    assert isinstance(action, Removal)
    return action.price or ZERO


def price_at_terms(market: Market, leaver: Action, targets: tuple[str, ...] = ()) -> None:
    """Its acquirer comes first, if that has stopped trading too. `targets` are those that wait for this price."""
    if isinstance(leaver, Merger) and leaver.ratio is not None and leaver.other not in targets:
        for each in market.untraded_leavers():
            if each.instrument == leaver.other:
                price_at_terms(market, each, (*targets, leaver.instrument))
    market.stand_ins[leaver.instrument] = PriceOverride(
        value_at_terms(market, leaver), market.day, f"terms of its {leaver.type}"
    )


def price_entrants_at_terms(night: Night) -> None:
    """A leaver that the index buys before its exit costs what it would be worth as a component."""
    for leaver in night.market.untraded_leavers():
        name = leaver.instrument
        if leaver.type == "insolvency" or night.holds(name):
            continue
        bought = any(name in each.targets and each.rebalance_date < leaver.ex_date for each in night.pending())
        if bought or any(isinstance(each, Substitution) and each.other == name for each in night.due):
            price_at_terms(night.market, leaver)
        elif night.awaits(name):  # its fixed shares may pass to an acquirer, which then has a price
            with suppress(CalculationError):
                price_at_terms(night.market, leaver)


@treats(*LEAVERS, stage=Stage.EXIT_PRICES, section=_SECTIONS, label="exit price")
def price_exit(night: Night, action: Leaver) -> None:
    """The deal terms where the index receives shares, or the price given. Otherwise the last close stands."""
    if not _leaves_now(night, action):
        return
    price = action.price if isinstance(action, Removal | Substitution) else None
    if _paid_in_shares(night, action):
        price = value_at_terms(night.market, action)
    for book in night.books if price is not None else ():
        book.revalue(action.instrument, price or ZERO)


@treats(*LEAVERS, stage=Stage.EXITS, section=_SECTIONS)
def take_out(night: Night, action: Leaver) -> None:
    name = action.instrument
    if night.leaving.get(name) is not action:
        return
    if name in night.state.lingering and _lingers(night, action) and action.type != "insolvency":
        return  # the first event has settled its price
    if isinstance(action, Substitution):
        _require_successor(night, action)
        night.idle += [] if night.holds(name) or night.awaits(name) else [action]
    else:
        night.state.departed[name] = action.type
    if night.awaits(name):
        night.restarts_lines = True
        stock_part = _stock_part(night, action)
        for pending in night.pending():
            drop_from_future(night, pending, action, stock_part)
    if _leaves_now(night, action):
        night.restarts_lines = True
        acquirer = _paid_in_shares(night, action)
        for book in night.books:
            _sell(night, book, action, acquirer)
        if name in night.state.lingering:
            night.state.lingering.remove(name)
            night.thaw(name, action.ex_date)
    elif night.holds(name):
        _freeze(night, action)


def _require_successor(night: Night, substitution: Substitution) -> None:
    name, successor, state = substitution.instrument, substitution.other, night.state
    barred = successor in {*night.leaving, *state.lingering, *state.sanctions, *written_off(night.market)}
    if barred and (night.holds(name) or night.awaits(name)):
        raise CalculationError(f"{successor} can't succeed {name} on {night.day}: it is leaving, or under sanctions")


def _stock_part(night: Night, action: Leaver) -> Decimal:
    """The share of the consideration that is stock (2.3.1.1.1, footnote 2). Zero where nothing depends on it."""
    if not isinstance(action, Merger) or action.ratio is None or action.other is None:
        return ZERO
    to_acquirer = action.add_acquirer or night.awaits(action.other)
    if not to_acquirer and action.reinvestment != "cash_and_stock_member":
        return ZERO
    stock, cash = deal_terms(night.market, action) if action.amount else (ONE, ZERO)
    return stock / (stock + cash)


def _sell(night: Night, book: Book, action: Leaver, acquirer: str | None) -> None:
    name, before = action.instrument, book.invested
    shares, proceeds = book.basket.shares[name], book.value_of(name)
    factors = book.basket.factors.get(name, NO_FACTORS)
    book.hold(name, None)
    if acquirer and isinstance(action, Merger) and action.ratio:
        book.add(acquirer, action.ratio.of(shares), factors)
    elif isinstance(action, Substitution) and action.other:
        share_value = book.price(action.other) * night.market.rate_of(action.other)
        if not share_value:
            raise CalculationError(f"{action.other} can't succeed {name} on {night.day}: its price is zero")
        book.add(action.other, proceeds / book.basket.factors.get(action.other, NO_FACTORS).applied_to(share_value))
    book.unspent += before - book.invested


@treats(*LEAVERS, stage=Stage.PROCEEDS, section=_SECTIONS, label="proceeds spread pro rata")
def spread_proceeds(night: Night, action: Leaver) -> None:
    """Over the components, and not the cash pocket. In a divisor index the divisor has taken them already."""
    for book in night.books:
        if not any(shares and book.price(name) for name, shares in book.basket.shares.items()):
            raise CalculationError(f"the {action.type} of {action.instrument} on {night.day} leaves the index empty")
        if book.standard and book.unspent:
            book.spread(book.unspent)
        book.unspent = ZERO


def _freeze(night: Night, action: Leaver) -> None:
    """It stays until the next rebalance: at its market price or zero if insolvent, else frozen (Candriam 4)."""
    name, market = action.instrument, night.market
    night.note(not_applied="the guideline keeps it until the next rebalance")
    if name not in night.state.lingering:
        night.state.lingering.append(name)
    basis = f"frozen by its {action.type}"
    if action.type == "insolvency":
        night.thaw(name, action.ex_date)
    elif isinstance(action, Removal) and action.price is not None:
        night.freeze(name, action.price, basis)
    elif market.will_have_traded(name, action.ex_date):
        night.stand_in(name, market.last_close(name, market.next_row), date.max, basis)
    else:
        night.freeze(name, market.price(name), basis)
