"""The whole story on a synthetic market, told through the real commands."""

import os
import shlex
import shutil
import sys
from contextlib import chdir
from itertools import count
from pathlib import Path

import click

from ledger.cli.output import say

DB = "index-ledger.db"


@click.command()
@click.argument("folder", required=False, type=click.Path(path_type=Path))
@click.option("--quick", is_flag=True, help="Leave out the four rulebook indices.")
def demo(folder: Path | None, quick: bool) -> None:
    """Tell the whole story on a synthetic market.

    It works in a new FOLDER, by default index-ledger-demo, whose files you can copy as templates.
    """
    names = (Path("index-ledger-demo" + (f"-{number}" if number > 1 else "")) for number in count(1))
    folder = folder or next(name for name in names if not name.exists())
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise click.UsageError(f"{folder} is not a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with chdir(folder):
        _publish()
        _find_and_correct()
        if not quick:
            _run_the_rulebooks()
        _oversee()
    _chapter("Now look for yourself")
    program = click.get_current_context().find_root().info_name or "index-ledger"
    program = program if shutil.which(program) else str(Path(sys.argv[0]).resolve())
    say(f"Everything here is synthetic. To open the pages at http://127.0.0.1:8000:\n\n  cd {shlex.quote(str(folder))}")
    say(f"  {program} user add reviewer --role committee    # only needed to approve what waits in the inbox")
    say(f"  {program} serve")


def _chapter(title: str, *lines: str) -> None:
    click.secho(f"\n{title}\n{'=' * len(title)}", bold=True)
    for line in lines:
        say(line)


def _do(line: str, *, status: int = 0) -> None:
    """Run a command as a user would type it, on the demo's own ledger."""
    click.secho(f"\n$ index-ledger {line}", fg="cyan")
    program = click.get_current_context().find_root().command
    ended = program.main(["--db", DB, "--actor", "operator", *shlex.split(line)], "index-ledger", standalone_mode=False)
    if (ended or 0) != status:
        raise click.ClickException(f"the demo stopped: that command ended with the status {ended or 0}")


def _publish() -> None:
    from ledger.synthetic.small_market import write_small_market

    _chapter("An index is published", "Its guideline and its inputs are ordinary files, in demo/.")
    write_small_market(Path())
    _do("create demo/guideline.toml")
    _do("load DEMO demo")
    _do("run DEMO")
    _do("composition DEMO --series NTR")


def _find_and_correct() -> None:
    from ledger.api import Ledger
    from ledger.output.formats import to_csv
    from ledger.synthetic.small_market import WRONG_DAY, WRONG_STOCK

    with Ledger(":memory:", actor="fund") as fund:
        fund.create("demo/guideline.toml")
        fund.load("DEMO", "demo")
        fund.load("DEMO", closes="right-close.csv")
        fund.run("DEMO")
        Path("fund-levels.csv").write_text(to_csv(fund.levels("DEMO")), "utf-8")

    _chapter("A wrong close is found", "A fund that tracks the index has calculated other levels.")
    _do("reconcile DEMO fund-levels.csv --part series", status=1)
    _do(f"explain DEMO --series PR --date {WRONG_DAY} --part contributions")
    _do(f"events DEMO --stock {WRONG_STOCK} --kind closes --date {WRONG_DAY}")

    _chapter(
        "It is corrected", "A published fact can't simply be loaded again, and nobody approves their own proposal."
    )
    _do("load DEMO --closes right-close.csv", status=2)
    _do(f"correction propose DEMO --closes right-close.csv --reason 'The close of {WRONG_STOCK} was mistyped'")
    _do("correction approve DEMO 1 --reason 'Looks right to me'", status=2)
    _do("correction approve DEMO 1 --reason 'Confirmed with the exchange' --actor reviewer")

    _chapter("An auditor proves it", "What was first published stays on record, and every level is recomputed.")
    _do(f"levels DEMO --from {WRONG_DAY} --to {WRONG_DAY} --first-published")
    _do(f"replay DEMO --from {WRONG_DAY} --to {WRONG_DAY}")
    _do("reconcile DEMO fund-levels.csv --tolerance 0 --part series")
    _do("verify DEMO")
    _do("export DEMO audit-pack.zip")
    _do("verify DEMO --db audit-pack.zip")


def _run_the_rulebooks() -> None:
    from ledger.intake.guideline_file import read_guideline
    from ledger.synthetic.european_market import write_european_market

    _chapter("Four rulebook indices select their own components", "The market has 700 synthetic stocks, in europe/.")
    codes = []
    for folder in write_european_market(Path("europe")).values():
        codes.append(read_guideline(folder / "guideline.toml").code)
        _do(f"create {folder.as_posix()}/guideline.toml")
        _do(f"load {codes[-1]} europe/market --review-data {folder.as_posix()}/review-data.csv")
    jobs = min(len(codes), os.cpu_count() or 1)
    _do(f"run {' '.join(codes)} --jobs {jobs}")
    _do(f"review {codes[-1]}")
    _do(f"verify {' '.join(codes)} --jobs {jobs}")


def _oversee() -> None:
    guideline = Path("demo/guideline.toml").read_text("utf-8")
    Path("five-days.toml").write_text(
        guideline.replace('method = "weights" ', 'days = 5\nmethod = "multiday"'), "utf-8"
    )
    Path("late-dividend.csv").write_text("ex_date,instrument,type,amount\n2025-12-04,ELM,dividend,2.10\n", "utf-8")

    _chapter("The committee oversees it", "Two proposals are left in its inbox.")
    _do("amendment propose DEMO five-days.toml --effective 2026-03-02 --reason 'Smaller trades' --format csv")
    _do("correction propose DEMO --actions late-dividend.csv --reason 'A dividend of ELM was missed' --part facts")
    _do("changelog DEMO --kind correction --kind amendment")
    _do("list")
