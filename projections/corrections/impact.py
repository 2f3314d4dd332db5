"""The difference between two calculations of the same days."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from ledger.domain.arithmetic import ZERO, basis_points, trimmed
from ledger.domain.events import Effect
from ledger.domain.impact import DIVISOR, HoldingChange
from ledger.domain.impact import LevelChange as LevelChange
from projections.engine.calculation import Levels
from projections.engine.state import State

# Figures that agree to so many digits differ only by the order in which 34-digit steps were rounded.
_DIGITS = 24

DifferingLevel = tuple[date, str, Decimal | None, Decimal | None]  # a day, a series, the old level and the new


def differing_levels(old: Mapping[date, Levels], new: Mapping[date, Levels]) -> list[DifferingLevel]:
    found = []
    for day in sorted(old.keys() | new.keys()):
        before, after = old.get(day, {}), new.get(day, {})
        for series in before | after if before != after else ():
            was, now = before.get(series), after.get(series)
            if was != now:
                found.append((day, series, was, now))
    return found


def level_changes(old: Mapping[date, Levels], new: Mapping[date, Levels]) -> list[LevelChange]:
    return [
        LevelChange(day, series, was, now, basis_points(was, now) if was and now else None)
        for day, series, was, now in differing_levels(old, new)
    ]


def effect_of(changes: Sequence[LevelChange], digest: str = "") -> Effect:
    if not changes:
        return Effect(digest=digest)
    largest = max(changes, key=lambda change: abs(change.bp or ZERO))
    return Effect(
        days=len({change.day for change in changes}),
        first_day=changes[0].day,
        last_day=changes[-1].day,
        series=tuple(dict.fromkeys(change.series for change in changes)),
        largest_bp=largest.bp or ZERO,
        largest_day=largest.day,
        digest=digest,
    )


class Holdings:
    """Follows two calculations, and notes where their shares and divisors part."""

    def __init__(self, earlier: Sequence[HoldingChange] = ()) -> None:
        self._parted = {(each.series, each.instrument): each for each in earlier}
        self._compared: dict[str, tuple[dict[str, Decimal], dict[str, Decimal]]] = {}

    def compare(self, day: date, old: State, new: State) -> None:
        for series in old.baskets.keys() & new.baskets.keys():
            was, now = old.baskets[series], new.baskets[series]
            self._note(day, series, DIVISOR, was.divisor, now.divisor)
            before, after = self._compared.get(series, ({}, {}))
            if was.shares != before or now.shares != after:  # most nights change no shares
                self._compared[series] = (dict(was.shares), dict(now.shares))
                for name in _changed(before, was.shares) | _changed(after, now.shares):
                    self._note(day, series, name, was.shares.get(name, ZERO), now.shares.get(name, ZERO))

    def _note(self, day: date, series: str, name: str, was: Decimal, now: Decimal) -> None:
        if was != now and (series, name) not in self._parted and trimmed(was, _DIGITS) != trimmed(now, _DIGITS):
            self._parted[series, name] = HoldingChange(series, name, day, _shown(was), _shown(now))

    def changes(self, old: State, new: State) -> list[HoldingChange]:
        last = {series: (_figures(old, series), _figures(new, series)) for series in old.baskets}
        return [
            change._replace(
                old_now=_shown(last[series][0].get(name, ZERO)), new_now=_shown(last[series][1].get(name, ZERO))
            )
            for (series, name), change in sorted(self._parted.items())
        ]


def _changed(before: dict[str, Decimal], after: dict[str, Decimal]) -> set[str]:
    return {name for name, shares in after.items() if shares is not before.get(name)} | (before.keys() - after.keys())


def _figures(state: State, series: str) -> dict[str, Decimal]:
    basket = state.baskets[series]
    return basket.shares | {DIVISOR: basket.divisor}


def _shown(figure: Decimal) -> Decimal:
    return trimmed(figure, 18)
