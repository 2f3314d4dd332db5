"""Closes, volumes, share counts and FX rates. Every table has a row per weekday and a column per company."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ledger.synthetic.companies import SECTORS, Company
from projections.facts.calendars import SATURDAY, each_day

Floats = NDArray[np.float64]

# What a euro costs on the first day, and the standard deviation of its daily move.
EURO_RATES = {
    "CHF": (1.04, 0.003),
    "DKK": (7.44, 0.0001),
    "GBP": (0.85, 0.003),
    "PLN": (4.6, 0.003),
    "SEK": (10.3, 0.004),
    "USD": (1.13, 0.004),
}
LARGEST_MOVE = 0.07


@dataclass
class Trading:
    companies: list[Company]
    days: list[date]
    quoted: NDArray[np.bool_]
    prices: Floats  # also on the days without a close
    shares: Floats
    turnover: Floats  # the part of the shares that is traded
    euro_rates: dict[str, Floats]

    def row(self, day: date) -> int:
        """The last weekday up to `day`; the first if there is none."""
        return max(bisect_right(self.days, day) - 1, 0)

    def session(self, column: int, day: date) -> int:
        """The row of the company's first close from `day` on."""
        row = bisect_left(self.days, day)
        return row + int(self.quoted[row:, column].argmax())

    def per_euro(self, currencies: list[str], row: int) -> Floats:
        rates = {"EUR": 1.0} | {currency: path[row] for currency, path in self.euro_rates.items()}
        rates["GBX"] = 100 * rates["GBP"]
        return np.array([rates[currency] for currency in currencies])

    def values(self, row: int) -> Floats:
        """Market values in euros."""
        rates = self.per_euro([company.venue.currency for company in self.companies], row)
        return np.asarray(self.prices[row] * self.shares[row] / rates)


def simulate(companies: list[Company], first: date, last: date, random: np.random.Generator) -> Trading:
    """Random walks with a market, a sector and an own part, before any corporate action."""
    days = [day for day in each_day(first, last) if day.weekday() < SATURDAY]
    size = len(days), len(companies)
    sessions = {mic: _sessions(mic, days) for mic in {company.venue.exchange for company in companies}}
    sectors = [SECTORS.index(company.sector) for company in companies]
    risk = np.array([company.sector.risk for company in companies]) * random.uniform(0.8, 1.2, len(companies))
    market = random.normal(0, 0.007, (len(days), 1))
    sector = random.normal(0, 0.004, (len(days), len(SECTORS)))[:, sectors]
    own = 0.007 * random.standard_t(5, size) * np.array([0.5 if company.giant else 1 for company in companies])
    moves = np.clip(0.0004 + risk * (market - market.mean() + sector + own), -LARGEST_MOVE, LARGEST_MOVE)
    busy_spells = 1 + 0.25 * np.sin(np.arange(len(days)) / 70)[:, None]
    trading = Trading(
        companies=companies,
        days=days,
        quoted=np.column_stack([sessions[company.venue.exchange] for company in companies]),
        prices=random.uniform(15, 150, len(companies)) * np.exp(moves.cumsum(axis=0)),
        shares=np.ones(size),
        turnover=np.array([company.turnover for company in companies]) * busy_spells * random.lognormal(0, 0.35, size),
        euro_rates={
            currency: rate * np.exp(random.normal(0, step, len(days)).cumsum())
            for currency, (rate, step) in EURO_RATES.items()
        },
    )
    trading.prices *= trading.per_euro([company.venue.currency for company in companies], 0) ** 0.7
    trading.shares *= np.array([company.value for company in companies]) / trading.values(0)
    return trading


def _sessions(mic: str, days: list[date]) -> NDArray[np.bool_]:
    import exchange_calendars  # slow to import

    calendar = exchange_calendars.get_calendar(mic, start=days[0].isoformat(), end=days[-1].isoformat())
    sessions = set(calendar.sessions.date)
    return np.array([day in sessions for day in days])
