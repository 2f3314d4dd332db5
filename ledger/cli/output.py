"""Data goes to standard output, as a readable table, CSV or JSON. Notes and progress go to standard error."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from ledger.cli.group import printable
from ledger.cli.tables import table_lines

if TYPE_CHECKING:
    from ledger.output.table import Table

_ROWS_OF_A_PART = 12
_WIDTH_OF_A_FILE = 160


def say(text: str) -> None:
    click.echo(printable(text))


def note(*lines: str) -> None:
    for line in lines:
        click.echo(printable(line), err=True)


def show(
    result: object,
    form: str,
    part: str | None = None,
    *,
    csv_part: str | None = None,
    hide: Iterable[str] = (),
    rows: int | None = _ROWS_OF_A_PART,
) -> None:
    """A table; or a result's figures and then its tables. `hide` is what the readable form leaves out."""
    from ledger.output.formats import attributes, to_csv, to_json
    from ledger.output.table import Table

    fields = {} if isinstance(result, Table) else attributes(result)
    tables = {name: each for name, each in fields.items() if isinstance(each, Table)}
    figures = {name: each for name, each in fields.items() if name not in tables}
    if part and part not in tables:
        raise click.BadParameter(f"the parts are {', '.join(tables)}", param_hint="--part")
    if part := part or (csv_part if form == "csv" else None):
        note(*figures.get("notes", ()))
        result = tables[part]
    if form == "json":
        click.echo(json.dumps(to_json(result), indent=2))
    elif form == "csv":
        whole = result if isinstance(result, Table) else Table(tuple(figures), (tuple(figures.values()),))
        click.echo(to_csv(whole), nl=False)
    elif isinstance(result, Table):
        print_table(result, hide)
    else:
        _print_figures({name: each for name, each in figures.items() if name not in hide})
        _print_parts({name: each for name, each in tables.items() if each and name not in hide}, rows)
    if isinstance(result, Table):
        note(*result.notes)


def show_list(heading: str, lines: Iterable[str], form: str) -> None:
    """For reading, bare lines; otherwise a table of one column."""
    from ledger.output.table import Table

    if form == "table":
        say("\n".join(lines))
    else:
        show(Table((heading,), tuple((line,) for line in lines)), form)


def _print_figures(figures: dict[str, Any]) -> None:
    from ledger.output.formats import to_text

    shown = {name.replace("_", " "): each for name, each in figures.items() if each not in (None, (), {}, "")}
    width = max(map(len, shown), default=0)
    for name, value in shown.items():
        sentences = isinstance(value, tuple) and any(isinstance(each, str) and " " in each for each in value)
        lines = value if sentences else [to_text(value)]
        say(f"{name:{width}}  " + f"\n{'':{width}}  ".join(lines))


def _print_parts(tables: dict[str, "Table[Any]"], rows: int | None) -> None:
    from ledger.output.table import Table

    for name, table in tables.items():
        click.secho(f"\n{name.replace('_', ' ').capitalize()}", bold=True)
        print_table(Table(table.columns, table.rows[:rows]))
        if rows and len(table) > rows:
            say(f"{len(table) - rows:,} more rows: use --part {name}")


def print_table(table: "Table[Any]", hide: Iterable[str] = ()) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_OF_A_FILE
    click.echo("\n".join(table_lines(table, set(hide), width)))


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[int, int], None] | None]:
    """Only on a terminal. It pulses until it is told how far the work is."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show_fleet(outcomes: "Table[Any]", form: str) -> None:
    """Exits 2 if an index failed, and 1 if one needs attention otherwise."""
    show(outcomes, form)
    if statuses := {row.status for row in outcomes if not row.ok}:
        click.get_current_context().exit(2 if "failed" in statuses else 1)
