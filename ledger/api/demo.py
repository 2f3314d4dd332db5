"""The demo's story, on a synthetic market.

Each step is a command and, if it records or writes something, the same thing in Python. `index-ledger demo` shows
the commands at work, and `Ledger.demo` makes the calls.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ledger.domain.errors import InputError
from ledger.intake.guideline_file import read_guideline
from ledger.output.formats import to_csv
from ledger.workflows.files import make_folder, write_whole

if TYPE_CHECKING:
    from ledger.api import Ledger

DB, OPERATOR, REVIEWER = "index-ledger.db", "operator", "reviewer"


class Episode(NamedTuple):
    title: str
    introduction: str


class Command(NamedTuple):
    line: str  # as typed in the demo's folder, after `index-ledger`
    call: Callable[[], object] | None = None
    status: int = 0


Story = Iterator[Episode | Command]


def make_demo_folder(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not a new or empty folder")
    make_folder(folder)


def story(ledger: "Ledger", folder: Path, *, quick: bool) -> Story:
    """Writes the input files as it goes. Each command must be carried out before the next is asked for."""
    yield from _publish(ledger, folder)
    yield from _find_and_correct(ledger, folder)
    yield from _decide_an_incident(ledger, folder)
    if not quick:
        yield from _run_the_rulebooks(ledger, folder)
    yield from _oversee(ledger, folder)


def _publish(ledger: "Ledger", folder: Path) -> Story:
    from ledger.synthetic.small_market import write_small_market

    yield Episode("An index is published", "Its guideline and its inputs are ordinary files, in demo/.")
    write_small_market(folder)
    yield Command("create demo/guideline.toml", lambda: ledger.create(folder / "demo/guideline.toml"))
    yield Command("load DEMO demo", lambda: ledger.load("DEMO", folder / "demo"))
    yield Command("run DEMO", lambda: ledger.run("DEMO"))
    yield Command("composition DEMO --series NTR")


def _find_and_correct(ledger: "Ledger", folder: Path) -> Story:
    from ledger.synthetic.small_market import WRONG_DAY, WRONG_STOCK

    right = folder / "right-close.csv"
    with type(ledger)(":memory:", actor="fund") as fund:
        fund.create(folder / "demo/guideline.toml")
        fund.load("DEMO", folder / "demo")
        fund.load("DEMO", closes=right)
        fund.run("DEMO")
        (folder / "fund-levels.csv").write_text(to_csv(fund.levels("DEMO")), "utf-8")

    yield Episode("A wrong close is found", "A fund that tracks the index has calculated other levels.")
    yield Command("reconcile DEMO fund-levels.csv --part series", status=1)
    yield Command(f"explain DEMO --series PR --date {WRONG_DAY} --part contributions")
    yield Command(f"events DEMO --stock {WRONG_STOCK} --kind closes --date {WRONG_DAY}")

    error, confirmed = f"The close of {WRONG_STOCK} was mistyped", "Confirmed with the exchange"
    yield Episode(
        "It is corrected", "A published fact can't simply be loaded again, and nobody approves their own proposal."
    )
    yield Command("load DEMO --closes right-close.csv", status=2)
    yield Command(
        f"correction propose DEMO --closes right-close.csv --reason '{error}'",
        lambda: ledger.propose_correction("DEMO", closes=right, reason=error),
    )
    yield Command("correction approve DEMO 1 --reason 'Looks right to me'", status=2)
    yield Command(
        f"correction approve DEMO 1 --reason '{confirmed}' --actor {REVIEWER}",
        lambda: ledger.acting_as(REVIEWER).approve_correction("DEMO", 1, reason=confirmed),
    )

    yield Episode("An auditor proves it", "What was first published stays on record, and every level is recomputed.")
    yield Command(f"levels DEMO --from {WRONG_DAY} --to {WRONG_DAY} --first-published")
    yield Command(f"replay DEMO --from {WRONG_DAY} --to {WRONG_DAY}")
    yield Command("reconcile DEMO fund-levels.csv --tolerance 0 --part series")
    yield Command("verify DEMO")
    yield Command("export DEMO audit-pack.zip", lambda: ledger.export("DEMO", folder / "audit-pack.zip"))
    yield Command("verify DEMO --db audit-pack.zip")


def _decide_an_incident(ledger: "Ledger", folder: Path) -> Story:
    from ledger.synthetic.small_market import WRONG_STOCK, write_sister_guidelines

    def start(code: str, guideline: Path) -> Story:
        yield Command(f"create {guideline.relative_to(folder).as_posix()}", lambda: ledger.create(guideline))
        yield Command(f"load {code} demo", lambda: ledger.load(code, folder / "demo"))

    yield Episode(
        "The same error is an incident in three more indices",
        "They were fed the same close, and each has its own correction policy. It takes one decision.",
    )
    sisters = write_sister_guidelines(folder / "sisters")
    for code, guideline in sisters.items():
        yield from start(code, guideline)
    yield Command(f"run {' '.join(sisters)}", lambda: ledger.run_many(list(sisters)))
    error, confirmed = f"The vendor mistyped the close of {WRONG_STOCK}", "Confirmed with the exchange"
    yield Command(
        f"correction propose --all --closes right-close.csv --reason '{error}'",
        lambda: ledger.propose_corrections(closes=folder / "right-close.csv", reason=error),
    )
    incident = ledger.incidents()[0].id
    yield Command(f"incident show {incident}")
    yield Command(
        f"incident approve {incident} --reason '{confirmed}' --actor {REVIEWER}",
        lambda: ledger.acting_as(REVIEWER).approve_incident(incident, reason=confirmed),
    )


def _run_the_rulebooks(ledger: "Ledger", folder: Path) -> Story:
    from ledger.synthetic.european_market import write_european_market

    def start(own: Path, code: str) -> Story:
        typed = own.relative_to(folder).as_posix()
        yield Command(f"create {typed}/guideline.toml", lambda: ledger.create(own / "guideline.toml"))
        yield Command(
            f"load {code} europe/market --review-data {typed}/review-data.csv",
            lambda: ledger.load(code, folder / "europe/market", review_data=own / "review-data.csv"),
        )

    yield Episode(
        "Four rulebook indices select their own components", "The market has 700 synthetic stocks, in europe/."
    )
    codes = []
    for own in write_european_market(folder / "europe").values():
        codes.append(read_guideline(own / "guideline.toml").code)
        yield from start(own, codes[-1])
    jobs = min(len(codes), os.cpu_count() or 1)
    yield Command(f"run {' '.join(codes)} --jobs {jobs}", lambda: ledger.run_many(codes, jobs=jobs))
    yield Command(f"review {codes[-1]}")
    yield Command(f"verify {' '.join(codes)} --jobs {jobs}")
    yield from _describe(ledger, folder, codes)


def _describe(ledger: "Ledger", folder: Path, codes: Sequence[str]) -> Story:
    note = "The market is synthetic, and these are not the real levels."

    def write_factsheet(code: str) -> None:
        write_whole(folder / f"{code}-factsheet.html", ledger.factsheet(code, note=note).encode("utf-8"))

    yield Episode("Each gets a factsheet", "Open one in a browser; it prints on two A4 pages.")
    yield Command(f"statistics {codes[-1]} --part years")
    for code in codes:
        line = f"factsheet {code} --output {code}-factsheet.html --note '{note}'"
        yield Command(line, partial(write_factsheet, code))


def _oversee(ledger: "Ledger", folder: Path) -> Story:
    amended, dividend = folder / "five-days.toml", folder / "late-dividend.csv"
    guideline = (folder / "demo/guideline.toml").read_text("utf-8")
    amended.write_text(guideline.replace('method = "weights" ', 'days = 5\nmethod = "multiday"'), "utf-8")
    dividend.write_text("ex_date,instrument,type,amount\n2025-12-04,ELM,dividend,2.10\n", "utf-8")

    missed = "A dividend of ELM was missed"
    yield Episode("The committee oversees it", "Two proposals are left in its inbox.")
    yield Command(
        "amendment propose DEMO five-days.toml --effective 2026-03-02 --reason 'Smaller trades' --format csv",
        lambda: ledger.propose_amendment("DEMO", amended, effective="2026-03-02", reason="Smaller trades"),
    )
    yield Command(
        f"correction propose DEMO --actions late-dividend.csv --reason '{missed}' --part facts",
        lambda: ledger.propose_correction("DEMO", actions=dividend, reason=missed),
    )
    yield Command("changelog DEMO --kind correction --kind amendment")
    yield Command("list")
