"""The two long rulebooks on the synthetic market, worked again in pandas from the files."""

import numpy as np
import pandas as pd
import pytest

from tests.synthetic.market_files import Files

REGIONS = dict.fromkeys(["GB", "IE"], "UK") | dict.fromkeys(["DK", "SE"], "Nordic") | {"CH": "Swiss"}


def mean_rank(stocks, *figures):
    table = pd.concat(figures, axis=1).loc[stocks]
    return ((table.rank() - 1) / (table.count() - 1)).mean(axis=1)


def figures_at(review, step):
    last = {stock: each for stock, verdicts in review.verdicts.items() for each in verdicts if each.step == step}
    return pd.Series({stock: float(each.figure) for stock, each in last.items() if each.figure})


def agree(ours, peer):
    return ours.to_dict() == pytest.approx(peer.to_dict(), rel=1e-6, abs=1e-9)


def test_candriams_fundamental_weights_and_factor_scores(folder, index):
    review = index("candriam-europe")[2][3]
    files, ours = Files(folder, "candriam-europe", review.day), figures_at(review, "Fundamental weights")
    stocks, last = ours.index, files.latest
    accounts = [files.yearly(field, 5).mean() for field in ("sales", "net_income", "operating_cash_flow")]
    in_euros = pd.concat([*accounts, last["book_value"]], axis=1).div(files.reporting, axis=0).loc[stocks].clip(lower=0)
    assert agree(ours, (in_euros / in_euros.sum()).mean(axis=1))

    def steady_trend(field):
        table, years = files.yearly(field, 6).reset_index(drop=True).dropna(axis=1), pd.Series(range(6))
        return table.apply(years.cov) / years.var() * table.corrwith(years) ** 2

    def calm(months):
        fridays = files.total_return_index(net=False).ffill().asfreq("W-FRI", "ffill")
        return -fridays[files.day - pd.DateOffset(months=months) :].pct_change().std()

    value = mean_rank(
        stocks,
        files.per_share("earnings_per_share", 1).iloc[0] / files.price,
        last.eval("operating_cash_flow / market_value"),
        last.eval("sales / enterprise_value"),
        last.eval("-financing_cash_flow / market_value"),
    )
    quality = mean_rank(
        stocks,
        last.eval("ebitda / net_debt"),
        last.eval("operating_cash_flow / (capital_expenditure + dividends_paid)"),
        *map(steady_trend, ("return_on_capital", "operating_margin")),
        last["return_on_equity"],
    )
    low_volatility = mean_rank(stocks, *map(calm, (6, 12, 24)))
    assert agree(figures_at(review, "Factor ranks"), (value + quality + low_volatility) / 3)


def test_ecofis_value_and_quality_subset_and_risk_scores(folder, index):
    review = index("ecofi-sri-europe")[2][7]
    files, ours = Files(folder, "ecofi-sri-europe", review.day), figures_at(review, "Value and quality")
    last, earnings = files.latest, files.per_share("earnings_per_share", 4)
    multiples = (
        files.price / files.per_share("book_value_per_share", 1).iloc[0],
        files.price / earnings.iloc[-1],
        last.eval("enterprise_value / ebitda"),
    )
    value = mean_rank(ours.index, *(-multiple.mask(multiple < 0, np.inf) for multiple in multiples))
    steadiness = -earnings.std() / earnings.mean().abs()
    quality = mean_rank(ours.index, last["return_on_equity"], steadiness, -last["financial_leverage"])
    assert agree(ours, 0.75 * value + 0.25 * quality)

    regions = ours.groupby(files.stocks["country"].map(REGIONS).fillna("Core"))
    subset = sorted(stock for _, scores in regions for stock in scores.nlargest(len(scores) - len(scores) // 3).index)
    growth = np.log(files.total_return_index(net=True)[subset])
    returns = (growth - growth.ffill().shift())[files.day - pd.Timedelta(days=365) :].iloc[:-1].dropna(how="all")
    centred, q = returns - returns.mean(), 1.6448536269514722
    s, k = -(centred**3).mean() / returns.std(ddof=0) ** 3, (centred**4).mean() / returns.std(ddof=0) ** 4 - 3
    z = q + (q**2 - 1) * s / 6 + (q**3 - 3 * q) * k / 24 + (2 * q**3 - 5 * q) * s**2 / 36
    var = returns.mean() - (returns.std() * 252**0.5) ** 0.5 * z
    beta = returns.fillna(0).apply(returns.fillna(0).mean(axis=1).cov)
    assert agree(figures_at(review, "Risk"), mean_rank(subset, var, -(centred[centred < 0] ** 2).mean(), -beta))
