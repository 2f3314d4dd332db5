"""The tutorial's files: the small market's stocks over two years, laid out as vendors send such data."""

import random
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ledger.synthetic.small_market import STOCKS, TAX_RATES, write_rows
from projections.facts.calendars import SATURDAY, each_day

_FIRST_DAY, _LAST_DAY = date(2023, 9, 1), date(2025, 12, 19)
_SECTORS = ("Food", "Industry", "Finance", "Health", "Technology", "Energy", "Retail", "Industry")
_COUNTRIES = {"FR": "France", "DE": "Germany", "GB": "United Kingdom", "CH": "Switzerland", "NL": "Netherlands"}
_EURO = {
    "USD": 1.08,
    "JPY": 157.0,
    "CZK": 24.1,
    "DKK": 7.45,
    "GBP": 0.86,
    "HUF": 384.0,
    "PLN": 4.47,
    "RON": 4.94,
    "SEK": 11.9,
    "CHF": 0.96,
}
_SPLITS = {("HAZEL", date(2024, 6, 17)): 4}
_MISTYPED_STOCK, _MISTYPED_DAY = "BIRCH", date(2025, 12, 16)

_GUIDELINE = """\
code = "CALM5"
name = "Five Calm Stocks"
currency = "EUR"
start_date = 2024-01-02
start_level = 1000
formula = "standard"

[series.PR]
return = "price"

[series.NTR]
return = "net"

[schedule]
months = [3, 6, 9, 12]
selection_day = "1st friday"
rebalance_day = "2nd friday"

[selection.statistics]
volatility = { type = "volatility", months = 3 }

[[selection.steps]]
type = "take"
name = "Lowest volatility"
by = "volatility"
best = "lowest"
count = 5

[[selection.steps]]
type = "weight"
name = "Equal weights"
"""

# By day: the close, the dividend, and the shares after a split.
_History = dict[date, tuple[float, float, int]]


def write_downloads(folder: Path, *, seed: int = 5) -> None:
    """`downloads/` has the history, with one mistyped close. `inbox/` has what the vendor sends later."""
    rng = random.Random(seed)
    days = [day for day in each_day(_FIRST_DAY, _LAST_DAY) if day.weekday() < SATURDAY]
    market = {day: rng.gauss(0.0004, 0.006) for day in days}
    histories = {name: _history(rng, name, market) for name in STOCKS}

    (folder / "downloads/prices").mkdir(parents=True)
    (folder / "calm5.toml").write_text(_GUIDELINE, "utf-8")
    for name, history in histories.items():
        _write_prices(folder / f"downloads/prices/{name}.csv", name, history)
    _write_rates(folder / "downloads/eurofxref-hist.csv", rng, days)
    stocks = [
        (name, company, sector, _COUNTRIES[country], currency)
        for (name, (company, currency, country, _)), sector in zip(STOCKS.items(), _SECTORS, strict=True)
    ]
    write_rows(folder / "downloads/stocks.csv", "Ticker,Name,Sector,Country,Currency", stocks)
    rates = [("2023-01-01", _COUNTRIES[country], f"{100 * float(rate):g}%") for country, rate in TAX_RATES.items()]
    write_rows(folder / "downloads/withholding.csv", "Date,Country,Rate", rates)
    _write_inbox(folder / "inbox", histories)


def _history(rng: random.Random, name: str, market: dict[date, float]) -> _History:
    price, risk = STOCKS[name][3], rng.uniform(0.007, 0.01)
    paying_week, history = rng.randrange(14, 26), {}
    for day, move in market.items():
        _, week, weekday = day.isocalendar()
        dividend = round(0.03 * price, 2) if (week, weekday) == (paying_week, 4) else 0
        split = _SPLITS.get((name, day), 0)
        price = (price - dividend) / (split or 1) * (1 + move + rng.gauss(0, risk))
        history[day] = price, dividend, split
    return history


def _write_prices(path: Path, name: str, history: _History) -> None:
    rows = []
    for day, (close, dividend, split) in history.items():
        error = 10 if (name, day) == (_MISTYPED_STOCK, _MISTYPED_DAY) else 0  # too small for any check
        if day < _LAST_DAY:
            rows.append((f"{day:%m/%d/%Y}", f"{close - error:.2f}", f"{dividend:.2f}", split))
    write_rows(path, "Date,Close,Dividends,Stock Splits", rows)


def _write_rates(path: Path, rng: random.Random, days: Sequence[date]) -> None:
    """As the European Central Bank writes them: the newest first, and a comma at the end of each line."""
    rates, rows = list(_EURO.values()), []
    for day in days:
        rates = [rate * (1 + rng.gauss(0, 0.002)) for rate in rates]
        rows.append((day, *(f"{rate:.5g}" for rate in rates), ""))
    write_rows(path, f"Date,{','.join(_EURO)},", rows[::-1])


def _write_inbox(inbox: Path, histories: dict[str, _History]) -> None:
    """The last day's closes, first with pounds in place of pence and then right, and the mistyped close put right."""
    inbox.mkdir()
    closes = {name: history[_LAST_DAY][0] for name, history in histories.items()}
    in_pounds = {name: close / 100 if STOCKS[name][1] == "GBX" else close for name, close in closes.items()}
    for ending, figures in (("", in_pounds), ("_resent", closes)):
        rows = [(name, f"{close:.2f}") for name, close in figures.items()]
        write_rows(inbox / f"eod_{_LAST_DAY:%Y%m%d}{ending}.csv", "Symbol,Last", rows)
    right = histories[_MISTYPED_STOCK][_MISTYPED_DAY][0]
    write_rows(inbox / "erratum.csv", "Symbol,Date,Close", [(_MISTYPED_STOCK, _MISTYPED_DAY, f"{right:.2f}")])
