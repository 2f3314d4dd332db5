"""Closes that jump, that disagree with a split, or that don't come."""

from collections import Counter
from decimal import Decimal
from math import log

import numpy as np

from ledger.domain.actions import CapitalDecrease, RightsIssue, SpinOff
from ledger.domain.arithmetic import plain
from projections.checks.inspection import Inspection
from projections.checks.terms import check_first_close
from projections.engine.market import Basis
from projections.facts.calendars import ONE_DAY, WEEKDAYS

# So many components of one exchange without a close are a missing delivery, and no longer halted stocks.
WHOLE_EXCHANGE = 3
# A split below this is lost in an ordinary day's move, so not even a warning is given.
_NOTICEABLE_SPLIT = Decimal("1.1")

_MISSING = "The delivery is probably missing. Load the day's closes"


def check_closes(found: Inspection) -> None:
    market, names = found.market, found.watched
    positions = market.positions(names)
    before, now = market.matrix.floats(market.row, positions), market.matrix.floats(market.next_row, positions)
    fresh = market.matrix.quoted[market.next_row, positions] > market.day.toordinal()
    least = min(found.limits.large_move, 1 - 1 / found.limits.unit_jump)
    moved = np.abs(now - before) > before * float(least) * 0.999  # a sieve: what passes is judged in decimals
    adjusted = market.overrides
    for at in np.flatnonzero(fresh if adjusted else fresh & moved):
        if moved[at] or names[at] in adjusted:
            _check_move(found, names[at])
    silent = [names[at] for at in np.flatnonzero(~fresh) if _should_trade(found, names[at])]
    if silent and fresh[: len(found.state.components)].any():  # the components are watched first
        _check_silence(found, silent)
    elif silent:
        _check_empty_day(found, silent)


def _check_move(found: Inspection, name: str) -> None:
    market, limits = found.market, found.limits
    if not market.is_priced(name) or _is_frozen(found, name):
        return
    if not market.will_have_traded(name, market.priced_on(name)):  # only on a day without a level, before an ex-date
        return
    expected = market.price(name)
    close, previous = market.last_close(name, market.next_row), market.last_close(name)
    if close and not expected and not any(each.fact.entrant == name for each in found.applied):
        check_first_close(found, name, close)
    if (
        not expected
        or not close
        or (market.has_basis(name, Basis.SPIN_OFF) and not previous and market.quote(name).until > market.day)
    ):
        return
    move, said = close / expected, f"{name} closed at {plain(close)} on {found.day}"
    if previous and _was_split(found, name) and _disagrees_with_split(found, name, previous / expected, move):
        return
    said += f", after {plain(expected, 10)}" + (" (adjusted)" if expected != previous else "")
    if max(move, 1 / move) >= limits.unit_jump:
        cause = "The unit has probably changed, as between pence and pounds"
        found.hold("unit jump", name, f"{said}: a {max(move, 1 / move):.0f}-fold jump. {cause}. Load the right closes")
    elif abs(move - 1) > limits.large_move and not _spins_off(found, name):
        found.warn("large move", name, f"{said}: a move of {move - 1:+.1%} that no corporate action explains")


def _was_split(found: Inspection, name: str) -> bool:
    """Tonight, or while the stock was halted."""
    market = found.market
    tonight = any(change.after != change.before for _, change in market.adjustments.get(name, ()))
    return tonight or (
        market.has_basis(name, Basis.ADJUSTED)
        and found.previous_price(name) != market.last_close(name)
        and not market.has_traded(name, market.day)
    )


def _disagrees_with_split(found: Inspection, name: str, factor: Decimal, move: Decimal) -> bool:
    """The close is nearer to what no split, or the opposite split, would give than to what this one does."""
    size, smallest = max(factor, 1 / factor), found.limits.smallest_split
    if size < min(smallest, _NOTICEABLE_SPLIT):
        return False
    undone = log(move) / log(factor)  # 0 as recorded, 1 if there was no split, 2 if it was the other way round
    if undone < 0.6:
        return False
    market = found.market
    went = f"from {plain(market.last_close(name))} to {plain(market.last_close(name, market.next_row))}"
    offers = (
        each for each, _ in found.applied if each.instrument == name and isinstance(each, RightsIssue | CapitalDecrease)
    )
    what = next((f"a {each.type} that acts as a split" for each in offers), "a split")
    said = f"{name} has {what} of {plain(factor, 4)} for 1 by {found.day}, and its close went {went}"
    if size < smallest:
        if max(move, 1 / move) - 1 > found.limits.large_move:
            return False
        found.warn("split not shown", name, f"{said}. Are the closes adjusted already?")
    elif undone < 1.5:
        cause = "The closes are probably adjusted already. Load unadjusted closes, or void the split"
        found.hold("split not shown", name, f"{said}. {cause}")
    else:
        cause = "The ratio is probably the other way round: it is shares after per share before. Load the right ratio"
        found.hold("split reversed", name, f"{said}. {cause}")
    return True


def _spins_off(found: Inspection, name: str) -> bool:
    return any(isinstance(action, SpinOff) and action.instrument == name for action, _ in found.applied)


def _is_frozen(found: Inspection, name: str) -> bool:
    lingers = name in found.state.lingering and found.state.departed.get(name) != "insolvency"
    return lingers or found.market.has_basis(name, Basis.FROZEN)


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


def _check_silence(found: Inspection, silent: list[str]) -> None:
    exchanges = {name: _known_exchange(found, name) for name in found.state.components}
    listed, missing = Counter(exchanges.values()), Counter(exchanges[name] for name in silent)
    absent = {each for each, count in missing.items() if each and count == listed[each] >= WHOLE_EXCHANGE}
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
    quoted, override = market.quoted_on(name), market.overrides.get(name)
    since = quoted + ONE_DAY if quoted else override.until if override else day
    sessions = found.facts.calendars.of_exchange(market.instrument(name).exchange, found.facts.business_days)
    missed = sessions.days(max(since, found.facts.start_date), day)
    days, before = len(missed), sum(each <= market.day for each in missed) if market.day > found.facts.start_date else 0
    said = f"{name} has no close on {day}" + (f"; its last is of {quoted}" if quoted else " and has never traded")
    if before < rules.halt_removal_days <= days:
        limit = f"That is {days} trading days, and a halt may last {rules.halt_removal_days}"
        found.hold("halted", name, f"{said}. {limit}. Remove it at zero with `decide substitution --price 0`")
    elif before // rules.halt_review_days < days // rules.halt_review_days:
        found.warn("halted", name, f"{said}. After {days} trading days the committee is due to review it")
    elif alone and before < found.limits.stale_days <= days:
        found.warn("stale price", name, said)
