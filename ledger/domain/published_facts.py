"""Which facts a published day rests on, and so change only by correction.

This is the rule that needs no calculation. Loading also replays whatever else is dated in the past, and refuses
it if a published figure would move.
"""

from datetime import date

from ledger.domain import columns
from ledger.domain import events as ev
from ledger.domain.index import Index, Listing, tax_key
from ledger.domain.instruments import major_unit


def published_part(index: Index, fact: ev.Fact) -> tuple[str, str | None] | None:
    """What of `fact` touches a published day, in words, and the instrument if there is one."""
    through, start = index.published_through, index.guidelines[0][0]
    if through is None:
        return None
    match fact:
        case ev.FactVoided():
            return published_part(index, fact.fact) or _voided_instrument(index, fact.fact)
        case ev.ClosesRecorded() if index.is_published(fact.day):
            names = list(index.listings)
            quoted = (names[position] for position in columns.unpack(fact.closes).positions)
            name = next((name for name in quoted if index.was_component(name, fact.day)), None)
            return (f"the close of {name} on {fact.day}", name) if name else None
        case ev.ActionRecorded(action=action) if start < action.takes_effect <= through:
            if index.was_component(action.instrument, action.ex_date):
                return f"the {action.type} of {action.instrument} on {action.ex_date}", action.instrument
        case ev.SelectionRecorded(selection=selection) | ev.SelectionMade(selection=selection):
            day = index.postponed.get(selection.rebalance_date, selection.rebalance_date)
            if start <= day < through or day == start:
                return f"the selection for {selection.rebalance_date}", None
        case ev.InstrumentsRecorded():
            for each in fact.instruments:
                if each.id in index.tenures and index.listings[each.id] != Listing.of(each):
                    return f"the currency, country, exchange or type of {each.id}", each.id
        case _:
            return _published_rate_or_day(index, fact, through)
    return None


def _published_rate_or_day(index: Index, fact: ev.Fact, through: date) -> tuple[str, None] | None:
    match fact:
        case ev.FxRatesRecorded() if index.is_published(fact.day):
            held = (each for name, each in index.listings.items() if index.was_component(name, fact.day))
            used = {major_unit(index.guideline.currency), *(major_unit(each.currency) for each in held)}
            for pair in fact.rates:
                if used.issuperset(pair.split("/")):
                    return f"the {pair} rate on {fact.day}", None
        case ev.TaxRateRecorded() if fact.day <= through and tax_key(fact) in index.taxed:
            if any(index.listings[name].country == fact.country for name in index.tenures):
                return f"the tax rate of {fact.country} from {fact.day}", None
        case ev.CalendarRecorded() if fact.source and index.is_published(fact.day):
            if fact.calendar in index.guideline_on(fact.day).calendar:
                return f"the calendar {fact.calendar} on {fact.day}", None
    return None


def _voided_instrument(index: Index, fact: ev.Fact) -> tuple[str, str] | None:
    for each in fact.instruments if isinstance(fact, ev.InstrumentsRecorded) else ():
        if each.id in index.tenures:
            return f"the instrument {each.id}", each.id
    return None
