"""The server's time for each page, asked for over loopback from `index-ledger serve`."""

import http.client
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta
from statistics import median

import pandas as pd

from ledger.api import Ledger
from tests.benchmarks.broad_market import BroadMarket
from tests.benchmarks.broad_script import script_levels
from tests.benchmarks.measuring import ratio, report, timed
from tests.benchmarks.peers import rebalanced_value

CODE, READERS, ROUNDS = "BROAD", 8, 5
DAYS_AHEAD = 140  # loaded and not published, as each first view follows a daily close of its own


def pages(folder):
    """Twelve years of 40 components out of 240 stocks, against the front page."""
    db = _published(BroadMarket(stocks=240, days=3270 + DAYS_AHEAD).write(folder / "market"), DAYS_AHEAD)
    named = with_proposals(db)
    with _served(db) as port, Ledger(db, actor="operator") as ledger, closing(_reader(port)) as reader:
        _seconds(reader, "/")  # imports
        fresh = {name: _seconds(reader, address) for name, address in named.items()}
        after = {
            "a daily close": _views_after(reader, named, lambda: _close_a_day(ledger)),
            "a decision": _views_after(reader, named, lambda: _decide(ledger)),
            "no event": _views_after(reader, named, lambda: None),
        }
        for event, (times, front) in after.items():
            for name, seconds in times.items():
                ratio(f"After {event}: {name}, over the front page", seconds, front, at_most=3)
        _eight_at_once(port, list(named.values()), ledger)
        ledger.acting_as("reviewer").approve_correction(CODE, 4, reason="benchmark", treatment="restate")
        reader.close()  # as the server has, since it lay idle. It opens again by itself
        restated = {name: _seconds(reader, address) for name, address in named.items()}
    for when, times in (("on a new server", fresh), ("after a restatement", restated)):
        slowest = max(times, key=times.get)
        report(f"Seconds {when}: {slowest}", times[slowest], f"median {median(times.values()):.3f} s")


def broad_pages(folder):
    """The broad index, against the limit for `explain`: a tenth of the plain script's time."""
    market = BroadMarket()
    files = market.write(folder / "market")
    rebalanced_value(*[pd.DataFrame([[1.0], [1.0]])] * 2)  # vectorbt compiles on first use
    script, db = timed(lambda: script_levels(files, market)), _published(files)
    for name, address in with_proposals(db).items():
        with _served(db) as port, closing(_reader(port)) as reader:  # which remembers nothing of the index
            _seconds(reader, "/")  # imports
            ratio(f"On a new server: {name}, over the script", _seconds(reader, address), script, at_most=0.1)


def _published(files, days_left=0):
    with Ledger(files.parent / "broad.db", actor="operator") as ledger:
        ledger.create(files / "guideline.toml")
        ledger.load(CODE, files)
        through = ledger.status(CODE).last_close - timedelta(days_left * 7 // 5)
        assert not ledger.run(CODE, through=through, accept="synthetic").held
    return files.parent / "broad.db"


def _close_a_day(ledger):
    assert ledger.run(CODE, through=ledger.today()[0].next_day, accept="synthetic").days == 1


def _decide(ledger):
    ledger.record_discretion(CODE, reason="a new event")


def with_proposals(db):
    """Restate ten years, leave four proposals in the inbox, and return the address of each page by its name."""
    with Ledger(db, actor="operator") as ledger:
        last = ledger.status(CODE).published_through
        day = [each.rebalance_day for each in ledger.reviews(CODE) if each.rebalance_day.year == last.year - 10][-1]
        for at, wrong in enumerate([day, *[last - timedelta(7 * weeks) for weeks in (1, 9, 30)]]):
            wrong = ledger.levels(CODE, None, wrong)[-1].date
            stock = ledger.composition(CODE, day=wrong)[at]
            right = {"date": [wrong], "instrument": [stock.instrument], "close": [round(float(stock.price) * 0.96, 2)]}
            ledger.propose_correction(CODE, closes=pd.DataFrame(right), reason="benchmark")
            if not at:
                ledger.acting_as("reviewer").approve_correction(CODE, 1, reason="benchmark", treatment="restate")
        amended = db.parent / "amended.toml"
        amended.write_text((db.parent / "market/guideline.toml").read_text("utf-8") + "\n[rebalance]\nfee = 0.001\n")
        ledger.propose_amendment(CODE, amended, effective="2099-01-05", reason="benchmark")
        return addresses(ledger, day, stock.instrument)


def addresses(ledger, day, stock):
    restatement, index = ledger.events(CODE, kinds=["restatement"])[0].number, f"/indices/{CODE}"
    a_year_ago = ledger.status(CODE).published_through - timedelta(366)
    own = {
        "overview": "",
        "chart of levels": "/charts/levels",
        "an old day": f"/days/{day}",
        "as known earlier": f"?as_known={restatement // 10 * 9}",
        "an approved correction": "/corrections/1",
        "an open correction": "/corrections/2",
        "an amendment": "/amendments/1",
        "a restatement's row": f"/events/{restatement}?at={day + timedelta(3500)}",
        "a review": f"/reviews/{day}",
        "why": f"/reviews/{day}?instrument={stock}",
        "a stock": f"/stocks/{stock}",
        "its weights": f"/charts/weights?instrument={stock}&from={a_year_ago}",
    }
    lists = ("proposals", "changelog", "reviews", "announcements", "events", "rules", "holds", "timeline", "audit")
    whole = {
        "front": "/",
        "today": "/today",
        "inbox": "/inbox",
        "reports": "/reports",
        "search": f"/search?q={stock[:-1]}",
    }
    return whole | {name: index + rest for name, rest in own.items()} | {name: f"{index}/{name}" for name in lists}


def _views_after(reader, named, event):
    """Each page's median time straight after an event, and that of the front page, which is asked for in between."""
    times, front = {name: [] for name in named}, []
    for name, address in named.items():
        _seconds(reader, address)  # someone has seen it before
        for _ in range(ROUNDS):
            event()
            times[name].append(_seconds(reader, address))
            front.append(_seconds(reader, "/"))
    return {name: median(each) for name, each in times.items()}, median(front)


def _eight_at_once(port, every, ledger):
    """Each reads all pages, from a different one on, straight after a new event."""

    def read(start):
        with closing(_reader(port)) as reader:
            return sum(_seconds(reader, address) for address in (every[start:] + every[:start]) * 3)

    _decide(ledger)
    alone = read(0)
    _decide(ledger)
    with ThreadPoolExecutor(READERS) as readers:
        times = list(readers.map(read, range(0, 3 * READERS, 3)))
    ratio("The slowest of eight readers, over one alone", max(times), alone, at_most=READERS)
    ratio("The slowest of eight readers, over the quickest", max(times), min(times), at_most=1.5)


@contextmanager
def _served(db):
    line = [sys.executable, "-m", "ledger", "--db", db, "serve", "--port", "0"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, encoding="utf-8") as server:
        try:
            yield int(re.search(r"127\.0\.0\.1:(\d+)", server.stderr.readline())[1])
        finally:
            server.kill()


def _reader(port):
    return http.client.HTTPConnection("127.0.0.1", port)


def _seconds(reader, address):
    def ask():
        reader.request("GET", address, headers={"Accept-Encoding": "gzip"})
        answer = reader.getresponse()
        answer.read()
        assert answer.status == 200, (address, answer.status)

    return timed(ask)
