"""Times, peak memory, and the lines of the report."""

import subprocess
import sys
from time import perf_counter

from ledger.api import Ledger


def timed(work):
    start = perf_counter()
    work()
    return perf_counter() - start


def best_of(rounds, *works):
    """The shortest time of each. They take turns, so that a busy moment doesn't fall on one alone."""
    times = [[timed(work) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def peak_gib(statement):
    """Of a new process, its imports included. Linux only."""
    peak = "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    script = f"from ledger.api import Ledger; {statement}; {peak}"
    return int(subprocess.run([sys.executable, "-c", script], check=True, capture_output=True).stdout) / 2**20


def published(market, folder, days=None):
    """The path of a ledger with the market loaded and run."""
    files, db = market.write(folder, days), folder / "ledger.db"
    with Ledger(db, actor="operator") as ledger:
        ledger.create(files / "guideline.toml")
        ledger.load(market.code, files)
        result = ledger.run(market.code)
    assert not result.held, result.remarks
    return db


def opened(db, method, code):
    """The work of opening a ledger and calling one method."""

    def work():
        with Ledger(db) as ledger:
            return getattr(ledger, method)(code)

    return work


def report(measure, figure, detail, *, at_most=None, at_least=None):
    bar, met = "", ""
    if at_most or at_least:
        bar = f"at most {at_most}" if at_most else f"at least {at_least}"
        met = "met" if (at_least or 0) <= figure <= (at_most or figure) else "NOT MET"
    print(f"{measure:<58}{figure:>8.2f}  {bar:<13}{met:<9}{detail}", flush=True)


def ratio(measure, above, below, **bar):
    report(measure, above / below, f"{above:.4g} s / {below:.4g} s", **bar)
