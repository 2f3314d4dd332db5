"""FX rates that look inverted, that jump, or that don't come: of stocks, of series, and of the terms of actions."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from statistics import median_low

from ledger.domain.actions import Action, Dividend
from ledger.domain.arithmetic import ONE, ZERO, plain, total
from ledger.domain.guideline import Checks
from ledger.domain.instruments import major_unit
from projections.checks.inspection import Inspection, Odds
from projections.checks.moves import size
from projections.engine.market import Market
from projections.facts.calendars import ONE_DAY, each_day
from projections.facts.fx import FxRates, Route

_LOOK_BACK = timedelta(31)
_LAST_FEW = 5
_BEYOND_TRADING = 2


def check_rates(found: Inspection) -> None:
    if not found.facts.fx or (not found.currencies_of_terms and rates_are_calm(found.market, found.day, found.limits)):
        return
    own = major_unit(found.guideline.currency)
    daily = found.watchlist.currencies | _of_series(found) | _of_coming_exits(found)
    if converted := found.currencies_of_terms - daily - {own}:
        _check_last_rates(found, own, converted)
    if foreign := daily - {own}:
        _check_coming_rates(found, own, foreign)


def _of_series(found: Inspection) -> set[str]:
    return {major_unit(each.currency) for each in found.guideline.series.values() if each.currency}


def _of_coming_exits(found: Inspection) -> set[str]:
    """A stock that has stopped trading is valued at its terms, and so at each day's rates."""
    exits = (each for each in found.facts.anticipated.values() if each.first_affects <= found.day < each.ex_date)
    return {currency for each in exits if each.instrument in found.watched for currency in _currencies(found, each)}


def _currencies(found: Inspection, action: Action) -> set[str]:
    listed = (found.market.instrument(each).currency for each in action.counterparts if each in found.facts.instruments)
    return set(map(major_unit, (*action.currencies, *listed)))


def rates_are_calm(market: Market, day: date, limits: Checks) -> bool:
    """Whether the same pairs as before are quoted on `day`, each near its last rate."""
    known, today, most = market.fx.quotes, market.facts.fx.get(day, {}), 1 + limits.fx_move
    return known.keys() == today.keys() and all(size(today[pair] / last) <= most for pair, (_, last) in known.items())


def _check_coming_rates(found: Inspection, own: str, foreign: set[str]) -> None:
    facts, known = found.facts, found.market.fx
    coming = FxRates(dict(known.quotes))
    for day in each_day(found.market.day + ONE_DAY, found.day):
        coming.update(day, facts.fx.get(day, {}))
    routes = {currency: route for currency in sorted(foreign) if (route := coming.route(currency, own))}

    def effect(currencies: Iterable[str]) -> Decimal:
        lasts = ((each, last) for each in currencies if (last := known.route(each, own)))
        return total(_exposure(found, each) * (_rate(routes[each]) / _rate(last) - 1) for each, last in lasts)

    new = set()
    for pair in sorted({pair for route in routes.values() for pair in route.pairs}):
        if not (last := known.leg(*pair.split("/")) or known.route(*pair.split("/"))):
            new.add(pair)
        elif _is_far(found, _rate(last), coming.quotes[pair][1]):
            users = (currency for currency, route in routes.items() if pair in route.pairs)
            _judge(found, pair, _rate(last), *coming.quotes[pair], effect(users))
    for currency, route in routes.items():
        last = known.route(currency, own) if new.intersection(route.pairs) else None
        if last and _is_far(found, _rate(last), _rate(route)):
            _judge(found, f"{currency}/{own}", _rate(last), found.day, _rate(route), effect([currency]))
        if route.quoted_on < found.day:
            days = len(facts.business_days.days(max(route.quoted_on + ONE_DAY, facts.start_date), found.day))
            if days == found.limits.stale_days or days % found.guideline.disruption.halt_review_days == 0:
                message = f"{currency} has no FX rate on {found.day}; its last is of {route.quoted_on}"
                found.warn("stale rate", currency, message)


def _check_last_rates(found: Inspection, own: str, currencies: set[str]) -> None:
    """Tonight's terms were converted at rates that no check has followed, and that may have gone wrong days ago."""
    known = found.market.fx
    routes = {currency: route for currency in sorted(currencies) if (route := known.route(currency, own))}
    for pair in sorted({pair for route in routes.values() for pair in route.pairs}):
        (day, rate), earlier, rates = known.quotes[pair], FxRates(), []
        for each in (each for each in each_day(day - _LOOK_BACK, day - ONE_DAY) if each in found.facts.fx):
            earlier.update(each, found.facts.fx[each])
            if (route := earlier.route(*pair.split("/"))) and route.quoted_on == each:
                rates.append(_rate(route))
        if rates and _is_far(found, usual := median_low(rates[-_LAST_FEW:]), rate):
            (base, quote), effect = pair.split("/"), ZERO
            for currency in (currency for currency, route in routes.items() if pair in route.pairs):
                rises_with_it = base == currency or quote == own
                effect += _paid_in(found, currency) * (1 - (usual / rate if rises_with_it else rate / usual))
            _judge(found, pair, usual, day, rate, effect)


def _exposure(found: Inspection, currency: str) -> Decimal:
    """The part of a level that moves with this currency."""
    if currency in _of_series(found):
        return -ONE
    listed = (name for name in found.state.components if major_unit(found.market.instrument(name).currency) == currency)
    exits = (each for each in found.facts.anticipated.values() if each.first_affects <= found.day < each.ex_date)
    at_terms = (each.instrument for each in exits if currency in _currencies(found, each))
    return total(map(found.weight, {*listed, *at_terms}))


def _paid_in(found: Inspection, currency: str) -> Decimal:
    """The part of the level that tonight's terms in this currency stand for."""
    market, parts = found.market, []
    for action in (each for each, _ in found.applied if currency in _currencies(found, each)):
        name = action.instrument
        if isinstance(action, Dividend):
            parts.append(found.weight(name, market.converted(action.amount or ZERO, action.currency, name)))
        elif market.is_priced(name):
            parts.append(found.weight(name, abs(found.previous_price(name) - market.price(name))))
    return total(parts)


def _rate(route: Route) -> Decimal:
    return route.above / route.below


def _is_far(found: Inspection, before: Decimal, now: Decimal) -> bool:
    return size(now / before) - 1 > found.limits.fx_move


def _judge(found: Inspection, pair: str, before: Decimal, day: date, now: Decimal, effect: Decimal) -> None:
    move, said = size(now / before), f"{pair} is {plain(now, 10)} on {day}, after {plain(before, 6)}"
    if size(now * before) ** 2 < move:  # far nearer to the inverse of the last rate than to that rate
        mend = "Load the cost of one base in the quote currency"
        found.hold("inverted rate", pair, f"{said}. It looks inverted. {mend}", effect)
    elif move >= found.limits.unit_jump:
        found.hold("unit jump", pair, f"{said}. The unit has probably changed. Load the right rate", effect)
    else:
        odds = Odds.LIKELY if move >= _BEYOND_TRADING else Odds.UNEXPLAINED
        found.hold_or_warn(
            odds, "large move", pair, f"{said}: a move of {now / before - 1:+.1%}. Check the rate", effect
        )
