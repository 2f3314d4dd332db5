"""Statistics, back-tests and factsheets."""

from typing import TYPE_CHECKING, Any

import click

from ledger.cli import flags
from ledger.cli.group import ledger
from ledger.cli.output import note, print_table, progress_bar, say, show

if TYPE_CHECKING:
    from ledger.output.table import Table
    from ledger.workflows.analysing.statistics import Statistics

benchmark = click.option(
    "--benchmark", metavar="FILE|CODE[:SERIES]", help="Compare with a file of levels, or with another index."
)


@click.command()
@flags.code
@flags.period
@click.option("--series", metavar="NAME", help="Whose weights, turnover and contributions. [default: the first]")
@benchmark
@flags.as_known
@flags.dialect
@flags.part
@flags.prints
def statistics(code: str, part: str | None, form: str, **choices: Any) -> None:
    """Print returns, risk, turnover, weights and contributions.

    There is a row for each series. --part prints another table in its place: returns, years, characteristics,
    weights, sectors, countries, currencies, turnover, yearly_turnover, contributions or sector_contributions.
    """
    with progress_bar("Calculating"):
        found = ledger().statistics(code, **choices)
        table = found.part(part.replace("-", "_")) if part else found
    if form != "table":
        show(table, form)
    elif part:
        print_table(_readable(table))
    else:
        _print_overview(found)
    if part or form == "table":
        note(*found.notes)


def _print_overview(found: "Statistics") -> None:
    from ledger.output.percentages import side_by_side
    from ledger.output.table import Table

    say(f"From the close of {found.first_day} to that of {found.last_day}.\n")
    _print_summary(found)
    parts = {
        "Returns": side_by_side(found.returns, "period"),
        "By calendar year": side_by_side(found.years, "year"),
        "Characteristics": found.characteristics,
        f"Largest components of {found.series}": Table(found.weights.columns, found.weights.rows[:10]),
    }
    for title, table in parts.items():
        if table:
            click.secho(f"\n{title}", bold=True)
            print_table(_readable(table), hide=["series", "day"])
    say(f"\nFor more, use --part with one of: {', '.join(found.PARTS)}.")


def _print_summary(found: "Statistics") -> None:
    same_days = len({(row.first_day, row.last_day) for row in found}) == 1
    days = ["first_day", "last_day"] if same_days else []
    print_table(_readable(found), hide=[*days, "peak_day", "trough_day", "recovery_day"])


def _readable(table: "Table[Any]") -> "Table[Any]":
    from ledger.output.percentages import in_percent

    return in_percent(table)


COMMANDS = (statistics,)
