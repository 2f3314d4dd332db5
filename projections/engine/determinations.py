"""The events that a day's calculation gives. `run` records them, and `verify` compares them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.actions import Dividend
from ledger.domain.arithmetic import basis_points
from ledger.domain.events import Overnight
from ledger.domain.release import VERSION
from projections.engine.calculation import Calculation, Levels

Determination = Overnight | ev.LevelsPublished


class Determined(NamedTuple):
    """What one close gave. The calculation must have been made with `record`."""

    day: date
    levels: Levels
    overnight: list[Overnight]
    entered: tuple[str, ...] | None
    left: tuple[str, ...] | None

    def events(self, warnings: Sequence[ev.Finding] = ()) -> list[Determination]:
        published = ev.LevelsPublished(
            day=self.day,
            levels=self.levels,
            engine=VERSION,
            entered=self.entered,
            left=self.left,
            warnings=tuple(warnings) or None,
        )
        return [*self.overnight, published]


class Determiner:
    """Closes a calculation's days, and notes who entered and left."""

    def __init__(self, calculation: Calculation) -> None:
        self.calculation = calculation
        self._components = set(calculation.state.components)

    def close(self, day: date) -> Determined:
        state = self.calculation.state
        starts = not state.baskets
        levels = self.calculation.close(day)
        night = self.calculation.night
        entered = left = None
        may_differ = starts or (night and night.books[0].changed != set())
        if may_differ and self._components != state.components.keys():
            entered = tuple(sorted(state.components.keys() - self._components)) or None
            left = tuple(sorted(self._components - state.components.keys())) or None
            self._components = set(state.components)
        if night is None:
            return Determined(day, levels, [], entered, left)
        overnight: list[Overnight] = [*night.rebalances]
        if notable := [each for each, _ in night.applied if not isinstance(each, Dividend) or each.special]:
            effect = {
                book.series: basis_points(night.rebalanced_levels[book.series], book.level) for book in night.books
            }
            actions = tuple(sorted(notable, key=lambda each: each.key))
            overnight.append(ev.IndexAdjusted(day=day, actions=actions, effect_bp=effect))
        return Determined(day, levels, overnight, entered, left)
