"""The sieve before all checks. Most days are *calm*: no check could find anything, and that is quick to see.

It may take any day for not calm, which only costs time. A new check that could find something on a calm day must add
its condition here; a test runs the checks on calm days too.
"""

from datetime import date, timedelta

import numpy as np

from ledger.domain.guideline import Checks
from projections.checks.closes import least_doubtful_move
from projections.checks.dividends import ordinary_parts
from projections.checks.figures import Mask, floats_at
from projections.checks.rates import rates_are_calm
from projections.checks.watchlist import Watchlist
from projections.engine.calculation import Calculation
from projections.engine.market import Market
from projections.engine.plain_dividends import Payments
from projections.facts.calendars import ONE_DAY, each_day

_ROOM = 0.999  # for the rounding of floats


def is_calm(calculation: Calculation, day: date, watchlist: Watchlist) -> bool:
    """For a day that is open, with its payments not yet noted and the watchlist up to date."""
    market, facts, night = calculation.market, calculation.facts, calculation.night
    payments, limits = calculation.payments or {}, facts.guideline_on(day).checks
    if night and (calculation.payments is None or len(night.due) > len(payments)):
        return False
    if (
        not _is_routine(market, day, watchlist)
        or (largest_part := _largest_part(market, day, payments, limits)) is None
    ):
        return False
    move, oldest, unchanged = watchlist.trading(market)
    if not (1 + move) / (1 - largest_part) - 1 < least_doubtful_move(limits) * _ROOM or oldest < day.toordinal():
        return False
    if unchanged is not None and not _is_chance(facts.closes[day].volumes, unchanged, watchlist):
        return False
    return not facts.fx or rates_are_calm(market, day, limits)


def _is_routine(market: Market, day: date, watchlist: Watchlist) -> bool:
    """Whether the watched stocks stand at their closes, their exchanges are open, and no other closes have come."""
    facts = market.facts
    if market.day == facts.start_date or day in facts.second_closes or market.adjustments:
        return False
    if market.overrides and not watchlist.places.keys().isdisjoint(market.overrides):
        return False
    if facts.anticipated and any(each.first_affects <= day < each.ex_date for each in facts.anticipated.values()):
        return False
    for exchange in watchlist.by_exchange:
        if exchange and facts.calendars.knows(exchange, day) and not facts.calendars.is_open(exchange, day):
            return False
    is_next = day - market.day == ONE_DAY
    return is_next or not any(map(facts.closes.__contains__, each_day(market.day + ONE_DAY, day - ONE_DAY)))


def _is_chance(volumes: bytes, unchanged: Mask, watchlist: Watchlist) -> bool:
    """Whether the closes that repeat the last ones are no padding, and at most half of those of any exchange."""
    if volumes and (floats_at(volumes, watchlist.positions[unchanged]) == 0).any():
        return False
    return all(2 * np.count_nonzero(unchanged[places]) <= len(places) for places in watchlist.by_exchange.values())


def _largest_part(market: Market, day: date, payments: Payments, limits: Checks) -> float | None:
    """Of its price that a dividend pays. None if one has an odd size, may be a repeat, or has more terms to check."""
    if not payments:
        return 0.0
    parts, (low, high) = [], ordinary_parts(limits)
    for dividend, _, gross, close, _, _ in payments.values():
        if dividend.currency or dividend.announced:
            return None
        parts.append(gross / close)
    if market.facts.actions.may_have_any(payments, day - timedelta(limits.repeated_dividend_days), day - ONE_DAY):
        return None
    largest = float(max(parts))
    return largest if low < float(min(parts)) and largest < high else None
