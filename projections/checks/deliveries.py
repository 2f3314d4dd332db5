"""A day's closes as a whole: copied from the day before, padded, or dated on a day without trading."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ledger.domain.arithmetic import total
from ledger.domain.columns import Integers
from ledger.domain.wording import counted, some
from projections.checks.figures import Mask, floats_at
from projections.checks.halts import check_silence
from projections.checks.inspection import Inspection, Odds
from projections.checks.moves import move_of
from projections.facts.calendars import ONE_DAY, each_day

_NEARLY_ALL = 0.9
_NO_CHANCE = 4  # so many closes and volumes that all repeat
_MANY = 10
_LATELY = timedelta(14)


class _Repeat(NamedTuple):
    """How many closes, and how many of their volumes, are those of the day before."""

    exchange: str
    closes: int
    volumes: int
    of: int

    @property
    def is_a_copy(self) -> bool:
        return self.closes >= _NEARLY_ALL * self.of and self.closes + self.volumes >= _NO_CHANCE


def check_delivery(found: Inspection) -> None:
    calendars, day, exchanges = found.facts.calendars, found.day, found.watchlist.by_exchange
    shut = [each for each in exchanges if each and calendars.knows(each, day) and not calendars.is_open(each, day)]
    for exchange in sorted(shut):
        _check_shut(found, exchange)
    for between in each_day(found.market.day + ONE_DAY, day - ONE_DAY):
        if between in found.facts.closes:
            _check_session(found, between)
    traded, unchanged = found.fresh, found.fresh & (found.closes == found.last_closes)
    if unchanged.any() and day in found.facts.closes:
        padded = unchanged & (floats_at(found.facts.closes[day].volumes, found.watchlist.positions) == 0)
        traded = traded & ~padded
        if np.count_nonzero(unchanged & traded) > 1:
            _check_repeats(
                found, {each: at[traded[at]] for each, at in exchanges.items() if each not in shut}, unchanged
            )
    if not traded.all():
        check_silence(found, traded)


def _check_repeats(found: Inspection, by_exchange: dict[str | None, Integers], unchanged: Mask) -> None:
    """Of the whole day, or else of single exchanges. `by_exchange` has the places of the stocks that traded."""
    named = {exchange: places for exchange, places in by_exchange.items() if exchange}
    if len(named) < len(by_exchange) or len(named) > 1:
        whole = _repeat(found, "", np.concatenate([*by_exchange.values()]), unchanged)
    else:
        whole = None
    parts = [each for exchange in sorted(named) if (each := _repeat(found, exchange, named[exchange], unchanged))]
    for each in [whole] if whole and (whole.is_a_copy or not any(each.is_a_copy for each in parts)) else parts:
        said = f"{each.closes:,} of the components' {each.of:,} closes{f' from {each.exchange}' * bool(each.exchange)}"
        said += f" on {found.day} repeat those of {found.market.day}"
        said += ", and so do their volumes" * (each.volumes == each.closes)
        if each.is_a_copy:
            mend = "Load the day's own closes; if it was a holiday, load that as calendar.csv"
            found.hold("repeated day", each.exchange, f"{said}. The day before was probably delivered again. {mend}")
        elif each.closes >= _MANY:
            found.warn("repeated day", each.exchange, f"{said}. Was a part of the day before delivered again?")


def _repeat(found: Inspection, exchange: str, places: Integers, unchanged: Mask) -> _Repeat | None:
    """None unless most of these closes repeat, although they did move lately and no second source bears them out."""
    same, delivered, last = places[unchanged[places]], found.facts.closes, found.market.day
    if len(same) <= max(1, len(places) / 2) or all(found.watchlist.names[at] in found.confirmed for at in same):
        return None
    today, positions = delivered[found.day], found.watchlist.positions[same]
    earlier = [delivered[each] for each in each_day(last - _LATELY, last) if each in delivered]
    closes = floats_at(today.closes, positions)
    if not any(np.mean(abs(floats_at(each.closes, positions) - closes) > 0) > 0.5 for each in earlier):
        return None
    volumes = floats_at(today.volumes, positions) == floats_at(earlier[-1].volumes, positions)
    return _Repeat(exchange, len(same), int(volumes.sum()), len(places))


def _check_shut(found: Inspection, exchange: str) -> None:
    """Closes that only repeat the last ones change nothing, unless the stock has gone ex since."""
    places, names = found.watchlist.by_exchange[exchange], found.watchlist.names
    dated = places[found.quoted[places] == found.day.toordinal()]
    moves = (move_of(found, names[at]) for at in dated if found.closes[at] != found.expected[at])
    if moved := [each for each in moves if each and each.close != each.expected]:
        said = f"{exchange} was shut on {found.day}, and there are new closes of {some(sorted(m.name for m in moved))}"
        mend = "Check their date and their exchange. If it did trade, load that day as open in calendar.csv"
        found.hold_or_warn(
            Odds.POSSIBLE, "exchange shut", exchange, f"{said}. {mend}", total(each.effect for each in moved)
        )


def _check_session(found: Inspection, day: date) -> None:
    """Closes of a day without a level. They are in order if the stock's exchange was open, or the index suspended."""
    facts, watchlist = found.facts, found.watchlist
    if facts.business_days.is_open(day):
        return
    closes, components = floats_at(facts.closes[day].closes, watchlist.positions), len(found.state.components)
    dated, new, stray = closes > 0, abs(closes - found.last_closes) > 0, list[str]()
    for exchange, places in watchlist.by_exchange.items():
        if not facts.calendars.of_exchange(exchange, facts.business_days).is_open(day) and new[places].any():
            stray += [watchlist.names[at] for at in places[dated[places]]]
    if len(stray) > components / 2:
        said = (
            f"{counted(len(stray), 'component')} of {components:,} have closes on {day}, which the calendar has as shut"
        )
        mend = "If it was a session, load it as open in calendar.csv, by a correction once later days are published"
        found.warn("missing session", "", f"{said}, so it has no level. {mend}")
    elif listed := sorted(name for name in stray if found.market.instrument(name).exchange):
        found.warn("exchange shut", "", f"there are closes of {some(listed)} on {day}, when their exchange was shut")
