"""One large index: beside its peers, day by day, and at ten times the size."""

import subprocess
import sys
from itertools import count
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from ledger.api import Ledger
from tests.benchmarks.markets import Market
from tests.benchmarks.measuring import best_of, opened, peak_gib, published, ratio, report, timed
from tests.benchmarks.peers import bt_job, vectorbt_job


def replay(folder):
    a, b = Market("A"), Market("B", job_b=True)
    a_db, b_db = published(a, folder / "a"), published(b, folder / "b")
    replay_a, replay_b, verify_b = opened(a_db, "replay", "A"), opened(b_db, "replay", "B"), opened(b_db, "verify", "B")
    vectorbt, bt, ours = vectorbt_job(a), bt_job(a), replay_a().to_pandas()["PR"].to_numpy()
    for name, peer in (("vectorbt", vectorbt), ("bt", bt)):  # this also warms them up
        apart = np.abs(peer().to_numpy() - ours).max()
        assert apart < 0.00501, f"{name} is {apart} away, more than the rounding of a level"
        print(f"The {len(ours):,} levels of job A agree with {name}'s, rounded.")
    assert verify_b().ok

    theirs, a_time, b_time, verifying = best_of(5, vectorbt, replay_a, replay_b, verify_b)
    ratio("Replay of A: times as fast as vectorbt", theirs, a_time, at_least=4)
    ratio("Replay of A: times as fast as bt", timed(bt), a_time)
    ratio("Replay of B over vectorbt on A", b_time, theirs, at_most=3)
    ratio("Verify of B over its replay", verifying, b_time, at_most=2)
    for job, db, bar in (("A", a_db, 6), ("B, with its 40,000 dividends", b_db, None)):
        size = db.stat().st_size
        report(f"Bytes a close, {job}", size / a.closes.size, f"{size / 2**20:.1f} MiB", at_most=bar)


def load(folder):
    files, numbers = Market("A").write(folder / "a"), count()

    def empty_ledger():
        db = folder / f"{next(numbers)}.db"
        with Ledger(db, actor="operator") as ledger:
            ledger.create(files / "guideline.toml")
            ledger.load("A", instruments=files / "instruments.csv")
        return db

    def load_closes():
        with Ledger(waiting.pop(), actor="operator") as ledger:
            ledger.load("A", closes=files / "closes.csv")

    waiting = [empty_ledger() for _ in range(6)]
    ours, theirs = best_of(5, load_closes, lambda: pd.read_csv(files / "closes.csv"))
    ratio("Load of A's closes over pandas.read_csv", ours, theirs, at_most=6)
    statement = f"Ledger({str(waiting.pop())!r}, actor='operator').load('A', closes={str(files / 'closes.csv')!r})"
    report("Peak GiB of that load", peak_gib(statement), "", at_most=1)


def daily(folder):
    market, extra = Market("A", days=5240), 20
    lengths = {"years": 5200, "month": 21}
    ledgers = {name: published(market, folder / name, days) for name, days in lengths.items()}

    def one_more_day(name, day):
        closes = market.write_closes(folder / "day.csv", slice(day, day + 1))

        def work():
            with Ledger(ledgers[name], actor="operator") as ledger:
                ledger.load("A", closes=closes)
                assert ledger.run("A").days == 1

        return timed(work)

    def propose(day):
        wrong = folder / "right.csv"
        wrong.write_text(
            f"date,instrument,close\n{market.dates[day].date()},S0007,{market.closes.iat[day, 7] * 1.1:.4f}\n"
        )

        def work():
            with Ledger(ledgers["years"], actor="operator") as ledger:
                ledger.propose_correction("A", closes=wrong, reason="benchmark")

        return timed(work)

    times = [
        (one_more_day("years", 5200 + at), one_more_day("month", 21 + at), propose(5195 + at)) for at in range(extra)
    ]
    years, month, proposing = map(median, zip(*times, strict=True))
    ratio("One more day: 20 years over one month", years, month, at_most=1.3)
    ratio("A correction to last week over one more day", proposing, years, at_most=2)


def scale(folder):
    base = opened(published(Market("A"), folder / "a"), "replay", "A")
    for name, market in (("stocks", Market("A", stocks=5000)), ("events", Market("A", days=52_000))):
        db = published(market, folder / name)
        larger, usual = best_of(4, opened(db, "replay", "A"), base)
        ratio(f"Replay of ten times the {name}", larger, usual, at_most=12)
        report("Peak GiB of that replay", peak_gib(f"Ledger({str(db)!r}).replay('A')"), "", at_most=2)


def start(_):
    def running(*words):
        return lambda: subprocess.run(words, check=True, capture_output=True)

    program = Path(sys.executable).with_name("index-ledger")
    ratio(
        "--help over a bare Python start",
        *best_of(20, running(program, "--help"), running(sys.executable, "-c", "")),
        at_most=10,
    )
