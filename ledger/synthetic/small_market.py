"""Eight synthetic stocks over a year, in files short enough to copy as templates. One close is wrong."""

import csv
import random
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path

from projections.facts.calendars import SATURDAY, each_day

FIRST_DAY, LAST_DAY = date(2025, 1, 2), date(2025, 12, 31)
# The day of a rebalance, so that the error reaches the shares and every level after it.
WRONG_STOCK, WRONG_DAY = "BIRCH", date(2025, 10, 1)

GUIDELINE = """\
# A synthetic index. Its selections are loaded from a file.
code = "DEMO"
name = "Demo Eight"
currency = "EUR"
start_date = 2025-01-02
start_level = 1000
live_date = 2025-04-01        # levels before it are marked as back-tested
formula = "divisor"           # or "standard"
calendar = "weekdays"         # or an exchange's MIC, such as "XPAR"

[rebalance]
method = "weights"            # or "share-fixing", or "multiday" with days = 5

[series.PR]
return = "price"

[series.NTR]
return = "net"

[series.GTR]
return = "gross"

[series.AR]
underlying = "NTR"
rate = 0.05
day_count = 360

[correction]
window_days = 90
materiality_bp = 1
"""

# Indices on the same market, by their codes: the rest of the name, and a correction policy.
_SISTERS = {
    "DEMO-FUND": (
        "for Funds",
        """\
[[correction.rules]]
name = "Fresh"
within_days = 2
treatment = "restate"

[[correction.rules]]
name = "Funds have followed it"
treatment = "rebalance"
""",
    ),
    "DEMO-NOTE": ("for Notes", '[[correction.rules]]\nname = "Notes have settled"\ntreatment = "forward"\n'),
    "DEMO-STUDY": ("for Research", '[[correction.rules]]\nname = "Always restate"\ntreatment = "restate"\n'),
}

STOCKS = {
    "ALDER": ("Alder Foods", "EUR", "FR", 48.0),
    "BIRCH": ("Birch Motors", "EUR", "DE", 92.0),
    "CEDAR": ("Cedar Bank", "GBX", "GB", 640.0),
    "ELM": ("Elm Pharma", "CHF", "CH", 210.0),
    "HAZEL": ("Hazel Software", "EUR", "NL", 380.0),
    "LARCH": ("Larch Energy", "GBX", "GB", 1850.0),
    "MAPLE": ("Maple Retail", "EUR", "FR", 27.0),
    "ROWAN": ("Rowan Steel", "EUR", "DE", 15.0),
}
TAX_RATES = {"FR": "0.25", "DE": "0.26375", "GB": "0", "CH": "0.35", "NL": "0.15"}
_ACTIONS = (
    ("2025-03-13", "ELM", "dividend", "6.40", "", ""),
    ("2025-04-17", "CEDAR", "dividend", "18.5", "", ""),
    ("2025-05-08", "BIRCH", "dividend", "3.10", "", ""),
    ("2025-05-22", "ALDER", "dividend", "1.45", "", ""),
    ("2025-06-16", "HAZEL", "split", "", "4", ""),
    ("2025-08-14", "LARCH", "dividend", "42", "", ""),
    ("2025-09-10", "ROWAN", "rights_issue", "", "1/5", "9"),
    ("2025-11-06", "MAPLE", "special_dividend", "1.50", "", ""),
)
_REVIEWS = (
    ("2025-01-02", "2025-01-02", "ROWAN"),
    ("2025-03-26", "2025-04-02", "MAPLE"),
    ("2025-06-25", "2025-07-02", "CEDAR"),
    ("2025-09-24", "2025-10-01", "ALDER"),
)


def write_sister_guidelines(folder: Path) -> dict[str, Path]:
    """Write three more guidelines for the small market into a new folder, and return their files by code."""
    folder.mkdir()
    files = {code: folder / f"{code.lower()}.toml" for code in _SISTERS}
    for code, (purpose, policy) in _SISTERS.items():
        rules = (
            GUIDELINE.partition("[correction]")[0].replace('"DEMO"', f'"{code}"').replace("Eight", f"Eight {purpose}")
        )
        files[code].write_text(rules + policy, "utf-8")
    return files


def write_small_market(folder: Path, *, seed: int = 8) -> None:
    """`demo/` has the index's files, and `right-close.csv` the close as it should have been."""
    rng, files = random.Random(seed), folder / "demo"
    files.mkdir(parents=True)
    days = [day for day in each_day(FIRST_DAY, LAST_DAY) if day.weekday() < SATURDAY]
    closes = _closes(rng, days)
    right = closes[WRONG_DAY, WRONG_STOCK]
    write_rows(folder / "right-close.csv", "date,instrument,close", [(WRONG_DAY, WRONG_STOCK, f"{right:.2f}")])
    closes[WRONG_DAY, WRONG_STOCK] = right - 10  # a slip of one digit, too small for any check

    (files / "guideline.toml").write_text(GUIDELINE, "utf-8")
    write_rows(files / "closes.csv", "date,instrument,close", ((*key, f"{close:.2f}") for key, close in closes.items()))
    write_rows(files / "fx.csv", "date,base,quote,rate", _rates(rng, days))
    write_rows(files / "tax.csv", "date,country,rate", (("2025-01-01", *row) for row in TAX_RATES.items()))
    write_rows(files / "actions.csv", "ex_date,instrument,type,amount,ratio,price", _ACTIONS)
    instruments = ((name, *data[:3]) for name, data in STOCKS.items())
    write_rows(files / "instruments.csv", "instrument,name,currency,country", instruments)
    selections = ((*dates, name, "0.142857") for *dates, out in _REVIEWS for name in STOCKS if name != out)
    write_rows(files / "selections.csv", "selection_date,rebalance_date,instrument,weight", selections)


def _closes(rng: random.Random, days: Sequence[date]) -> dict[tuple[date, str], float]:
    prices, closes = {name: data[3] for name, data in STOCKS.items()}, {}
    terms = {(date.fromisoformat(day), name): rest for day, name, *rest in _ACTIONS}
    for day in days:
        market = rng.gauss(0.0005, 0.006)
        for name in prices:
            if (day, name) in terms:
                prices[name] = _ex_price(prices[name], *terms[day, name])
            prices[name] *= 1 + market + rng.gauss(0, 0.008)
            closes[day, name] = prices[name]
    return closes


def _ex_price(close: float, kind: str, amount: str, ratio: str, price: str) -> float:
    if kind == "rights_issue":
        new = float(Fraction(ratio))
        return (close + new * float(price)) / (1 + new)
    return close / float(ratio) if kind == "split" else close - float(amount)


def _rates(rng: random.Random, days: Sequence[date]) -> Iterable[tuple[object, ...]]:
    rates = {"GBP": 0.84, "CHF": 0.94}
    for day in days:
        for currency in rates:
            rates[currency] *= 1 + rng.gauss(0, 0.002)
            yield day, "EUR", currency, f"{rates[currency]:.5f}"


def write_rows(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])
