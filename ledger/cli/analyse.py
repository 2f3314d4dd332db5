"""Statistics, back-tests and factsheets."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from ledger.cli import flags
from ledger.cli.group import connection_options, exit_unless, ledger
from ledger.cli.output import note, print_table, progress_bar, say, show

if TYPE_CHECKING:
    from ledger.output.table import Table
    from ledger.workflows.analysing.backtest import Backtest
    from ledger.workflows.analysing.statistics import Statistics

benchmark = click.option(
    "--benchmark", metavar="FILE|CODE[:SERIES]", help="Compare with a file of levels, or with another index."
)
remark = click.option("--note", "remark", metavar="TEXT", help="A sentence to stand under the factsheet's title.")


@click.command()
@flags.code
@flags.period
@click.option(
    "--series", metavar="NAME", help="The series for weights, turnover and contributions. [default: the first]"
)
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


@click.command()
@flags.code
@click.option("--output", required=True, metavar="FILE", help="The HTML file to write.")
@flags.period
@flags.series
@benchmark
@remark
@flags.as_known
@flags.dialect
@connection_options
def factsheet(code: str, output: str, remark: str | None, **choices: Any) -> None:
    """Write a factsheet: one HTML file that prints on two A4 pages."""
    from ledger.workflows.files import write_whole

    with progress_bar("Writing"):
        write_whole(output, ledger().factsheet(code, note=remark, **choices).encode("utf-8"))
    say(f"Wrote {output}.")


@click.command(cls=flags.TakesFiles)
@click.argument("guideline")
@click.argument("folder", required=False)
@click.option("--output", metavar="FILE", help="Write the factsheet to this HTML file.")
@click.option("--from", "start", metavar="DATE", help="Start on this day, and not on the guideline's start date.")
@click.option("--to", "end", metavar="DATE", help="The last day. [default: the last close]")
@click.option(
    "--compare",
    multiple=True,
    metavar="GUIDELINE|FILE",
    help="Compare with another guideline, or with a file of levels.",
)
@click.option("--series", metavar="NAME", help="The factsheet's series. [default: the guideline's first]")
@remark
@flags.inputs
@flags.part
@flags.prints
def backtest(
    output: str | None, series: str | None, remark: str | None, part: str | None, form: str, **given: Any
) -> None:
    """Calculate an index from files, with no database and no record.

    GUIDELINE is a TOML file or a ready-made guideline's name. FOLDER and the other files are read as `load` reads
    them. Input that would hold `run` is listed, and used as it is. As CSV it prints the levels; --part prints
    statistics, comparison, holds, warnings, or any part of `statistics`.
    """
    from ledger.api import Ledger
    from ledger.workflows.files import write_whole

    with progress_bar("Back-testing") as progress:
        result = Ledger.backtest(progress=progress, **given)
        found = result.statistics.of_series(series)
        table = _part_of(result, found, (part or "levels").replace("-", "_"))
        if output:
            write_whole(output, result.factsheet(series, note=remark).encode("utf-8"))
    if form == "json" and not part:
        show(result, form)
    elif form != "table" or part == "levels":
        show(table, form)
    elif part:
        print_table(_readable(table))
    else:
        _print_backtest(result, found)
    note(*result.notes)
    for each in result.holds:
        effect = f" ({each.effect_bp:+,f} bp)" if each.effect_bp else ""
        note(f"Would have held {each.code} on {each.day}{effect}: {each.message}")
    if result.warnings:
        note(f"Warnings: {len(result.warnings):,}. --part warnings lists them.")
    note(f"Wrote {output}." if output else "--output FILE.html writes the factsheet.", *filter(None, [result.stopped]))
    exit_unless(not result.stopped)


def _part_of(result: "Backtest", found: "Statistics", part: str) -> "Table[Any]":
    own = ("levels", "statistics", "comparison", "holds", "warnings")
    if part not in (*own, *found.PARTS):
        raise click.BadParameter(f"the parts are {', '.join((*own, *found.PARTS))}", param_hint="--part")
    return getattr(result, part) if part in own else found.part(part)


def _print_backtest(result: "Backtest", found: "Statistics") -> None:
    from ledger.output.percentages import side_by_side

    if rows := result.comparison:
        first, last = min(each.first_day for each in rows), max(each.last_day for each in rows)
        say(f"Back-tested side by side, from {first} to {last}.\n")
        print_table(_readable(rows), hide=["first_day", "last_day"])
    else:
        say(f"{result.code}, back-tested from {found.first_day} to {found.last_day}.\n")
        _print_summary(found)
    _print_parts({"By calendar year": side_by_side(found.years, "year")})
    say("")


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
    _print_parts(parts, hide=["series", "day"])
    say(f"\nFor more, use --part with one of: {', '.join(found.PARTS)}.")


def _print_parts(parts: Mapping[str, "Table[Any]"], hide: Sequence[str] = ()) -> None:
    for title, table in parts.items():
        if table:
            click.secho(f"\n{title}", bold=True)
            print_table(_readable(table), hide)


def _print_summary(found: "Statistics") -> None:
    same_days = len({(row.first_day, row.last_day) for row in found}) == 1
    days = ["first_day", "last_day"] if same_days else []
    print_table(_readable(found), hide=[*days, "peak_day", "trough_day", "recovery_day"])


def _readable(table: "Table[Any]") -> "Table[Any]":
    from ledger.output.percentages import in_percent

    return in_percent(table)


COMMANDS = (backtest, statistics, factsheet)
