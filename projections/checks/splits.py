"""The usual faults of a split. Each function says whether it fits the move, and then has recorded its finding.

A *factor* is the number of shares after for each share before, so a split divides the price by it. No advice here is
to void a split unless another one is on record: a split with a wrong date or ratio is still a split.
"""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from math import prod
from typing import NamedTuple

from ledger.domain.actions import Action, Stage
from ledger.domain.affected_days import ACTIONS_LOOK_BACK
from ledger.domain.arithmetic import ONE, plain, rounded
from ledger.domain.errors import CalculationError
from projections.checks.figures import closes_of
from projections.checks.inspection import Inspection, Odds
from projections.checks.moves import ORDINARY, Move, fits, size
from projections.engine.market import Basis

LEAST_MOVE = 0.13  # below it, no cause here is tried for a stock without an action

_NOTICEABLE = Decimal("1.1")  # a smaller split is lost in an ordinary day's move
_OFF_ITS_RATIO = ORDINARY**3
_THREE_FOR_TWO = Decimal("1.5")
_USUAL = (Decimal(2), Decimal("2.5"), Decimal(3), Decimal("0.5"), ONE / 3, _THREE_FOR_TWO)
_BEYOND_TRADING = 3  # so large a jump is taken for a split, whatever its ratio


class _Change(NamedTuple):
    """What is on record as changing a stock's number of shares."""

    words: str
    factor: Decimal
    action: Action | None = None
    events: tuple[int, ...] = ()

    @property
    def is_split(self) -> bool:
        return self.action is not None and self.action.stage is Stage.SPLITS


def contradicted(found: Inspection, move: Move) -> bool:
    """The close is what it would be without a split that is on record, or with that split upside down."""
    changes = _since_last_close(found, move.name)
    if len(changes) > 1:
        events = tuple(event for each in changes for event in each.events)
        whole = prod((each.factor for each in changes), start=ONE)
        changes.insert(0, _Change(f"actions that act as a split of {_in_words(whole)}", whole, None, events))
    for change in (each for each in reversed(changes) if size(each.factor) >= _NOTICEABLE):
        said = f"{move.name} has {change.words}, and its close went {_went(found, move)}"
        if size(change.factor) < found.limits.smallest_split:
            if fits(move.own, change.factor) and abs(move.ratio - 1) <= found.limits.large_move:
                found.warn("split not shown", move.name, f"{said}. Are the closes adjusted already?")
                return True
        elif fits(move.own, change.factor):
            _not_shown(found, move, change, said)
            return True
        elif change.is_split and fits(move.own, change.factor**2):
            cause = "The ratio is probably the other way round: it is shares after per share before"
            found.hold(
                "split reversed", move.name, f"{said}. {cause}. Load the right ratio", move.effect, change.events
            )
            return True
    return False


def _not_shown(found: Inspection, move: Move, change: _Change, said: str) -> None:
    name, events = move.name, change.events
    alike = [
        each
        for each in _nearby(found, name)
        if change.action and each.action != change.action and size(each.factor / change.factor) < Decimal("1.01")
    ]
    shown_on = _shown_on(found, name, change.factor) if change.is_split else None
    twins = (each for each in alike if _is_due(found, name, each) or (shown_on and _falls_on(found, each, shown_on)))
    if twin := next(twins, None):
        cause = f"It also has {twin.words}, and the closes show only one of them"
        mend = f"If both are the same action, void this one with {found.voiding(events[0])}"
        found.hold("split repeated", name, f"{said}. {cause}. {mend}", move.effect, events + twin.events)
    elif shown_on:
        cause = f"The closes show it on {shown_on}, so its date is probably wrong"
        found.hold("split misdated", name, f"{said}. {cause}. {_move_it(change, shown_on)}", move.effect, events)
    else:
        cause = "Either the closes are adjusted already, or the date is wrong"
        mend = "Load unadjusted closes, or the action with its right ex-date in place of this one"
        found.hold("split not shown", name, f"{said}. {cause}. {mend}", move.effect, events)


def misdated(found: Inspection, move: Move) -> bool:
    """The close shows a split that is on record for another day, on which the closes don't show it."""
    name = move.name
    for change in _nearby(found, name):
        fitting = size(change.factor) >= found.limits.smallest_split and fits(move.own, 1 / change.factor)
        if fitting and not _is_due(found, name, change):
            shown_on = _shown_on(found, name, change.factor)
            if not (shown_on and _falls_on(found, change, shown_on)):
                said = f"{move.words}, and it has {change.words}. That date is probably wrong"
                found.hold("split misdated", name, f"{said}. {_move_it(change, found.day)}", move.effect, change.events)
                return True
    return False


def of_another_ratio(found: Inspection, move: Move) -> bool:
    """A stock that splits is far from its expected price."""
    smallest = found.limits.smallest_split
    changes = [each for each in _since_last_close(found, move.name) if each.is_split and size(each.factor) >= smallest]
    if not changes or size(move.own) <= _OFF_ITS_RATIO:
        return False
    shown = prod((each.factor for each in changes), start=ONE) / move.own
    said = f"{move.name} has {' and '.join(each.words for each in changes)}, and its close went {_went(found, move)}"
    cause = f"That is more like {_in_words(_usual(shown) or shown, 3)}. Check the ratio and the close, and load them"
    events = (event for each in changes for event in each.events)
    found.hold_or_warn(Odds.LIKELY, "split ratio", move.name, f"{said}. {cause}", move.effect, events)
    return True


def missing(found: Inspection, move: Move) -> bool:
    """A split of a usual ratio would give this close. No second source clears that, as the close is right."""
    factor = _usual(1 / move.own)
    if factor is None or abs(move.ratio - 1) <= found.limits.large_move or size(factor) < found.limits.smallest_split:
        return False
    cause = f"A split of {_in_words(factor)} would explain that, and none is on record"
    mend = "Load the split if the company announced one, and otherwise check the close"
    # Bad news often takes a third off a price.
    odds = Odds.POSSIBLE if factor == _THREE_FOR_TWO or move.after_a_gap else Odds.LIKELY
    found.hold_or_warn(odds, "split missing", move.name, f"{move.words}. {cause}. {mend}", move.effect)
    return True


def _usual(factor: Decimal) -> Decimal | None:
    if size(factor) < _BEYOND_TRADING:
        return next((each for each in _USUAL if size(factor / each) <= ORDINARY), None)
    fives = 5 * rounded(size(factor) / 5, 0)
    whole = fives if fives and size(size(factor) / fives) <= ORDINARY else rounded(size(factor), 0)
    return whole if factor > 1 else 1 / whole


def _in_words(factor: Decimal, digits: int = 4) -> str:
    if factor == _THREE_FOR_TWO:
        return "3 for 2"
    return f"{plain(factor, digits)} for 1" if factor >= 1 else f"1 for {plain(1 / factor, digits)}"


def _went(found: Inspection, move: Move) -> str:
    before = found.market.last_close(move.name) or found.previous_price(move.name)
    return f"from {plain(before, 10)} to {plain(move.close)} on {found.day}"


def _move_it(change: _Change, day: date) -> str:
    return f"Load it with the ex-date {day}, and withdraw event {change.events[0]} in the same load"


def _on_record(found: Inspection, name: str, stages: tuple[Stage, ...]) -> list[tuple[Action, int]]:
    own = found.actions_nearby.get(name, {})
    return [own[key] for key in sorted(own) if own[key][0].stage in stages]


def _nearby(found: Inspection, name: str) -> list[_Change]:
    return [_split(*each) for each in _on_record(found, name, (Stage.SPLITS,))]


def _split(action: Action, event: int) -> _Change:
    factor = action.split.shares(ONE)
    kind = "a split" if action.type == "split" else f"a {action.type} that acts as a split"
    return _Change(f"{kind} of {_in_words(factor)} on {action.ex_date}", factor, action, (event,))


def _since_last_close(found: Inspection, name: str) -> list[_Change]:
    """What the expected price is adjusted for: tonight, or while the stock was halted."""
    market = found.market
    if name not in market.overrides:
        return []
    changes = _nearby(found, name) + [_offer(found, *each) for each in _on_record(found, name, (Stage.OFFERS,))]
    changes = [each for each in changes if each.factor != 1 and _is_due(found, name, each)]
    if not changes and market.has_basis(name, Basis.ADJUSTED) and market.has_traded(name):
        factor = market.last_close(name) / found.previous_price(name)
        return [_Change(f"actions during its halt that act as a split of {_in_words(factor)}", factor)]
    return changes


def _offer(found: Inspection, action: Action, event: int) -> _Change:
    market, name = found.market, action.instrument
    price = found.previous_price(name) if action.ex_date > market.day else market.last_close(name)
    try:
        change = action.share_change(price, lambda amount, currency: market.converted(amount, currency, name))
    except CalculationError:
        change = None
    factor = price / change.ex_price(price) if change and price and change.ex_price(price) > 0 else ONE
    words = f"a {action.type} on {action.ex_date} that acts as a split of {_in_words(factor)}"
    return _Change(words, factor, action, (event,))


def _is_due(found: Inspection, name: str, change: _Change) -> bool:
    """Whether today's close is the first that can show it."""
    last = found.market.quoted_on(name) or found.market.day
    return change.action is not None and last < change.action.ex_date <= found.day


def _shown_on(found: Inspection, name: str, factor: Decimal) -> date | None:
    """The nearest other day on which the close moved as this split would move it."""
    closes = closes_of(found.facts, name, found.day - ACTIONS_LOOK_BACK, found.day + ACTIONS_LOOK_BACK)
    days = (day for (_, before), (day, close) in pairwise(closes.items()) if fits(before / close, factor))
    return min((day for day in days if day != found.day), key=lambda day: abs(day - found.day), default=None)


def _falls_on(found: Inspection, change: _Change, day: date) -> bool:
    """Whether the close of `day` is the first on or after the ex-date."""
    if change.action is None or change.action.ex_date > day:
        return False
    return list(closes_of(found.facts, change.action.instrument, change.action.ex_date, day)) == [day]
