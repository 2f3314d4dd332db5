"""A seeded synthetic European market, on which the four ready-made guidelines run for two years."""

import re
import tomllib
from datetime import date
from decimal import Decimal
from importlib.resources import files
from pathlib import Path

import numpy as np
import polars as pl

from ledger.domain.review_rules import SelectionRules
from ledger.synthetic.companies import VENUES, make_companies
from ledger.synthetic.corporate_actions import Terms, bring_about
from ledger.synthetic.review_data import Provider
from ledger.synthetic.trading import Trading, simulate

GUIDELINES = ("france-40-equal-weight", "france-transition", "candriam-europe", "ecofi-sri-europe")
FIRST_CLOSE = date(2021, 12, 1)  # the longest look-back is 24 months
START_DATE = date(2023, 12, 18)
LIVE_DATE = date(2024, 7, 1)
LAST_CLOSE = date(2025, 12, 30)
ACTION_COLUMNS = ("ex_date", "instrument", "type", "amount", "ratio", "price", "other", "announced")


def write_european_market(folder: Path, *, stocks: int = 700, seed: int = 1) -> dict[str, Path]:
    """Write the files common to all indices in `folder/market`, and return each guideline's own folder.

    That holds `guideline.toml`, with its dates moved into the synthetic period, and `review-data.csv`. The review
    data for the examples is in `folder/examples`.
    """
    random = np.random.default_rng(seed)
    trading = simulate(make_companies(stocks, random), FIRST_CLOSE, LAST_CLOSE, random)
    actions = bring_about(trading, random)
    market = folder / "market"
    market.mkdir(parents=True, exist_ok=True)
    _instruments(trading).write_csv(market / "instruments.csv")
    _closes(trading).write_csv(market / "closes.csv")
    _fx_rates(trading).write_csv(market / "fx.csv")
    _tax_rates().write_csv(market / "tax.csv")
    _actions(actions).write_csv(market / "actions.csv")
    provider = Provider(trading, random)
    folders = {name: _write_index(folder / name, provider) for name in GUIDELINES}
    _write_examples(folder / "examples", provider)
    return folders


def _write_examples(folder: Path, provider: Provider) -> None:
    """The review data that all the examples of selection rules can run on."""
    fields = {"shares_outstanding": "shares", "free_float": "fraction", "issuer": "text"}
    rules = SelectionRules.model_validate({"fields": fields, "steps": [{"type": "weight", "name": "any"}]})
    folder.mkdir(exist_ok=True)
    provider.review_data(rules, START_DATE, LAST_CLOSE).write_csv(folder / "review-data.csv")


def _write_index(folder: Path, provider: Provider) -> Path:
    text = (files("ledger") / "guidelines" / f"{folder.name}.toml").read_text("utf-8")
    for key, day in (("start_date", START_DATE), ("live_date", LIVE_DATE)):
        text = re.sub(rf"(?m)^{key} = .*$", f"{key} = {day} # moved into the synthetic market's period", text)
    rules = SelectionRules.model_validate(tomllib.loads(text, parse_float=Decimal)["selection"])
    folder.mkdir(exist_ok=True)
    (folder / "guideline.toml").write_text(text, "utf-8")
    provider.review_data(rules, START_DATE, LAST_CLOSE).write_csv(folder / "review-data.csv")
    return folder


def _instruments(trading: Trading) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "instrument": company.id,
            "currency": company.venue.currency,
            "country": company.venue.country,
            "name": company.issuer,
            "exchange": company.venue.exchange,
            "sector": company.sector.name,
        }
        for company in trading.companies
    )


def _closes(trading: Trading) -> pl.DataFrame:
    rows, columns = np.nonzero(trading.quoted)
    return pl.DataFrame(
        {
            "date": pl.Series(trading.days).gather(rows),
            "instrument": pl.Series([company.id for company in trading.companies]).gather(columns),
            "close": trading.prices[rows, columns].round(2),
            "volume": (trading.shares * trading.turnover)[rows, columns].astype(np.int64),
        }
    )


def _fx_rates(trading: Trading) -> pl.DataFrame:
    return pl.DataFrame(
        {"date": day, "base": "EUR", "quote": currency, "rate": round(rates[row], 5)}
        for row, day in enumerate(trading.days)
        for currency, rates in trading.euro_rates.items()
    )


def _tax_rates() -> pl.DataFrame:
    rates = {venue.country: venue.withholding for venue in VENUES}
    return pl.DataFrame({"date": FIRST_CLOSE, "country": country, "rate": rates[country]} for country in sorted(rates))


def _actions(actions: list[Terms]) -> pl.DataFrame:
    cells = {name: [str(terms[name]) if name in terms else None for terms in actions] for name in ACTION_COLUMNS}
    return pl.DataFrame(cells)
