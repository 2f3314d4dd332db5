"""An index that selects from a broad market: each command as a whole process, beside a plain script."""

import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter

import pandas as pd

from tests.benchmarks.broad_market import BroadMarket
from tests.benchmarks.broad_script import script_levels
from tests.benchmarks.measuring import ratio, report
from tests.benchmarks.peers import rebalanced_value

# A child's peak memory starts at its parent's, so the commands are started by a small process.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20)
"""


class Terminal:
    """Runs commands on one ledger, and keeps the last output and the highest peak of memory."""

    def __init__(self, files):
        self.files, self.db, self.output, self.peak_gib = files, files.parent / "broad.db", [], 0.0
        self.seconds("create guideline.toml")

    def seconds(self, line):
        command = [sys.executable, "-c", _LAUNCHER, Path(sys.executable).with_name("index-ledger"), *line.split()]
        environment = os.environ | {"INDEX_LEDGER_DB": str(self.db), "INDEX_LEDGER_ACTOR": "operator"}
        done = subprocess.run(command, cwd=self.files, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        *self.output, measured = done.stdout.splitlines()
        seconds, gib = map(float, measured.split())
        self.peak_gib = max(self.peak_gib, gib)
        return seconds


def broad(folder):
    market = BroadMarket()
    files = market.write(folder / "market")
    rebalanced_value(*[pd.DataFrame([[1.0], [1.0]])] * 2)  # vectorbt compiles on first use
    began = perf_counter()
    expected = script_levels(files, market)["PR"]
    script, terminal = perf_counter() - began, Terminal(files)

    def measure(name, limit, *lines):
        ratio(f"{name}, over the script", sum(map(terminal.seconds, lines)), script, at_most=limit)

    measure("Load and run", 1.0, "load BROAD .", "run BROAD --through 2024-03-28")
    measure("A day with a review", 0.15, "run BROAD --through 2024-03-29")
    terminal.seconds("run BROAD")
    report("Bytes a close and volume", terminal.db.stat().st_size / market.stocks / market.days, "", at_most=10)
    measure("Replay", 0.2, "replay BROAD --format csv")
    apart = (expected - [float(line.split(",")[1]) for line in terminal.output[1:]]).abs().max()
    assert apart < 0.006, f"the script's price series is {apart} away, more than the rounding of a level"
    measure("Levels", 0.1, "levels BROAD")
    measure("An old composition", 0.1, "composition BROAD --date 2014-05-02 --format csv")
    stock, _, close = terminal.output[1].split(",")[:3]
    measure("An old explanation", 0.1, "explain BROAD --series NTR --date 2014-05-02")
    measure("Why", 0.1, f"why BROAD {stock}")
    measure("A stock's events", 0.1, f"events BROAD --stock {stock} --format csv")
    (folder / "right.csv").write_text(f"date,instrument,close\n2014-05-02,{stock},{float(close) * 0.96:.4f}\n", "utf-8")
    measure("A proposal ten years back", 0.5, "correction propose BROAD --closes ../right.csv --reason benchmark")
    measure("Showing that proposal", 0.1, "correction show BROAD 1")
    measure("Verify", 0.7, "verify BROAD")
    report("Peak GiB of any of these commands", terminal.peak_gib, "", at_most=1)


def doubling(folder):
    def seconds(name, market):
        terminal = Terminal(market.write(folder / name / "market"))
        first = terminal.seconds("load BROAD .") + terminal.seconds("run BROAD")
        return first, terminal.seconds("replay BROAD --format csv"), terminal.seconds("verify BROAD")

    whole = seconds("whole", BroadMarket())
    for name, half in (("days", BroadMarket(days=2600)), ("stocks", BroadMarket(stocks=1500))):
        for work, larger, smaller in zip(("Load and run", "Replay", "Verify"), whole, seconds(name, half), strict=True):
            ratio(f"{work} of twice the {name}", larger, smaller, at_most=2.3)
