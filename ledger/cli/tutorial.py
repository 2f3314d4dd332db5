"""The files that the tutorial starts from."""

from pathlib import Path

import click

from ledger.cli.output import say


@click.command("tutorial-files")
@click.argument("folder", type=click.Path(path_type=Path))
def tutorial_files(folder: Path) -> None:
    """Write the tutorial's synthetic downloads into a new FOLDER."""
    from ledger.api import Ledger

    for file in Ledger.tutorial_files(folder):
        say(file.as_posix())
