"""Data goes to standard output, as a readable table, CSV or JSON. Notes and progress go to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

from ledger.cli.group import printable

if TYPE_CHECKING:
    from ledger.output.table import Table

_ROWS_OF_A_PART = 12
_SHOWN_DIGITS = 16
_NARROWEST_TEXT = 24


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
    """Without empty columns. Text may wrap, and a figure never does."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    filled = [
        at
        for at, name in enumerate(table.columns)
        if name not in hide and (not table or any(row[at] not in (None, "") for row in table))
    ]
    cells = [[_cell(row[at], table.columns[at]) for at in filled] for row in table]
    grid, narrowest = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), 0
    for column, at in enumerate(filled):
        name, width = table.columns[at], max((len(row[column]) for row in cells), default=0)
        numeric = any(isinstance(row[at], Decimal | int) and not isinstance(row[at], bool) for row in table)
        wraps = width > _NARROWEST_TEXT and any(" " in row[column] for row in cells)
        grid.add_column(Text(name), justify="right" if numeric else "left", no_wrap=not wraps, overflow="fold")
        narrowest += max(len(name), _NARROWEST_TEXT if wraps else width) + 3
    for row in cells:
        grid.add_row(*map(Text, row))
    console = Console(highlight=False)
    console.width = max(console.width if console.is_terminal else 160, narrowest)
    with console.capture() as captured:
        console.print(grid)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(value: object, column: str) -> str:
    from datetime import datetime

    from ledger.output.formats import to_text

    text = f"{value:%Y-%m-%dT%H:%M:%SZ}" if isinstance(value, datetime) else printable(to_text(value))
    if column == "hash":
        return text[:12]
    if isinstance(value, Decimal) and column.startswith(("shares", "price", "fx", "cash")):
        spare = min(len(value.as_tuple().digits) - _SHOWN_DIGITS, len(text.partition(".")[2]) - 1)
        return f"{text[:-spare]}…" if spare > 0 else text
    return text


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
