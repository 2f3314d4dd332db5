"""Commands that look after the database."""

import click

from ledger.cli.group import connection_options, ledger
from ledger.cli.output import progress_bar, say


@click.command()
@click.argument("file")
@connection_options
def backup(file: str) -> None:
    """Copy the ledger to a new SQLite file, even while in use."""
    with progress_bar("Copying"):
        ledger().backup(file)
    say(f"Wrote {file}.")


@click.command()
@click.argument("code", required=False)
@connection_options
def rebuild(code: str | None) -> None:
    """Make the caches anew from the events."""
    with progress_bar("Rebuilding"):
        codes = ledger().rebuild(code)
    say(f"Rebuilt {', '.join(codes) or 'nothing'}.")


COMMANDS = (backup, rebuild)
