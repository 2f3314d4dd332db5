"""Review data: a delivery of scores and flags each month or quarter, and the yearly accounts.

Each index gets the fields that its guideline declares.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.domain.review_rules import SelectionRules
from ledger.synthetic.accounts import make_accounts
from ledger.synthetic.corporate_actions import SPIN_OFF_DAY
from ledger.synthetic.trading import Floats, Trading

Columns = dict[str, NDArray[Any]]

QUARTER = 80  # a guideline that accepts data so many days old gets it quarterly, and any other monthly
FIRST_LIST = date(2025, 3, 1)  # from here on a list of members is delivered
LISTED_PART = 0.375  # of the market: so many that the floor and the tilt leave some under the minimum
INVOLVED_PART = {"flag": 0.008, "fraction": 0.012}  # of the companies, in any one controversial activity


class Provider:
    def __init__(self, trading: Trading, random: np.random.Generator) -> None:
        self._trading, self._random = trading, random
        companies = trading.companies
        self._accounts = make_accounts(trading, random)
        self._giant = np.array([company.giant for company in companies])
        self._sector = np.array([company.sector.name for company in companies])
        self._virtue = np.where(self._giant, 2.5, random.normal(size=len(companies)))
        self._traits: dict[str, Floats] = {}

    def review_data(self, rules: SelectionRules, first: date, last: date) -> pl.DataFrame:
        everyone = np.ones(len(self._giant), bool)
        frames = [self._frame(day, accounts, rules, everyone) for day, accounts in self._accounts.items()]
        for day in _delivery_days(first, last, quarterly=rules.max_age_days >= QUARTER):
            row = self._trading.row(day)
            listed = np.asarray(self._trading.quoted[row - 5 : row + 1].any(axis=0))
            frames.append(self._frame(day, self._delivery(day, rules), rules, listed))
        spun_off = np.arange(len(everyone)) == len(everyone) - 1
        frames.append(self._frame(SPIN_OFF_DAY, self._delivery(SPIN_OFF_DAY, rules), rules, spun_off))
        return pl.concat([frame for frame in frames if frame.width > 2], how="diagonal").sort("date", "instrument")

    def _frame(self, day: date, columns: Columns, rules: SelectionRules, rows: NDArray[np.bool_]) -> pl.DataFrame:
        companies = self._trading.companies
        frame = {"instrument": pl.Series([company.id for company in companies])}
        frame |= {name: _written(values) for name, values in columns.items() if name in rules.fields}
        if any(rules.fields[name].type in ("money", "per_share") for name in frame if name in rules.fields):
            frame["reporting_currency"] = pl.Series([company.reporting_currency for company in companies])
        return pl.DataFrame(frame).filter(rows).select(pl.lit(day).alias("date"), pl.all())

    def _delivery(self, day: date, rules: SelectionRules) -> Columns:
        columns = self._known_fields(day)
        skipped = {"on_delivered_list", *columns, *next(iter(self._accounts.values()))}
        for name, field in rules.fields.items():
            if name not in skipped and field.type == "number":
                columns[name] = self._score(name, day)
            elif name not in skipped:
                involved = (self._trait(name) < INVOLVED_PART[field.type]) & ~self._giant
                columns[name] = involved if field.type == "flag" else involved * self._trait(f"{name} size").round(2)
        return columns

    def _known_fields(self, day: date) -> Columns:
        """Those that are neither a plain score nor a controversial activity."""
        trading, companies, trait = self._trading, self._trading.companies, self._trait
        row, ordinary = trading.row(day), ~self._giant
        market_value = trading.values(row) * trading.per_euro([each.reporting_currency for each in companies], row)
        utility = (self._sector == "Utilities") & ordinary
        columns: Columns = {
            "issuer": np.array([company.issuer for company in companies]),
            "financial": self._sector == "Financials",
            "shares_outstanding": trading.shares[row],
            "free_float": np.array([company.free_float for company in companies]),
            "market_value": market_value,
            "enterprise_value": market_value * (1 + trait("debt") / 2),
            "in_starting_universe": (trait("universe") < 0.96) | self._giant,
            "energy_transition_score": np.where(trait("covered") < 0.95, self._score("transition", day), np.nan),
            "contractual_agreements": np.where(self._sector == "Energy", np.nan, self._score("contracts", day)),
            "controversy_level": np.floor(6 * trait("controversy") ** 3) * ordinary,
            "electricity_generator": utility,
            "carbon_intensity": (500 * trait("carbon")).round() * utility,
            "coal_power_gigawatts": (8 * trait("carbon") ** 4).round(1) * utility,
        }
        if day >= FIRST_LIST:
            merit = self._score("list", day) + 8 * np.log(trading.values(row)) + 100 * self._giant
            columns["on_delivered_list"] = merit > np.quantile(merit, 1 - LISTED_PART)
        return columns

    def _score(self, name: str, day: date) -> Floats:
        """From 1 to 100. It drifts slowly, and good companies score well on most things."""
        cycle = np.sin(day.toordinal() / 300 + 2 * np.pi * self._trait(f"{name} phase"))
        return np.asarray(np.clip(50 + 12 * self._virtue + 30 * (self._trait(name) - 0.5) + 5 * cycle, 1, 100).round())

    def _trait(self, name: str) -> Floats:
        """A lasting draw between 0 and 1 for each company."""
        if name not in self._traits:
            self._traits[name] = self._random.random(len(self._giant))
        return self._traits[name]


def _delivery_days(first: date, last: date, *, quarterly: bool) -> Iterator[date]:
    for months in range(first.year * 12 + first.month - 1, last.year * 12 + last.month, 3 if quarterly else 1):
        yield date(months // 12, months % 12 + 1, 1 if quarterly else 15)


def _written(values: NDArray[Any]) -> pl.Series:
    if values.dtype.kind == "b":
        return pl.Series(np.where(values, "yes", "no"))
    if values.dtype.kind != "f":
        return pl.Series(values)
    texts = [f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.4f}".rstrip("0").rstrip(".") for value in values]
    return pl.Series(texts).replace("nan", "unavailable")
