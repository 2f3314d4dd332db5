"""A synthetic market of twenty stocks in equal weights, whose closes a test can spoil."""

from datetime import date
from decimal import Decimal

from tests.builders import CODE
from tests.workflows.stories import march

NAMES = [f"S{number:02}" for number in range(20)]
DAYS = [4, 5, 6, 7, 8, 11, 12]


class Market:
    """Each close is 100 on 4 March, and then rises by 0.01 a day. Half are listed in Paris and half in Frankfurt."""

    def __init__(self, desk):
        self.desk = desk
        self.closes = {(day, name): 100 + Decimal(at) / 100 for at, day in enumerate(DAYS) for name in NAMES}
        self.volumes = {(day, name): 1000 + day for day, name in self.closes}
        self.weights = dict.fromkeys(NAMES, Decimal("0.05"))

    def scale(self, name, since, by):
        for day in (each for each in DAYS if each >= since):
            self.closes[day, name] = round(self.closes[day, name] * Decimal(by), 4)

    def weigh(self, name, weight):
        self.weights = dict.fromkeys(NAMES, (1 - Decimal(weight)) / 19) | {name: Decimal(weight)}

    def repeat(self, day, names, volume=None):
        before = DAYS[DAYS.index(day) - 1]
        for name in names:
            self.closes[day, name] = self.closes[before, name]
            self.volumes[day, name] = self.volumes[before, name] if volume is None else volume

    def load(self, rules="", *, series=("GTR",), selections=(), **tables):
        listed = (f"{name},EUR,FR,{'XPAR' if name < 'S10' else 'XETR'}" for name in NAMES)
        closes = (
            f"{when(day)},{name},{close},{self.volumes.get((day, name), '')}"
            for (day, name), close in self.closes.items()
        )
        chosen = (
            f"{march(day)},{march(day)},{name},{weight:.12f}"
            for day, weights in ((4, self.weights), *selections)
            for name, weight in weights.items()
        )
        self.desk.create(rules, series=series)
        self.desk.load(
            instruments="\n".join(["instrument,currency,country,exchange", *listed]),
            closes="\n".join(["date,instrument,close,volume", *closes]),
            selections="\n".join(["selection_date,rebalance_date,instrument,weight", *chosen]),
            **tables,
        )
        return self

    def holds(self):
        return sorted(self.desk.ledger.holds(CODE), key=lambda each: each.day)

    def remarks(self):
        """Of a run that accepts every hold."""
        remarks = self.desk.ledger.run(CODE, accept="to see them all").remarks
        return [(each.status.replace("accepted", "held"), each.check, each.subject, each.day.day) for each in remarks]


def when(day):
    return day if isinstance(day, date) else march(day)
