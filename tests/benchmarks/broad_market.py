"""A synthetic market from which an index selects by rules, as the files that a user would load."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from tests.benchmarks.markets import CURRENCIES, DAYS_A_QUARTER

TAX_RATES = {"DE": 0.26375, "US": 0.3, "GB": 0.0, "CH": 0.35}
LEAST_TRADED, CAP, NOTICE_DAYS = 2_000_000, 0.04, 8
DAYS_BEFORE_START = 140  # for the first review's six months of volumes

RULES = f"""
currency = "EUR"
start_level = 1000
formula = "divisor"
series = {{ PR.return = "price", NTR.return = "net", GTR.return = "gross" }}

[schedule]
months = [1, 4, 7, 10]
selection_day = "{NOTICE_DAYS} business days before rebalance"
rebalance_day = "2nd wednesday"

[selection]
fields = {{ shares_outstanding = "shares", free_float = "fraction" }}
statistics.traded = {{ type = "value_traded", months = 6, trading_days = "index" }}
formulas.market_cap = "free_float * shares_outstanding * close"
steps = [
    {{ name = "Liquid", type = "threshold", by = "traded", at_least = {LEAST_TRADED} }},
    {{ name = "Large", type = "take", by = "market_cap", count = MEMBERS }},
    {{ name = "By size", type = "weight", by = "market_cap" }},
    {{ name = "Capped", type = "cap", at = {CAP} }},
]
"""


@dataclass
class BroadMarket:
    """Four currencies, volumes, and a dividend and a share count for each stock each quarter."""

    stocks: int = 3000
    days: int = 5200

    def __post_init__(self):
        self.names = pl.Series([f"B{number:05}" for number in range(self.stocks)])
        self.dates = pl.Series(np.busday_offset("2004-06-01", np.arange(self.days)))
        self.start, self.members = self.dates[DAYS_BEFORE_START], self.stocks // 6

    def guideline(self, code, members):
        head = f'code = "{code}"\nname = "Synthetic, by rules"\nstart_date = {self.start}'
        return head + RULES.replace("MEMBERS", str(members))

    def tables(self):
        """By the names of their files."""
        rng, shape = np.random.default_rng(21), (self.days, self.stocks)
        closes = (rng.uniform(30, 300, self.stocks) * np.exp(rng.normal(1.5e-4, 0.012, shape).cumsum(axis=0))).round(4)
        volumes = np.rint(rng.lognormal(11, 1, self.stocks) * rng.lognormal(0, 0.35, shape)).astype(np.int64)
        rates = (np.exp(rng.normal(0, 0.004, (self.days, 3)).cumsum(axis=0)) * [1.2, 0.7, 1.5]).round(5)
        currencies = pl.Series(np.resize(list(CURRENCIES), self.stocks))
        ex_days, payers = np.nonzero(
            np.arange(self.days)[:, None] % DAYS_A_QUARTER == rng.integers(1, DAYS_A_QUARTER, self.stocks)
        )
        reported = self.dates.gather_every(DAYS_A_QUARTER)
        shares = np.rint(rng.lognormal(18, 1, self.stocks)).astype(np.int64)
        columns = {
            "instruments": {
                "instrument": self.names,
                "currency": currencies,
                "country": currencies.replace(CURRENCIES),
            },
            "closes": self._each_stock_on(self.dates) | {"close": closes.ravel(), "volume": volumes.ravel()},
            "fx": {
                "date": self.dates.gather(np.arange(self.days).repeat(3)),
                "base": "EUR",
                "quote": list(CURRENCIES)[1:] * self.days,
                "rate": rates.ravel(),
            },
            "tax": {"date": self.dates[0], "country": list(TAX_RATES), "rate": list(TAX_RATES.values())},
            "actions": {
                "ex_date": self.dates.gather(ex_days),
                "instrument": self.names.gather(payers),
                "type": "dividend",
                "amount": (closes[ex_days - 1, payers] * 0.007).round(4),
            },
            "review-data": self._each_stock_on(reported)
            | {
                "shares_outstanding": np.tile(shares, len(reported)),
                "free_float": rng.uniform(0.4, 1, self.stocks * len(reported)).round(4),
            },
        }
        return {name: pl.DataFrame(each) for name, each in columns.items()}

    def write(self, folder: Path):
        folder.mkdir(parents=True)
        (folder / "guideline.toml").write_text(self.guideline("BROAD", self.members), "utf-8")
        for name, table in self.tables().items():
            table.write_csv(folder / f"{name}.csv")
        return folder

    def _each_stock_on(self, dates):
        day, stock = np.divmod(np.arange(len(dates) * self.stocks), self.stocks)
        return {"date": dates.gather(day), "instrument": self.names.gather(stock)}
