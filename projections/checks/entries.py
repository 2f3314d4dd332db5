"""Closes and FX rates that were already stale when the index first used them.

The daily checks tell of a figure as it turns stale, so they never see these.
"""

from datetime import date

from ledger.domain.instruments import major_unit
from projections.checks.inspection import Inspection
from projections.facts.calendars import ONE_DAY, SATURDAY, each_day


def check_entries(found: Inspection) -> None:
    market, components = found.market, found.state.components
    added = {name for each in found.night.rebalances for name in each.added} if found.night else set()
    entered = set(components) if market.day == found.facts.start_date else added & components.keys()
    if not entered and not found.currencies_of_terms:
        return
    is_old = market.matrix.quoted[market.row].take(found.watchlist.positions) < market.day.toordinal()
    for name in sorted(name for name in entered if is_old[found.watched[name]]):
        quoted = market.quoted_on(name)
        if quoted and quoted < market.day and _is_stale(found, quoted, market.instrument(name).exchange):
            price = f"the {market.quote(name).words}; its last close is" if name in market.overrides else "its close"
            found.warn("stale price", name, f"{name} enters on {market.day} at {price} of {quoted}")
    own = major_unit(found.guideline.currency)
    for currency in sorted((found.watchlist.currencies | found.currencies_of_terms) - {own}):
        route = market.fx.route(currency, own)
        if not route or route.quoted_on >= market.day or not _is_stale(found, route.quoted_on, None):
            continue
        listed = {name for name in components if major_unit(market.instrument(name).currency) == currency}
        if listed <= entered and (listed or currency in found.currencies_of_terms):
            said = f"{currency} is needed on {market.day}, and its last FX rate is of {route.quoted_on}"
            found.warn("stale rate", currency, said)


def _is_stale(found: Inspection, quoted: date, exchange: str | None) -> bool:
    """Before the start date no calendar need be recorded, so weekdays count."""
    facts = found.facts
    sessions = facts.calendars.of_exchange(exchange, facts.business_days)
    since = each_day(quoted + ONE_DAY, found.market.day)
    missed = sum(day.weekday() < SATURDAY if day < facts.start_date else sessions.is_open(day) for day in since)
    return missed >= found.limits.stale_days
