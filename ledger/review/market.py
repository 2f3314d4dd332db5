"""Closes, volumes, FX rates and dividends as a review may see them: nothing dated after its selection day.

Only the days that are asked for are read.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ledger.domain import columns
from ledger.domain.actions import Action
from ledger.domain.arithmetic import EXACT, ONE
from ledger.domain.instruments import major_unit
from ledger.review.stocks import ReviewedStock, Stocks
from projections.facts.calendars import ONE_DAY
from projections.facts.fx import FxRates
from projections.facts.in_force import Facts


class Close(NamedTuple):
    day: date
    price: Decimal  # in the currency of the stock's line on that day


class MarketHistory:
    def __init__(self, facts: Facts, day: date) -> None:
        self.facts = facts
        self.day = day
        self.days = _up_to(day, facts.closes)  # those with any close
        actions = (each.fact for key, each in facts.actions.except_dividends.items() if key[0] <= day)
        self.stocks = Stocks(facts.instruments, actions)
        self._closes: dict[date, columns.Figures] = {}
        self._fx_days = _up_to(day, facts.fx)
        self._rates: dict[tuple[str, str, date], Decimal] = {}
        self._dividends: dict[str, list[Action]] = {}  # by identifier
        self._dividends_after: dict[str, date] = {}  # how far back they are read

    def days_in(self, first: date, last: date) -> list[date]:
        return self.days[bisect_left(self.days, first) : bisect_right(self.days, last)]

    def closes(self, identifiers: Sequence[str], day: date) -> dict[int, Decimal]:
        """By place among the identifiers, for those that have a close on `day`."""
        if day not in self._closes:
            self._closes[day] = columns.unpack(getattr(self.facts.closes.get(day), "closes", b""))
        positions, units, decimals = self._closes[day]
        if not len(positions):
            return {}
        wanted = np.array([self.facts.positions.get(each, -1) for each in identifiers], np.int64)
        at = np.searchsorted(positions, wanted).clip(max=len(positions) - 1)
        places = np.flatnonzero(positions[at] == wanted)
        exponents = -decimals[at[places]].astype(np.int64)
        prices = map(EXACT.scaleb, map(Decimal, units[at[places]].tolist()), exponents.tolist())
        return dict(zip(places.tolist(), prices, strict=True))

    def close(self, identifier: str, day: date) -> Decimal | None:
        return self.closes([identifier], day).get(0)

    def last_close(self, stock: ReviewedStock, first: date, last: date) -> Close | None:
        for day in reversed(self.days_in(first, last)):
            if (price := self.close(stock.line_on(day).identifier, day)) is not None:
                return Close(day, price)
        return None

    def last_closes(self, names: Sequence[str], first: date) -> dict[date, dict[str, Decimal]]:
        """Each stock's last close from `first` on, by its day."""
        found = {}
        for day in reversed(self.days_in(first, self.day)):
            if not names:
                break
            closes = self.closes(self.stocks.identifiers(names, day), day)
            quoted = found[day] = dict(zip(map(names.__getitem__, closes), closes.values(), strict=True))
            names = [name for name in names if name not in quoted]
        return found

    def rate(self, base: str, quote: str, day: date) -> Decimal:
        if base == quote:
            return ONE
        if (base, quote, day) not in self._rates:
            (self._rates[base, quote, day],) = self.daily_rates(base, quote, [day])
        return self._rates[base, quote, day]

    def daily_rates(self, base: str, quote: str, days: Sequence[date]) -> Iterator[Decimal]:
        """For each of the days. The freshest route decides, so quotes are read back only until they give one."""
        known, pair, read = FxRates(), (major_unit(base), major_unit(quote)), bisect_right(self._fx_days, days[0])
        for at in reversed(range(read if pair[0] != pair[1] else 0)):
            older = {name: rate for name, rate in self.facts.fx[self._fx_days[at]].items() if name not in known.quotes}
            known.update(self._fx_days[at], older)
            if older and known.route(*pair):
                break
        for day in days:
            for quoted_on in self._fx_days[read : (read := bisect_right(self._fx_days, day))]:
                known.update(quoted_on, self.facts.fx[quoted_on])
            yield known.rate(base, quote, day)

    def read_dividends(self, stocks: Iterable[ReviewedStock], after: date) -> None:
        """Those that go ex after this day. It is quicker for many stocks at once than in `actions`."""
        identifiers = {line.identifier for stock in stocks for line in stock.lines}
        if unread := {each for each in identifiers if after < self._dividends_after.get(each, self.day)}:
            self._dividends_after |= dict.fromkeys(unread, after)
            self._dividends |= {each: [] for each in unread}
            for dividend, _ in self.facts.actions.dividends(after + ONE_DAY, self.day, unread):
                self._dividends[dividend.instrument].append(dividend)

    def actions(self, stock: ReviewedStock, after: date, through: date) -> list[Action]:
        """All of a stock's actions in the period, with its dividends, as they took effect."""
        self.read_dividends([stock], after)
        found = stock.actions_between(after, through)
        for identifier in {line.identifier for line in stock.lines}:
            paid = (each for each in self._dividends.get(identifier, ()) if after < each.ex_date <= through)
            found += [each for each in paid if len(stock.lines) == 1 or stock.went_by(identifier, each.ex_date)]
        return stock.in_order(found) if len(found) > 1 else found


def _up_to(last: date, days: Iterable[date]) -> list[date]:
    ordered = sorted(days)
    return ordered[: bisect_right(ordered, last)]
