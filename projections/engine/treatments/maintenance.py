"""Additions, and new shares or factors, between reviews. The divisor or the other components make up for them."""

from collections.abc import Container
from decimal import Decimal
from functools import partial

from ledger.domain.actions import Addition, FactorsUpdate, SharesUpdate
from ledger.domain.arithmetic import ONE, total
from ledger.domain.errors import TreatmentError
from projections.engine.adjustment_log import Origin
from projections.engine.book import Book
from projections.engine.night import Night
from projections.engine.positions import bought
from projections.engine.state import NO_FACTORS, Factors
from projections.engine.treatments import china_connect
from projections.facts.in_force import Sourced


def require_buyable(night: Night, name: str, leavers: Container[str], refusal: str) -> None:
    if name in leavers or name in night.state.lingering or not night.market.can_buy(name):
        raise TreatmentError(f"{name} {refusal} on {night.ex_date}: it is leaving, or under sanctions")
    if not night.market.has_traded(name) and name not in night.market.overrides:
        raise TreatmentError(f"{name} {refusal} on {night.ex_date}: no close of it is known by {night.market.day}")
    if not night.market.price(name):
        raise TreatmentError(f"{name} {refusal} on {night.ex_date}: its price is zero")


def add(night: Night, additions: list[Sourced[Addition]], leavers: Container[str]) -> tuple[str, ...]:
    """Returns the stocks added. A weight is the stock's part of the index once all of them are in."""
    by_weight = [each for each in additions if each.fact.weight and night.guideline.formula != "price-weighted"]
    for each in additions:
        if each not in by_weight:
            night.treat(each, partial(_add, leavers=leavers, wholes={}))
    others = ONE - total(each.fact.weight or ONE for each in by_weight)
    if by_weight and (others <= 0 or not night.books[0].investable()):
        raise TreatmentError(f"the additions of {night.ex_date} make up the whole index. Load a selection instead")
    wholes = {book.series: book.investable() / (ONE if book.standard else others) for book in night.books}
    for each in by_weight:
        night.treat(each, partial(_add, leavers=leavers, wholes=wholes))
    return tuple(each.fact.instrument for each in additions)


def _add(night: Night, addition: Addition, *, leavers: Container[str], wholes: dict[str, Decimal]) -> None:
    name = addition.instrument
    if night.market.day < night.facts.start_date:  # the first selection says who is in the index
        return
    if night.holds(name):
        raise TreatmentError(f"{name} can't be added on {addition.ex_date}: it is a component. Load a share_change")
    require_buyable(night, name, leavers, "can't be added")
    night.restarts_lines = True
    for book in night.books:
        factors, shares = _factors(book, addition), addition.shares or ONE
        if night.guideline.formula == "price-weighted":
            shares = ONE
        elif addition.weight:
            share_value = factors.applied_to(book.price(name) * night.market.rate_of(name))
            shares = wholes[book.series] * addition.weight / share_value
        book.post(name, bought(book.position(name), shares), factors)


def _factors(book: Book, terms: Addition | FactorsUpdate) -> Factors:
    before = book.factors(terms.instrument)
    after = Factors(terms.free_float or before.free_float, terms.cap_factor or before.cap_factor)
    return NO_FACTORS if book.standard else after


def update(night: Night, updates: list[Sourced[SharesUpdate | FactorsUpdate]]) -> None:
    changed = [each.fact.instrument for each in updates if _applies(night, each.fact)]
    china_connect.settle(night, [name for name in china_connect.debtors(night) if name in changed])
    with night.step(Origin("theoretical prices", "2.1")):
        for book in night.books:
            for name in changed:
                book.mark(name)
    for each in updates:
        night.treat(each, _update)
    if changed:
        night.restarts_lines = True
        night.balance(spared=tuple(changed))


def _applies(night: Night, terms: SharesUpdate | FactorsUpdate) -> bool:
    """A standard index has no factors, and a price-weighted one has one share of each. Frozen shares stay (2.5)."""
    ignored_by = "standard" if isinstance(terms, FactorsUpdate) else "price-weighted"
    is_free = night.holds(terms.instrument) and night.market.sanctions.get(terms.instrument) != "frozen"
    return is_free and night.guideline.formula != ignored_by


def _update(night: Night, terms: SharesUpdate | FactorsUpdate) -> None:
    name = terms.instrument
    for book in night.books if _applies(night, terms) else ():
        position = book.position(name)
        if isinstance(terms, FactorsUpdate):
            book.set_factors(name, _factors(book, terms))
        else:
            book.post(name, bought(position, terms.shares - position.shares)._replace(shares=terms.shares))
