"""Small indices, written tersely as the files that a user would load."""

from decimal import Decimal
from itertools import count
from textwrap import dedent

from ledger.api import Ledger

CODE = "T"

GUIDELINE = """
code = "{code}"
name = "Test index"
currency = "EUR"
start_date = {start}
start_level = 1000
formula = "{formula}"
{rules}
{series}
"""
SERIES = {
    "PR": 'return = "price"',
    "NTR": 'return = "net"',
    "GTR": 'return = "gross"',
    "AR": 'underlying = "NTR"\nrate = 0.05\nday_count = 360',
}

# 2024-03-04 is a Monday. The index holds 5 shares of A and 10 of B, and its levels are 1000, 1010, 1030, 1020, 1050.
TWO_STOCKS = {
    "instruments": "instrument,currency,country\nA,EUR,FR\nB,EUR,DE\nC,EUR,FR",
    "tax": "date,country,rate\n2020-01-01,FR,0.25\n2020-01-01,DE,0.20",
    "selections": """selection_date,rebalance_date,instrument,weight
        2024-03-04,2024-03-04,A,0.5
        2024-03-04,2024-03-04,B,0.5""",
    "closes": """date,A,B,C
        2024-03-04,100,50,20
        2024-03-05,102,50,20
        2024-03-06,104,51,21
        2024-03-07,100,52,22
        2024-03-08,104,53,23""",
}


class Desk:
    """A ledger with a folder for its files. Keywords such as `closes=` take CSV text."""

    def __init__(self, db, folder):
        self.db, self.folder, self._numbers = db, folder, count(1)
        self.ledger = Ledger(db, actor="operator")
        self.reviewer = self.ledger.acting_as("reviewer")

    def file(self, text, name="file.csv"):
        path = self.folder / str(next(self._numbers)) / name
        path.parent.mkdir()
        path.write_text("\n".join(line.strip() for line in dedent(text).strip().splitlines()) + "\n", "utf-8")
        return path

    def files(self, **tables):
        return {kind: self.file(text, f"{kind}.csv") for kind, text in tables.items() if text}

    def guideline(self, rules="", *, code=CODE, formula="standard", start="2024-03-04", series=("PR",)):
        """`rules` is TOML: top-level keys first, then tables. `series` are names of `SERIES`, or names with TOML."""
        chosen = series if isinstance(series, dict) else {name: SERIES[name] for name in series}
        tables = "\n".join(f"[series.{name}]\n{keys}" for name, keys in chosen.items())
        text = GUIDELINE.format(code=code, start=start, formula=formula, rules=rules, series=tables)
        return self.file(text, "guideline.toml")

    def create(self, rules="", **guideline):
        return self.ledger.create(self.guideline(rules, **guideline))

    def load(self, code=CODE, **tables):
        return self.ledger.load(code, **self.files(**tables))

    def start(self, rules="", *, code=CODE, formula="standard", series=("PR",), **tables):
        """Create the index and load `TWO_STOCKS`, with these tables in their place or beside them."""
        self.create(rules, code=code, formula=formula, series=series)
        self.load(code, **TWO_STOCKS | tables)

    def publish(self, rules="", *, code=CODE, **more):
        self.start(rules, code=code, **more)
        return self.ledger.run(code)

    def propose(self, code=CODE, **tables):
        return self.ledger.propose_correction(code, reason="the vendor was wrong", **self.files(**tables))

    def correct(self, code=CODE, treatment=None, **tables):
        proposal = self.propose(code, **tables)
        return self.reviewer.approve_correction(code, proposal.id, reason="confirmed", treatment=treatment)

    def levels(self, series="PR", code=CODE, **options):
        return list(self.ledger.levels(code, **options).series(series).values())


def figures(text):
    return [Decimal(each) for each in text.split()]
