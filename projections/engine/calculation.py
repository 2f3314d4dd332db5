"""The calculation of an index, one day after another."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from ledger.domain.actions import Action
from ledger.domain.arithmetic import defining_arithmetic, rounded
from ledger.domain.selection import Selection
from projections.engine import start
from projections.engine.agenda import actions_due, by_date
from projections.engine.closing_prices import price_the_lingering, take_new_prices
from projections.engine.deal_terms import price_at_terms, untraded_leavers
from projections.engine.market import Market, Price
from projections.engine.night import Night
from projections.engine.overnight import pass_night
from projections.engine.plain_dividends import Payments, note_payments, pay_plain_dividends
from projections.engine.series import followed
from projections.engine.state import State
from projections.engine.targets import share_targets
from projections.engine.valuation import Valuation
from projections.facts.calendars import ONE_DAY
from projections.facts.in_force import Facts, Sourced

Levels = dict[str, Decimal]


class Calculation:
    """Call `close` for each day that `plan_days` yields. Between two days the state is whole, and can be saved.

    With `record`, each night keeps its rebalances as events.
    """

    def __init__(self, facts: Facts, state: State | None = None, *, record: bool = False) -> None:
        self.facts, self._record = facts, record
        self.state = state or State()
        self.market = Market(facts, self.state.market, self.state.day)
        self.night: Night | None = None  # before the last day opened, unless nothing happened in it
        self.payments: Payments | None = None  # if that night had only plain dividends, until they are noted
        self._opened: date | None = None
        self._valuation = Valuation(self.state.baskets, self.market)
        self._members: set[str] | None = None  # for `_watched`, until a night may have changed them
        self._days: list[date] = []
        # What is still to come. In each list the next is last.
        self._selections: list[Sourced[Selection]] = []  # not yet pending
        self._anticipated: list[Action] = []  # exits whose terms will value a stock ahead of their ex-date
        self._starts: dict[str, date] = {}
        self._at_terms: list[Action] = []  # exits whose terms may do so now
        self._quiet_through = date.min

    def save(self) -> bytes:
        self.market.save()
        return self.state.to_json()

    def plan_days(self, through: date) -> Iterator[date]:
        """Prepare for the calculation days still to come, and yield them."""
        closed, anticipated = self.state.day or date.min, self.facts.anticipated.values()
        self.notice_selections()
        self._anticipated = sorted(
            (each for each in anticipated if each.ex_date > closed), key=lambda each: each.first_affects, reverse=True
        )
        self._at_terms = []
        self._starts = {name: since for name, since in start.start_dates(self.facts).items() if since > closed}
        self._days = self.facts.calculation_days(closed + ONE_DAY, through)
        self.market.plan(self._days)
        yield from self._days

    def notice_selections(self) -> None:
        """Take up the selections in the facts, which may have gained one since `plan_days` was called."""
        closed, first = self.state.day or date.min, self.facts.start_date
        coming = [
            each
            for each in self.facts.selections_in_force(closed)
            if each.fact.selection_date >= closed
            and (each.fact.rebalance_date > first or each.fact.selection_date < first == each.fact.rebalance_date)
        ]
        self._selections = sorted(coming, key=lambda each: each.fact.selection_date, reverse=True)
        self._look_ahead(closed)

    def levels(self, through: date) -> dict[date, Levels]:
        with defining_arithmetic():
            return {day: self._close(day) for day in self.plan_days(through)}

    def open(self, day: date, *, noted: bool = True) -> Night | None:
        """Pass the night before `day`, which `close` otherwise does. None if nothing happens in it.

        Unless `noted`, plain dividends show only in `payments`, and not yet in the prices or the night's record.
        """
        with defining_arithmetic():
            self._open(day)
        if noted:
            self.note_payments()
        return self.night

    def note_payments(self) -> None:
        """Make up for an `open` that was not `noted`."""
        if self.night and self.payments:
            with defining_arithmetic():
                note_payments(self.night, self.payments)
        self.payments = None

    def open_explained(self, day: date, series: str) -> Night:
        """Likewise, keeping a log of what the night does to one basket."""
        with defining_arithmetic():
            night = self._open(day, series)
        assert night is not None
        return night

    def expected_price(self, name: str) -> Price | None:
        """After `open`: the last price, adjusted for all of the night's facts. None if the stock has no price.

        It is known for components, future components, and the stocks that the night's terms name. A parent's price
        still includes the companies in `market.unvalued`.
        """
        return self.market.quote(name) if self.market.is_priced(name) else None

    def close(self, day: date) -> Levels:
        """The day's levels as they are published."""
        with defining_arithmetic():
            return self._close(day)

    def published(self) -> Levels:
        """The levels of the last close, rounded."""
        decimals = self.market.guideline.rounding.level
        return {name: rounded(level, decimals) for name, level in self.state.levels.items()}

    def _open(self, day: date, explained: str | None = None) -> Night | None:
        self.night, self.payments, self._opened = None, None, day
        self.market.expect(day)
        actions = actions_due(self.market, day, self._watched(day)) if self.facts.actions else []
        is_quiet = not explained and day <= self._quiet_through
        if is_quiet and not actions:
            return None
        self.night = night = Night(self.state, self.market, day, explained)
        self.payments = pay_plain_dividends(night, actions) if is_quiet else None
        if self.payments is None:
            pass_night(night, by_date(self.market, day, actions), self._selections, record=self._record)
            self._look_ahead(day)
        self._valuation.forget({book.series: book.changed for book in night.books})
        return night

    def _watched(self, day: date) -> set[str] | None:
        """The components and future components. None if a selection is made, as that may name any stock."""
        if self._selections and self._selections[-1].fact.selection_date <= day:
            return None
        if self._members is None:
            pending = next(iter(self.state.baskets.values())).pending
            self._members = set(self.state.components).union(*(each.targets for each in pending))
        return self._members

    def _look_ahead(self, day: date) -> None:
        """Until which day the nights hold nothing but corporate actions."""
        state, turns = self.state, [each.fact.selection_date for each in self._selections[-1:]]
        turns += [each for each in self.facts.rescales if each >= day]
        turns += [day] if day <= self.facts.start_date else []  # shares may be due to be fixed at the start
        for basket in state.baskets.values():
            turns += [day] if basket.owed or basket.uninvested or state.temporary else []
            for pending in basket.pending:
                turns.append(pending.fixing_date if pending.fixing_date >= day else pending.rebalance_date)
        self._quiet_through, self._members = min(turns, default=date.max), None

    def _close(self, day: date) -> Levels:
        state = self.state
        if state.day is None:
            self._start(day)
        else:
            if self._opened != day:
                self._open(day)
            self._take_prices(day)
            self._value(day)
        state.day = day
        if self._starts and (starting := [name for name, since in self._starts.items() if since <= day]):
            start.start_series(state, self.market, starting)
            self._starts = {name: since for name, since in self._starts.items() if since > day}
        return self.published()

    def _take_prices(self, day: date) -> None:
        """Spin-offs are measured at the FX rates of the night (2.3.2.1.1), and all else at those of the close."""
        market = self.market
        rates = market.rates_until(day)
        market.take_closes(day)
        if market.overrides or market.adjustments or market.unvalued:
            take_new_prices(market)
        for pending in self.night.pending() if self.night else ():
            share_targets(pending, market, opens=True)
        market.take_rates(rates)
        while self._anticipated and self._anticipated[-1].first_affects <= day:
            self._at_terms.append(self._anticipated.pop())
        if self._at_terms:
            self._at_terms = [each for each in self._at_terms if each.ex_date > day]
            price_at_terms(market, untraded_leavers(market, self._at_terms))
        if self.state.lingering:
            price_the_lingering(market, self.state)

    def _value(self, day: date) -> None:
        state, quiet_days = self.state, 2 + max((self._quiet_through - day).days, 0) * 5 // 7
        before = state.levels if state.followers else {}
        self._valuation.value(quiet_days)
        for basket in state.baskets.values():
            basket.level = (basket.invested + basket.cash) / basket.divisor
        if before:
            state.followers = followed(state.followers, self.market, before, state.levels)

    def _start(self, day: date) -> None:
        """Every earlier date with closes is passed like a calculation day, as its actions can still matter."""
        first, earlier = (
            start.first_selection(self.facts, day),
            sorted(each for each in self.facts.closes if each < day),
        )
        self.state.baskets.update(start.cash_baskets(self.facts))
        self.market.plan([*earlier, *self._days])
        for each in (*earlier, day):
            self._open(each)
            self._take_prices(each)
        self.night = None
        start.buy_first_selection(self.state, self.market, first)
        self._valuation.value()
        self._look_ahead(day)
