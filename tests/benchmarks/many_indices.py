"""The daily close of many indices from one vendor's files. Each selects 50 of its 100 stocks, and has three series."""

from contextlib import contextmanager
from datetime import date
from functools import partial
from time import perf_counter

import polars as pl
import sqlalchemy as sa
from sqlalchemy.orm import Session

from ledger.api import Ledger
from tests import postgres
from tests.benchmarks.broad_market import BroadMarket
from tests.benchmarks.measuring import report, timed

INDICES, CANDIDATES, MEMBERS = 200, 100, 50
HISTORY = date(2004, 12, 28)  # is published beforehand
DAYS = (
    (date(2004, 12, 29), 1, "a day"),
    (date(2004, 12, 30), 2, "a day"),
    (date(2004, 12, 31), 2, "a review's day"),
)


def fleet(folder):
    market = BroadMarket(stocks=5000, days=160)
    _daily_close("SQLite", folder / "fleet.db", market, folder)
    if postgres.programs() is None:
        print("PostgreSQL's server programs are not installed, so the fleet is not measured on it.")
        return
    with postgres.server(durable=True) as server:
        _daily_close("PostgreSQL", server.new_database(), market, folder)


def _daily_close(name, db, market, folder):
    tables = market.tables()

    def files(first, last):
        for kind in ("closes", "fx", "actions"):
            tables[kind].filter(pl.first().is_between(first, last)).write_csv(folder / f"{kind}.csv")
        return {kind: folder / f"{kind}.csv" for kind in ("closes", "fx", "actions")}

    with Ledger(db, actor="operator") as ledger:

        def close(delivery, jobs):
            outcomes = [*ledger.load_many(**delivery, jobs=jobs), *ledger.run_many(jobs=jobs)]
            assert {each.status for each in outcomes} == {"done"}, outcomes

        _create(ledger, market, tables, folder)
        close(files(date.min, HISTORY), 2)
        for day, jobs, kind in DAYS:
            with _lock_times() as held:
                seconds = timed(partial(close, files(day, day), jobs))
            report(f"Milliseconds an index on {name}, {kind}, --jobs {jobs}", 1000 * seconds / INDICES, "load and run")
            if held:
                report("Milliseconds that one index holds the events table", 1000 * sum(held) / INDICES, "both appends")


def _create(ledger, market, tables, folder):
    for number in range(INDICES):
        code, listed = f"F{number:04}", tables["instruments"].sample(CANDIDATES, seed=number)
        (folder / "guideline.toml").write_text(market.guideline(code, MEMBERS), "utf-8")
        ledger.create(folder / "guideline.toml")
        reported = tables["review-data"].join(listed, on="instrument", how="semi")
        ledger.load(code, instruments=listed, tax=tables["tax"], review_data=reported)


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
