"""The two long rulebooks on the synthetic market, worked again in pandas from the files."""

import numpy as np
import pandas as pd
import pytest

REGIONS = dict.fromkeys(["GB", "IE"], "UK") | dict.fromkeys(["DK", "SE"], "Nordic") | {"CH": "Swiss"}


class Files:
    """As known on a day."""

    def __init__(self, folder, name, day):
        def read(path):
            table = pd.read_csv(folder / path, parse_dates=[0], na_values="unavailable", low_memory=False)
            return table[table.iloc[:, 0] <= self.day]

        self.day = pd.Timestamp(day)
        self.stocks = pd.read_csv(folder / "market/instruments.csv", index_col="instrument")
        self.closes = read("market/closes.csv").pivot(index="date", columns="instrument", values="close")
        self.actions, self.data = read("market/actions.csv"), read(f"{name}/review-data.csv")
        self.tax = read("market/tax.csv").set_index("country")["rate"]
        per_euro = read("market/fx.csv").groupby("quote")["rate"].last()
        per_euro["EUR"], per_euro["GBX"] = 1, 100 * per_euro["GBP"]
        self.latest = self.data.groupby("instrument").last()
        self.reporting = self.latest["reporting_currency"].map(per_euro)
        self.price = self.closes.ffill().iloc[-1] / self.stocks["currency"].map(per_euro)

    def yearly(self, field, years):
        accounts = self.data[self.data["date"].dt.strftime("%m-%d") == "03-31"]
        return accounts.pivot(index="date", columns="instrument", values=field).tail(years)

    def per_share(self, field, years):
        table = self.yearly(field, years) / self.reporting
        for split in self.actions.query("type == 'split'").itertuples():
            table.loc[table.index < split.ex_date, split.instrument] /= split.ratio
        return table

    def total_return_index(self, *, net):
        index, cum = self.closes.copy(), self.closes.ffill().shift()
        for action in self.actions[~self.actions["type"].isin(["merger", "insolvency"])].itertuples():
            close = cum.loc[action.ex_date, action.instrument]
            kept = 1 - net * self.tax[self.stocks.loc[action.instrument, "country"]]
            ex_price = {
                "dividend": close - action.amount * kept,
                "split": close / action.ratio,
                "rights_issue": (close + action.ratio * action.price) / (1 + action.ratio),
                "spin_off": close - action.ratio * action.price,
            }[action.type]
            index.loc[action.ex_date :, action.instrument] *= close / ex_price
        return index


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
