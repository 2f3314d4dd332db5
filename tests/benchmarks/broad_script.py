"""The broad index as a plain script in floats: Polars reads, pandas selects, and vectorbt values."""

import numpy as np
import pandas as pd
import polars as pl

from tests.benchmarks.broad_market import CAP, LEAST_TRADED, NOTICE_DAYS
from tests.benchmarks.peers import rebalanced_value


def script_levels(files, market):
    """By series. A dividend is reinvested in the stock that pays it, so only the price series equals ours."""

    def by_day(name, day, across, *figures):
        rows = pl.read_csv(files / f"{name}.csv", schema_overrides={day: pl.Date, across: pl.Categorical})
        wide = rows.to_pandas().pivot(index=day, columns=across, values=list(figures))
        return [wide[each].rename(columns=str).astype(float) for each in figures]

    listed = pd.read_csv(files / "instruments.csv").set_index("instrument")
    closes, volumes = by_day("closes", "date", "instrument", "close", "volume")
    shares, free_floats = by_day("review-data", "date", "instrument", "shares_outstanding", "free_float")
    (rates,), (dividends,) = by_day("fx", "date", "quote", "rate"), by_day("actions", "ex_date", "instrument", "amount")
    in_euros = closes / rates.assign(EUR=1.0)[listed.currency[closes.columns]].to_numpy()
    traded, free_shares = in_euros * volumes, shares * free_floats

    start, targets = pd.Timestamp(market.start), {}
    for selection_day, rebalance_day in _reviews(start, closes.index[-1]):
        half_year = traded[traded.index > selection_day - pd.DateOffset(months=6)][:selection_day]
        caps = in_euros.loc[selection_day] * free_shares.asof(selection_day)
        targets[rebalance_day] = _capped(caps[half_year.mean() >= LEAST_TRADED].nlargest(market.members))
    targets = pd.DataFrame(targets).T.fillna(0.0).reindex(closes[start:].index)

    yields = (dividends.reindex_like(closes) / closes.shift()).fillna(0.0)
    taxed = listed.country.map(pd.read_csv(files / "tax.csv").set_index("country").rate)
    prices = {"PR": in_euros, "NTR": in_euros / (1 - yields * (1 - taxed)).cumprod()}
    prices["GTR"] = in_euros / (1 - yields).cumprod()
    return {name: rebalanced_value(each[start:][targets.columns], targets) for name, each in prices.items()}


def _reviews(start, last):
    yield start, start
    for day in pd.date_range(start, last, freq="WOM-2WED"):
        if day.month % 3 == 1 and (selection_day := day - pd.offsets.BDay(NOTICE_DAYS)) >= start:
            yield selection_day, day


def _capped(caps):
    """The fewest of the largest stocks are held at the cap that leaves all others within it."""
    for count in range(len(caps)):
        others = caps.iloc[count:] * (1 - CAP * count) / caps.iloc[count:].sum()
        if others.iloc[0] <= CAP:
            return pd.Series(np.r_[[CAP] * count, others], caps.index)
    raise ValueError("too few stocks for the cap")
