"""FX rates that look inverted, that jump, or that don't come."""

from math import log

from ledger.domain.arithmetic import plain
from ledger.domain.instruments import major_unit
from projections.calendars import ONE_DAY, each_day
from projections.checks.inspection import Inspection
from projections.fx import FxRates


def check_rates(found: Inspection) -> None:
    facts, own = found.facts, major_unit(found.guideline.currency)
    foreign = {major_unit(each) for each in set(found.market.currencies(found.watched))} - {own}
    if not foreign:
        return
    coming = FxRates(dict(found.market.fx.quotes))
    for day in each_day(found.market.day + ONE_DAY, found.day):
        coming.update(day, facts.fx.get(day, {}))
    routes = {currency: route for currency in sorted(foreign) if (route := coming.route(currency, own))}
    for pair in sorted({pair for route in routes.values() for pair in route.pairs}):
        _check_pair(found, pair, coming)
    for currency, route in routes.items():
        if route.quoted_on < found.day:
            days = len(facts.business_days.days(max(route.quoted_on + ONE_DAY, facts.start_date), found.day))
            if days == found.limits.stale_days or days % found.guideline.disruption.halt_review_days == 0:
                message = f"{currency} has no FX rate on {found.day}; its last is of {route.quoted_on}"
                found.warn("stale rate", currency, message)


def _check_pair(found: Inspection, pair: str, coming: FxRates) -> None:
    last = found.market.fx.leg(*pair.split("/"))
    if last is None:
        return
    before, now = last.above / last.below, coming.quotes[pair][1]
    move = max(now / before, before / now)
    if move - 1 <= found.limits.fx_move:
        return
    said = f"{pair} is {plain(now)} on {found.day}, after {plain(before, 6)}"
    if abs(log(now * before)) < log(move) / 2:  # far nearer to the inverse of the last rate than to that rate
        found.hold("inverted rate", pair, f"{said}. It looks inverted. Load the cost of one base in the quote currency")
    elif move >= found.limits.unit_jump:
        found.hold("unit jump", pair, f"{said}. The unit has probably changed. Load the right rate")
    else:
        found.warn("large move", pair, f"{said}: a move of {now / before - 1:+.1%}")
