"""What the checks of one day look at, and how a doubt becomes a hold or a warning."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ledger.domain.actions import Action, ActionKey
from ledger.domain.affected_days import ACTIONS_LOOK_BACK
from ledger.domain.arithmetic import ONE, ZERO, rounded, total
from ledger.domain.errors import CalculationError
from ledger.domain.events import Finding
from ledger.domain.instruments import major_unit
from ledger.domain.selection import Selection
from projections.checks.figures import Floats, floats
from projections.checks.watchlist import Watchlist
from projections.engine.calculation import Calculation
from projections.engine.state import Basket, Pending

# Fewer stocks than this say nothing about the market.
_A_MARKET = 5


class Odds(Enum):
    """That the input is wrong. The guideline says for each how large an effect holds the day."""

    LIKELY = auto()  # a usual cause fits, and trading hardly ever gives such figures
    POSSIBLE = auto()  # a usual cause fits, and so does a bad day
    UNEXPLAINED = auto()  # no cause fits


class Inspection:
    """An *effect* is a fraction of the level here, and in basis points in a finding."""

    def __init__(self, calculation: Calculation, day: date, watchlist: Watchlist) -> None:
        self.day, self.facts, self.state = day, calculation.facts, calculation.state
        self.market, self.night = calculation.market, calculation.night
        self.guideline = self.facts.guideline_on(day)
        self.limits = self.guideline.checks
        self.watchlist, self.watched = watchlist, watchlist.places
        self.applied = self.night.applied if self.night else []
        self.currencies_of_terms = set(map(major_unit, self.night.currencies if self.night else ()))
        self.holds: list[Finding] = []
        self.warnings: list[Finding] = []
        self.explained: set[str] = set()  # stocks whose move a finding already accounts for
        self.confirmed: dict[str, str] = {}  # stocks whose close a second source has too, with its name
        self.disputed: set[str] = set()  # and those for which one has another
        self._unexplained: list[Finding] = []

        # By place in the watchlist. Floats only sieve: whatever they let through is judged in decimals.
        matrix, last, coming, at = self.market.matrix, self.market.row, self.market.next_row, watchlist.positions
        self.last_closes = floats(matrix.units[last].take(at), matrix.decimals[last].take(at))
        self.closes = floats(matrix.units[coming].take(at), matrix.decimals[coming].take(at))
        self.quoted = matrix.quoted[coming].take(at)  # the ordinal of each close's date
        self.fresh = self.quoted > self.market.day.toordinal()
        self.expected = self._expected()

    def _expected(self) -> Floats:
        expected = self.last_closes.copy()
        for name, price in self.market.overrides.items():
            if name in self.watched:
                expected[self.watched[name]] = float(price.value)
        return expected

    @cached_property
    def market_move(self) -> Decimal:
        """The median of close over expected price. One that is itself a large move is no market's."""
        known = self.fresh & (self.expected > 0)
        if np.count_nonzero(known) < _A_MARKET:
            return ONE
        median = Decimal(f"{np.median(self.closes[known] / self.expected[known]):.6f}")
        return median if median and abs(median - 1) <= self.limits.large_move else ONE

    @cached_property
    def actions_nearby(self) -> dict[str, dict[ActionKey, tuple[Action, int]]]:
        """By stock, with their events: tonight's, and all but dividends of the weeks around today.

        Every calculation has read those weeks, from wherever it resumed.
        """
        around = self.facts.actions.between(self.market.day - ACTIONS_LOOK_BACK, self.day + ACTIONS_LOOK_BACK, ())
        by_stock: dict[str, dict[ActionKey, tuple[Action, int]]] = {}
        for action, event in (*around, *self.applied):
            by_stock.setdefault(action.instrument, {})[action.key] = action, event
        return by_stock

    def previous_price(self, name: str) -> Decimal:
        """Before tonight's actions adjusted it."""
        price = self.market.price(name)
        for _, change in reversed(self.market.adjustments.get(name, [])):
            price = change.cum_price(price)
        return price

    def weight(self, name: str, price: Decimal | None = None, basket: Basket | None = None) -> Decimal:
        """A component's part of the level at this price, by default the expected one, in the first series.

        A future component counts with its target, once its shares are fixed or today's close will fix them.
        """
        basket, market = basket or next(iter(self.state.baskets.values())), self.market
        try:
            if name in basket.shares:
                value = basket.units(name) * (market.price(name) if price is None else price) * market.rate_of(name)
                return value / (basket.level * basket.divisor) if basket.level else ZERO
            return self._targets.get(name, ZERO)
        except CalculationError:  # the calculation says so itself, if it needs the figure
            return ZERO

    @cached_property
    def _targets(self) -> dict[str, Decimal]:
        pending, chosen = next(iter(self.state.baskets.values())).pending, self.facts.selections.get(self.day)
        due: list[Pending | Selection] = [chosen.fact.selection] if chosen else []
        due += [each for each in pending if each.shares or self.day in (each.fixing_date, each.rebalance_date)]
        targets: dict[str, Decimal] = {}
        for each in due:
            priced = filter(self.market.is_priced, each.shares)
            values = {name: each.shares[name] * self.market.price(name) * self.market.rate_of(name) for name in priced}
            if whole := total((values or each.weights).values()):
                targets |= {name: value / whole for name, value in (values or each.weights).items()}
        return targets

    def voiding(self, event: int) -> str:
        return f"`index-ledger load {self.guideline.code} --void {event}`"

    def hold(
        self, check: str, subject: str, message: str, effect: Decimal | None = None, events: Iterable[int] = ()
    ) -> None:
        """Whatever the effect: the facts contradict each other, or no trading gives such figures."""
        self.holds.append(self._finding(check, subject, message, effect, events))

    def hold_or_warn(
        self, odds: Odds, check: str, subject: str, message: str, effect: Decimal, events: Iterable[int] = ()
    ) -> None:
        """It holds the day if its effect is large for these odds, and is a warning otherwise."""
        finding = self._finding(check, subject, message, effect, events)
        if odds is Odds.UNEXPLAINED:
            self._unexplained.append(finding)
        else:
            self._weigh(finding, self.limits.likely_bp if odds is Odds.LIKELY else self.limits.possible_bp)

    def weigh_the_unexplained(self) -> None:
        """Together, since a file with shifted columns has many wrong closes of which none need weigh much."""
        if self._unexplained:
            limits, effect = self.limits, total(abs(each.effect_bp or ZERO) for each in self._unexplained)
            least = min(limits.likely_bp, limits.unexplained_bp) if effect >= limits.unexplained_bp else None
            for each in self._unexplained:
                self._weigh(each, least)

    def warn(self, check: str, subject: str, message: str) -> None:
        self.warnings.append(Finding(day=self.day, check=check, subject=subject, message=message))

    def _weigh(self, finding: Finding, least: Decimal | None) -> None:
        if least is not None and abs(finding.effect_bp or ZERO) >= least:
            self.holds.append(finding)
        else:
            self.warn(finding.check, finding.subject, finding.with_effect)

    def _finding(self, check: str, subject: str, text: str, effect: Decimal | None, events: Iterable[int]) -> Finding:
        in_bp = None if effect is None else rounded(effect.scaleb(4), 2) or ZERO
        numbers = tuple(filter(None, events)) or None
        return Finding(day=self.day, check=check, subject=subject, message=text, effect_bp=in_bp, events=numbers)
