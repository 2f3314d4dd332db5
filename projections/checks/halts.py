"""Stocks without a close. One that repeats the last with a volume of zero is padding, and counts as none."""

from collections import Counter
from datetime import date, timedelta

from projections.checks.figures import Mask, figure_at
from projections.checks.inspection import Inspection
from projections.facts.calendars import ONE_DAY, WEEKDAYS, each_day

# So many components of one exchange without a close are a missing delivery, and no longer halted stocks.
WHOLE_EXCHANGE = 3

_MISSING = "The delivery is probably missing. Load the day's closes"


def check_silence(found: Inspection, traded: Mask) -> None:
    """`traded` is by place in the watchlist."""
    untraded = (found.watchlist.names[place] for place in (~traded).nonzero()[0].tolist())
    silent = sorted(name for name in untraded if _should_trade(found, name))
    if silent and traded[: len(found.state.components)].any():
        _check_exchanges(found, silent)
    elif silent:
        _check_empty_day(found, silent)


def _should_trade(found: Inspection, name: str) -> bool:
    state = found.state
    if name not in state.components or name in state.lingering or found.market.sanctions.get(name) == "frozen":
        return False
    exchange = found.market.instrument(name).exchange
    return found.facts.calendars.of_exchange(exchange, found.facts.business_days).is_open(found.day)


def _check_empty_day(found: Inspection, silent: list[str]) -> None:
    """Closes of stocks outside the index don't make a day less empty."""
    day, calendars = found.day, found.facts.calendars
    exchanges = {exchange for name in silent if (exchange := _known_exchange(found, name))}
    exchanges = exchanges or set(filter(_is_an_exchange, found.guideline.calendar))
    if trading := ", ".join(sorted(each for each in exchanges if calendars.is_open(each, day))):
        found.hold("no closes", trading, f"no component has a close on {day}, and {trading} was open. {_MISSING}")
    else:
        found.warn("no closes", "", f"no component has a close on {day}, so the last ones are carried")
    for name in silent:
        _check_halt(found, name, alone=False)


def _check_exchanges(found: Inspection, silent: list[str]) -> None:
    exchanges, listed = {name: _known_exchange(found, name) for name in silent}, found.watchlist.by_exchange
    missing = Counter(exchanges.values())
    absent = {each for each, count in missing.items() if each and count == len(listed[each]) >= WHOLE_EXCHANGE}
    for exchange in sorted(absent):
        said = f"no component has a close from {exchange} on {found.day}, and it was open"
        found.hold("no closes", exchange, f"{said}. {_MISSING}")
    for name in silent:
        _check_halt(found, name, alone=exchanges[name] not in absent)


def _known_exchange(found: Inspection, name: str) -> str | None:
    exchange = found.market.instrument(name).exchange
    return exchange if exchange and found.facts.calendars.knows(exchange, found.day) else None


def _is_an_exchange(calendar: str) -> bool:
    return calendar != WEEKDAYS and calendar.isupper()


def _check_halt(found: Inspection, name: str, *, alone: bool) -> None:
    """Each limit is told of once, on the first calculation day that reaches it."""
    market, rules, day = found.market, found.guideline.disruption, found.day
    quoted, override = market.quoted_on(name, market.next_row), market.overrides.get(name)
    is_padded = quoted == day
    if quoted and not (quoted := _last_trade(found, name, quoted)):
        return
    since = quoted + ONE_DAY if quoted else override.until if override else day
    sessions = found.facts.calendars.of_exchange(market.instrument(name).exchange, found.facts.business_days)
    missed = sessions.days(max(since, found.facts.start_date), day)
    days, before = len(missed), sum(each <= market.day for each in missed) if market.day > found.facts.start_date else 0
    said = f"{name} has no close on {day}" + (f"; its last is of {quoted}" if quoted else " and has never traded")
    if is_padded:
        said = f"{name} has no volume on {day}, and its close repeats that of {quoted}"
    if before < rules.halt_removal_days <= days:
        limit = f"That is {days} trading days, and a halt may last {rules.halt_removal_days}"
        mend = "Load its closes if it has traded. If not, remove it at zero with `decide substitution --price 0`"
        found.hold("halted", name, f"{said}. {limit}. {mend}")
    elif before // rules.halt_review_days < days // rules.halt_review_days:
        found.warn("halted", name, f"{said}. After {days} trading days the committee is due to review it")
    elif alone and before < found.limits.stale_days <= days:
        found.warn("stale price", name, said)


def _last_trade(found: Inspection, name: str, quoted: date) -> date | None:
    """The day of the last close that is no padding. None if the padding began so long ago that all is told."""
    closes, position = found.facts.closes, found.facts.positions[name]
    first = quoted - timedelta(2 * found.guideline.disruption.halt_removal_days + 14)
    if quoted not in closes or figure_at(closes[quoted].volumes, position) != 0:
        return quoted
    padding, since = figure_at(closes[quoted].closes, position), quoted
    for day in reversed([each for each in each_day(first, quoted) if each in closes]):
        if close := figure_at(closes[day].closes, position):
            if close != padding or figure_at(closes[day].volumes, position) != 0:
                return day if close == padding else since
            since = day
    return since if first < found.facts.start_date else None
