"""One daily close of 1,000 indices of 50 stocks each, from one vendor file of 5,000."""

from contextlib import contextmanager
from time import perf_counter

import numpy as np
import sqlalchemy as sa
from sqlalchemy.orm import Session

from ledger.api import Ledger
from tests import postgres
from tests.benchmarks.markets import Market
from tests.benchmarks.measuring import report, timed

INDICES, STOCKS, HISTORY = 1000, 50, 21


def fleet(folder):
    market = Market("F", stocks=5000, days=HISTORY + 2)
    _daily_close("SQLite", folder / "fleet.db", market, folder)
    if postgres.programs() is None:
        print("PostgreSQL's server programs are not installed, so the fleet is not measured on it.")
        return
    with postgres.server(durable=True) as server:
        _daily_close("PostgreSQL", server.new_database(), market, folder)


def _daily_close(name, db, market, folder):
    with Ledger(db, actor="operator") as ledger:
        _set_up(ledger, market, folder)
        for day, jobs in ((HISTORY, 1), (HISTORY + 1, 2)):
            closes = market.write_closes(folder / "day.csv", slice(day, day + 1))

            def close(closes=closes, jobs=jobs):
                outcomes = [*ledger.load_many(closes=closes, jobs=jobs), *ledger.run_many(jobs=jobs)]
                assert {each.status for each in outcomes} == {"done"}

            with _lock_times() as held:
                report(f"Seconds to close {INDICES:,} indices on {name}, --jobs {jobs}", timed(close), "load and run")
            if held:
                report("Milliseconds that one index holds the events table", 1000 * sum(held) / INDICES, "both appends")


def _set_up(ledger, market, folder):
    rng, start = np.random.default_rng(10), market.dates[0].date()
    for code in (f"F{number:04}" for number in range(INDICES)):
        names = rng.choice(market.names, STOCKS, replace=False)
        files = {
            "guideline.toml": market.guideline(code),
            "instruments.csv": "instrument,currency,country\n" + "".join(f"{name},EUR,DE\n" for name in names),
            "selections.csv": "selection_date,rebalance_date,instrument,weight\n"
            + "".join(f"{start},{start},{name},{1 / STOCKS}\n" for name in names),
        }
        for name, text in files.items():
            (folder / name).write_text(text)
        ledger.create(folder / "guideline.toml")
        ledger.load(code, instruments=folder / "instruments.csv", selections=folder / "selections.csv")
    ledger.load_many(closes=market.write_closes(folder / "history.csv", slice(HISTORY)))
    ledger.run_many()


@contextmanager
def _lock_times():
    """How long each append of this process keeps PostgreSQL's table lock: from taking it to the commit's end."""
    held, taken = [], []

    def after_statement(_connection, _cursor, statement, *_):
        if statement.startswith("LOCK TABLE"):
            taken.append(perf_counter())

    def after_commit(_session):
        if taken:
            held.append(perf_counter() - taken.pop())

    listeners = ((sa.Engine, "after_cursor_execute", after_statement), (Session, "after_commit", after_commit))
    for listener in listeners:
        sa.event.listen(*listener)
    try:
        yield held
    finally:
        for listener in listeners:
            sa.event.remove(*listener)
