"""The benchmarks' synthetic markets, as the files that a user would load."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

CURRENCIES = {"EUR": "DE", "USD": "US", "GBP": "GB", "CHF": "CH"}
DAYS_A_QUARTER = 65

JOB_A = 'formula = "standard"\n[series.PR]\nreturn = "price"'
JOB_B = """formula = "divisor"
[series.PR]\nreturn = "price"
[series.NTR]\nreturn = "net"
[series.GTR]\nreturn = "gross"
[series.AR]\nunderlying = "NTR"\nrate = 0.05\nday_count = 360"""


@dataclass
class Market:
    """Equal weights, reset each quarter. Job B adds four currencies and four dividends a stock a year."""

    code: str
    stocks: int = 500
    days: int = 5200
    job_b: bool = False

    def __post_init__(self):
        rng = np.random.default_rng(8)
        self.names = [f"S{number:04}" for number in range(self.stocks)]
        self.dates = pd.bdate_range("2005-01-03" if self.days < 10_000 else "1900-01-01", periods=self.days)
        walk = rng.normal(0, 0.015 * min(1, (5200 / self.days) ** 0.5), (self.days, self.stocks)).cumsum(axis=0)
        prices = (rng.uniform(20, 200, self.stocks) * np.exp(walk)).round(4)
        self.closes = pd.DataFrame(prices, self.dates, self.names)
        self.rebalance_days = self.dates[::DAYS_A_QUARTER]

    def guideline(self, code=None):
        head = f'code = "{code or self.code}"\nname = "Synthetic"\ncurrency = "EUR"\nstart_level = 1000\n'
        return f"{head}start_date = {self.dates[0].date()}\n{JOB_B if self.job_b else JOB_A}\n"

    def write(self, folder: Path, days=None):
        """With the closes and selections of the first so many days."""
        folder.mkdir(parents=True)
        (folder / "guideline.toml").write_text(self.guideline())
        currencies = [list(CURRENCIES)[at % 4 if self.job_b else 0] for at in range(self.stocks)]
        countries = [CURRENCIES[each] for each in currencies]
        _write(folder / "instruments.csv", instrument=self.names, currency=currencies, country=countries)
        rebalances = np.repeat(_iso(self.dates[:days:DAYS_A_QUARTER]), self.stocks)
        _write(
            folder / "selections.csv",
            selection_date=rebalances,
            rebalance_date=rebalances,
            instrument=self.names * (len(rebalances) // self.stocks),
            weight=[f"{1 / self.stocks:.10f}"] * len(rebalances),
        )
        self.write_closes(folder / "closes.csv", slice(days))
        if self.job_b:
            self._write_job_b(folder)
        return folder

    def write_closes(self, path, days):
        closes = self.closes.iloc[days]
        dates = pl.Series(_iso(closes.index)).gather(np.arange(len(closes)).repeat(self.stocks))
        names = pl.Series(self.names).gather(np.tile(np.arange(self.stocks), len(closes)))
        frame = pl.DataFrame({"date": dates, "instrument": names, "close": closes.to_numpy().ravel()})
        frame.write_csv(path, float_precision=4)
        return path

    def _write_job_b(self, folder):
        rng, dates = np.random.default_rng(9), _iso(self.dates)
        rates = np.exp(rng.normal(0, 0.004, (self.days, 3)).cumsum(axis=0)) * [1.1, 0.85, 1.05]
        quotes = list(CURRENCIES)[1:] * self.days
        _write(folder / "fx.csv", date=dates.repeat(3), base="EUR", quote=quotes, rate=rates.ravel().round(5))
        _write(folder / "tax.csv", date="2000-01-01", country=list(CURRENCIES.values()), rate=[0.26375, 0.3, 0, 0.35])
        offsets = rng.integers(1, DAYS_A_QUARTER, self.stocks)
        days, stocks = np.nonzero(np.arange(self.days)[:, None] % DAYS_A_QUARTER == offsets)
        amounts = (self.closes.to_numpy()[days - 1, stocks] * 0.006).round(4)
        payers = np.array(self.names)[stocks]
        _write(folder / "actions.csv", ex_date=dates[days], instrument=payers, type="dividend", amount=amounts)


def _iso(dates):
    return np.array(dates.strftime("%Y-%m-%d"), str)


def _write(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)
