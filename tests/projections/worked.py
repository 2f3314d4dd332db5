"""Indices small enough to work by hand, loaded as a user's CSV text.

Unless a test says otherwise, the index starts on Monday at 1000 with equal weights in A and B, every stock is
French and in euros, and France withholds 25%. The divisor starts at 1, so both formulas hold the same shares: with A
at 100 and B at 50, that is 5 of A and 10 of B.
"""

from datetime import date, timedelta
from io import BytesIO

import pytest

from tests.builders import CODE

DAYS = [str(date(2024, 3, 4) + timedelta(n)) for n in range(28) if n % 7 < 5]
MON, TUE, WED, THU, FRI, MON2, TUE2 = DAYS[:7]
SAT = "2024-03-09"

FORMULAS = pytest.mark.parametrize("formula", ["standard", "divisor"])
ALL_RETURNS = ("PR", "NTR", "GTR")
POCKET, HOLD = "cash_pocket = true", 'extraordinary_events = "hold"'
FIXING = 'rebalance.method = "share-fixing"'


def multiday(days):
    return f'rebalance.method = "multiday"\nrebalance.days = {days}'


def about(expected):
    """To the six decimals that these indices publish."""
    return pytest.approx(expected, abs=1e-6, rel=0)


def cells(text):
    return dict(pair.split("=") for pair in text.split())


def table(rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([row.get(column, "") for column in columns] for row in rows)]
    return "\n".join(",".join(map(str, line)) for line in lines) if rows else None


def action(ex_date, text):
    """A row of actions.csv, from text such as `A dividend amount=2`."""
    instrument, type, *terms = text.split(maxsplit=2)
    return {"ex_date": ex_date, "instrument": instrument, "type": type} | cells("".join(terms))


def on(ex_date, *texts):
    return [action(ex_date, text) for text in texts]


def selection(selected, rebalanced, by="weight", more=None, **targets):
    """Rows of selections.csv. `more` has further cells by instrument, such as `free_float=0.5`."""
    dates = {"selection_date": selected, "rebalance_date": rebalanced}
    return [dates | {"instrument": name, by: targets[name]} | cells((more or {}).get(name, "")) for name in targets]


def closes_file(closes):
    """Each stock has a figure for each weekday. `-` is no close, and `98/97` a close of 98 after an open of 97."""
    return table(
        [
            {"date": day, "instrument": name} | dict(zip(("close", "open"), cell.split("/"), strict=False))
            for name, figures in closes.items()
            for day, cell in zip(DAYS, figures.split(), strict=False)
            if cell != "-"
        ]
    )


class Worked:
    def __init__(self, desk):
        self.desk, self.ledger = desk, desk.ledger

    def load(self, *actions, rules="", formula="standard", series=("GTR",), first=None, then=(), listed=None, **more):
        """Keywords in capitals are stocks with their closes, and the others are files as CSV text."""
        closes = {name: more.pop(name) for name in list(more) if name.isupper()}
        defaults = {"start_divisor": 1, "rounding.level": 6, "rounding.divisor": 14}
        unset = [f"{key} = {value}" for key, value in defaults.items() if key not in rules]
        self.desk.create("\n".join([*unset, rules]), formula=formula, series=series)
        french = {"currency": "EUR", "country": "FR"}
        files = {
            "instruments": table([{"instrument": n} | french | cells((listed or {}).get(n, "")) for n in closes]),
            "closes": closes_file(closes),
            "selections": table([*(first or selection(MON, MON, A=0.5, B=0.5)), *then]),
            "actions": table(actions),
            "tax": "date,country,rate\n2020-01-01,FR,0.25",
        }
        self.desk.load(**files | more)
        return self

    def __call__(self, *actions, accept=None, **inputs):
        return self.load(*actions, **inputs).run(accept=accept)

    def run(self, **options):
        self.result = self.ledger.run(CODE, **options)
        assert not self.result.held, self.result.remarks.rows
        assert self.ledger.replay(CODE).rows == self.ledger.levels(CODE).rows
        return self

    def held(self, **options):
        """The message of the hold at which a run stops, though everything is accepted that can be."""
        remarks = self.ledger.run(CODE, accept="all is meant as it stands", **options).remarks
        (message,) = [each.message for each in remarks if each.status == "held"]
        return message

    def suspend(self, since, resumed):
        self.ledger.suspend(CODE, since, reason="the market is disrupted")
        self.ledger.resume(CODE, resumed, reason="the market is back")
        return self

    def substitute(self, name, day, **terms):
        self.ledger.substitute(CODE, name, day, reason="the committee has decided", **terms)
        return self

    def levels(self, series="GTR"):
        return [float(level) for level in self.desk.levels(series)]

    def level(self, series="GTR"):
        return self.levels(series)[-1]

    def column(self, name, series=None, day=None, *, opening=False):
        rows = self.ledger.composition(CODE, series, day, opening=opening)
        return {row.instrument: float(getattr(row, name)) for row in rows}

    def shares(self, series=None, day=None):
        return self.column("shares", series, day)

    def weights(self, day=None, series=None):
        """At the open of the day, or by default of the next."""
        return self.column("weight", series, day, opening=True)

    def divisor(self, series=None):
        return float(self.ledger.composition(CODE, series)[0].divisor)

    def warnings(self, check):
        return [(str(each.day), each.subject) for each in self.result.remarks if each.check == check]

    def intraday(self, *ticks, series="GTR", day=None):
        """The opening level, and the level after each tick such as `A,101`."""
        stream = BytesIO("".join(f"09:00,{tick}\n" for tick in ticks).encode())
        return [float(each.levels[series]) for each in self.ledger.intraday(CODE, stream, day)]
