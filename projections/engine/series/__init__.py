"""Series that follow another. A new kind is a file with a `Follower`, an entry in `KINDS`, and its guideline key."""

from collections.abc import Mapping
from decimal import Decimal

from ledger.domain.guideline import Guideline
from projections.engine.market import Market
from projections.engine.series.currency import Conversion
from projections.engine.series.decrement import Decrement
from projections.engine.series.follower import Follower
from projections.engine.state import Following

KINDS = (Decrement, Conversion)


def follower(guideline: Guideline, name: str) -> Follower:
    return next(kind(guideline, name) for kind in KINDS if kind.fits(guideline.series[name]))


def followed(
    followers: Mapping[str, Following], market: Market, before: Mapping[str, Decimal], baskets: Mapping[str, Decimal]
) -> dict[str, Following]:
    """Where the `followers` are once the `baskets` have these levels. `before` has every series' previous one."""
    now, moved = dict(baskets), {}
    for name, previous in followers.items():
        if previous.level:
            kind = follower(market.guideline, name)
            moved[name] = kind.follow(previous, market, before[kind.underlying], now[kind.underlying])
            now[name] = moved[name].level
    return moved
