"""Commands about guidelines and their reviews."""

import click

from ledger.cli import flags
from ledger.cli.group import ledger
from ledger.cli.output import show, show_list


@click.command()
@click.argument("name", required=False)
@flags.prints
def guideline(name: str | None, form: str) -> None:
    """Print a ready-made guideline to copy, or list them.

    NAME may also be one of the short examples of selection rules, such as example-top-50.
    """
    if name and form != "table":
        raise click.UsageError("A guideline is printed as TOML; --format is for the list.")
    if name:
        click.echo(ledger().guideline(name).encode(), nl=False)
    else:
        show_list("name", ledger().guidelines(), form)


@click.command()
@click.argument("guideline")
@click.option("--from", "start", metavar="DATE", required=True, help="The first rebalance day.")
@click.option("--to", "end", metavar="DATE", required=True, help="The last rebalance day.")
@flags.prints
def schedule(guideline: str, start: str, end: str, form: str) -> None:
    """Print the days of a guideline's reviews."""
    show(ledger().schedule(guideline, start, end), form)


@click.command()
@flags.code
@flags.as_known
@flags.prints
def reviews(code: str, as_known: str | None, form: str) -> None:
    """List an index's reviews."""
    show(ledger().reviews(code, as_known=as_known), form)


@click.command()
@flags.code
@flags.date("The last review by this day. [default: the latest]")
@flags.as_known
@flags.part
@flags.prints
def review(code: str, day: str | None, as_known: str | None, part: str | None, form: str) -> None:
    """Show a review, with the reason for every candidate."""
    show(ledger().review(code, day, as_known=as_known), form, part, csv_part="candidates")


@click.command()
@flags.code
@click.argument("instrument")
@flags.date("In the last review by this day. [default: the latest]")
@flags.as_known
@flags.prints
def why(code: str, instrument: str, day: str | None, as_known: str | None, form: str) -> None:
    """Say why a stock is in, or out."""
    show(ledger().why(code, instrument, day, as_known=as_known), form, csv_part="steps")


@click.command()
@flags.code
@flags.date("Review on this day. [default: the next selection day, or the last close before it]")
@flags.part
@flags.prints
def preview(code: str, day: str | None, part: str | None, form: str) -> None:
    """Try a review without recording it."""
    show(ledger().preview(code, day), form, part, csv_part="candidates")


COMMANDS = (guideline, schedule, reviews, review, why, preview)
