"""The whole story on a synthetic market, told through the real commands."""

import shlex
import shutil
import sys
from contextlib import chdir
from itertools import count
from pathlib import Path

import click

from ledger.cli.output import say


@click.command()
@click.argument("folder", required=False, type=click.Path(path_type=Path))
@click.option("--quick", is_flag=True, help="Leave out the four ready-made guidelines.")
def demo(folder: Path | None, quick: bool) -> None:
    """Run the main commands on a synthetic market.

    It works in a new FOLDER, by default index-ledger-demo, whose files you can copy as templates.
    """
    from ledger.api import Ledger
    from ledger.api.demo import DB, OPERATOR, Episode, make_demo_folder, story

    names = (Path("index-ledger-demo" + (f"-{number}" if number > 1 else "")) for number in count(1))
    folder = folder or next(name for name in names if not name.exists())
    make_demo_folder(folder)
    with chdir(folder), Ledger(DB, actor=OPERATOR) as ledger:
        for step in story(ledger, Path(), quick=quick):
            if isinstance(step, Episode):
                _chapter(*step)
            else:
                _do(step.line, step.status, "--db", DB, "--actor", OPERATOR)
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


def _do(line: str, status: int, *options: str) -> None:
    """Run a command as a user would type it, on the demo's own ledger."""
    click.secho(f"\n$ index-ledger {line}", fg="cyan")
    program = click.get_current_context().find_root().command
    ended = program.main([*options, *shlex.split(line)], "index-ledger", standalone_mode=False)
    if (ended or 0) != status:
        raise click.ClickException(f"the demo stopped: that command ended with the status {ended or 0}")
