"""Commands that show where indices stand."""

from typing import Any

import click

from ledger.cli import flags
from ledger.cli.group import exit_unless, ledger
from ledger.cli.output import progress_bar, show, show_list


@click.command("list")
@flags.prints
def list_(form: str) -> None:
    """List the indices."""
    indices = ledger().indices()
    show(indices, form)
    exit_unless(all(row.state != "unreadable" for row in indices))


@click.command()
@flags.code
@flags.as_known
@flags.prints
def status(code: str, as_known: str | None, form: str) -> None:
    """Show an index's last levels, its holds and its open proposals."""
    show(ledger().status(code, as_known=as_known), form)


@click.command()
@flags.code
@flags.period
@flags.as_known
@click.option("--first-published", is_flag=True, help="As first published, whatever was restated since.")
@click.option("--records", is_flag=True, help="A row for each level, with its events and whether it is back-tested.")
@flags.prints
def levels(
    code: str, start: str | None, end: str | None, as_known: str | None, first_published: bool, records: bool, form: str
) -> None:
    """Print the published levels."""
    if records:
        show(ledger().level_records(code, start, end, as_known=as_known), form)
    else:
        show(ledger().levels(code, start, end, as_known=as_known, first_published=first_published), form)


@click.command()
@flags.code
@flags.period
@flags.as_known
@click.option("--corrected", is_flag=True, help="Use the corrected facts, even for days that were not restated.")
@flags.prints
def replay(code: str, start: str | None, end: str | None, as_known: str | None, corrected: bool, form: str) -> None:
    """Recompute the levels from the events."""
    show(ledger().replay(code, start, end, as_known=as_known, corrected=corrected), form)


@click.command()
@flags.code
@flags.series
@flags.date("[default: the last close, or the next open]")
@click.option("--open", "opening", is_flag=True, help="At the open, after the night's adjustments.")
@flags.as_known
@flags.prints
def composition(code: str, series: str | None, day: str | None, opening: bool, as_known: str | None, form: str) -> None:
    """Print a day's shares, prices, weights and divisor."""
    table = ledger().composition(code, series, day, opening=opening, as_known=as_known)
    usual = {"free_float": 1, "cap_factor": 1, "price_basis": "close"}
    show(table, form, hide=[name for name, value in usual.items() if all(getattr(row, name) == value for row in table)])


@click.command("composition-files")
@flags.code
@click.argument("folder")
@flags.date("[default: the last published day]")
@click.option("--excel", is_flag=True, help="Write workbooks instead of CSV files.")
@flags.prints
def composition_files(code: str, folder: str, day: str | None, excel: bool, form: str) -> None:
    """Write a day's closing file and the next opening file."""
    show_list("file", map(str, ledger().composition_files(code, folder, day, excel=excel)), form)


@click.command("daily-files")
@flags.code
@click.argument("folder")
@flags.date("[default: the last published day]")
@click.option(
    "--correction", type=click.IntRange(1), metavar="ID", help="Write again all the files that this correction changed."
)
@click.option("--excel", is_flag=True, help="Write workbooks instead of CSV files.")
@flags.as_known
@flags.prints
def daily_files(code: str, folder: str, form: str, **choices: Any) -> None:
    """Write the four daily files for funds.

    They have the components at the close and at the next open, the target of the coming rebalance, and the coming
    corporate actions.
    """
    with progress_bar("Writing"):
        paths = ledger().daily_files(code, folder, **choices)
    show_list("file", map(str, paths), form)


COMMANDS = (list_, status, levels, replay, composition, composition_files, daily_files)
