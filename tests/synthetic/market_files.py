"""The synthetic market in pandas, read from its files."""

import pandas as pd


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
        self.reporting = self.latest.get("reporting_currency", pd.Series()).map(per_euro)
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
