"""FX rates that look inverted, that jump, or that don't come."""

from datetime import date, timedelta
from decimal import Decimal
from math import log

from ledger.domain.arithmetic import plain
from ledger.domain.instruments import major_unit
from projections.checks.inspection import Inspection
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.fx import FxRates

_LOOK_BACK = timedelta(31)


def check_rates(found: Inspection) -> None:
    facts, own = found.facts, major_unit(found.guideline.currency)
    foreign = {major_unit(each) for each in set(found.market.currencies(found.watched))} - {own}
    _check_rates_of_terms(found, own, foreign)
    if not foreign:
        return
    coming = FxRates(dict(found.market.fx.quotes))
    for day in each_day(found.market.day + ONE_DAY, found.day):
        coming.update(day, facts.fx.get(day, {}))
    routes = {currency: route for currency in sorted(foreign) if (route := coming.route(currency, own))}
    pairs = sorted({pair for route in routes.values() for pair in route.pairs})
    new = {pair for pair in pairs if not _check_pair(found, pair, coming)}
    for currency, route in routes.items():
        if new and new.intersection(route.pairs) and (last := found.market.fx.route(currency, own)):
            _judge(found, f"{currency}/{own}", last.above / last.below, found.day, route.above / route.below)
        if route.quoted_on < found.day:
            days = len(facts.business_days.days(max(route.quoted_on + ONE_DAY, facts.start_date), found.day))
            if days == found.limits.stale_days or days % found.guideline.disruption.halt_review_days == 0:
                message = f"{currency} has no FX rate on {found.day}; its last is of {route.quoted_on}"
                found.warn("stale rate", currency, message)


def _check_pair(found: Inspection, pair: str, coming: FxRates) -> bool:
    """False if there is no earlier rate to compare with."""
    known, currencies = found.market.fx, pair.split("/")
    last = known.leg(*currencies) or known.route(*currencies)
    if last:
        _judge(found, pair, last.above / last.below, *coming.quotes[pair])
    return last is not None


def _check_rates_of_terms(found: Inspection, own: str, watched: set[str]) -> None:
    """Tonight's amounts were converted at the last rates, which no check has seen unless a stock trades in them."""
    known, paid_in = found.market.fx, found.currencies_of_terms
    routes = filter(None, (known.route(currency, own) for currency in paid_in - watched - {own}))
    for pair in sorted({pair for route in routes for pair in route.pairs}):
        (day, rate), earlier = known.quotes[pair], FxRates()
        for each in each_day(day - _LOOK_BACK, day - ONE_DAY):
            earlier.update(each, found.facts.fx.get(each, {}))
        if last := earlier.leg(*pair.split("/")):
            _judge(found, pair, last.above / last.below, day, rate)


def _judge(found: Inspection, pair: str, before: Decimal, day: date, now: Decimal) -> None:
    move = max(now / before, before / now)
    if move - 1 <= found.limits.fx_move:
        return
    said = f"{pair} is {plain(now, 10)} on {day}, after {plain(before, 6)}"
    if abs(log(now * before)) < log(move) / 2:  # far nearer to the inverse of the last rate than to that rate
        found.hold("inverted rate", pair, f"{said}. It looks inverted. Load the cost of one base in the quote currency")
    elif move >= found.limits.unit_jump:
        found.hold("unit jump", pair, f"{said}. The unit has probably changed. Load the right rate")
    else:
        found.warn("large move", pair, f"{said}: a move of {now / before - 1:+.1%}")
