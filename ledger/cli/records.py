"""The log of events, and the files behind them."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from ledger.cli import flags
from ledger.cli.governance import kinds
from ledger.cli.group import db_option, ledger
from ledger.cli.output import note, say, show, show_list
from ledger.cli.streams import reader_has_left

if TYPE_CHECKING:
    from ledger.workflows.reading.notifications import Notification


@click.command()
@click.argument("code", required=False)
@click.argument("number", type=int, required=False)
@kinds
@click.option("--instrument", "--stock", metavar="ID", help="Only events about this stock.")
@click.option("--by", "--actor", "actor", metavar="NAME", help="Only events recorded by this actor.")
@flags.period
@flags.date("Only events that concern this day.")
@flags.as_known
@click.option("--last", type=click.IntRange(1), metavar="N", help="Only the last N, newest first.")
@click.option("--after", type=click.IntRange(0), metavar="POSITION", help="Only notifications after this position.")
@click.option("--follow", is_flag=True, help="Print each notification as it is committed, until interrupted.")
@flags.format_
@db_option
def events(code: str | None, kinds: tuple[str, ...], after: int | None, follow: bool, form: str, **wanted: Any) -> None:
    """List the events, or show one in full.

    With --follow or --after it lists notifications: the publications, restatements and decisions of all indices, or
    of CODE. Give --after the last position that you saw, and none is missed or comes twice.
    """
    if not follow and after is None:
        if code is None:
            raise click.UsageError("Missing argument 'CODE'.")
        return _list_events(code, form, kinds=kinds, **wanted)
    if any(each is not None for each in wanted.values()):
        raise click.UsageError("--follow and --after go only with CODE, --kind and --format")
    codes = [code] if code else []
    if not follow:
        return show(ledger().notifications(after or 0, codes=codes, kinds=kinds), form, hide=["levels", "hash"])
    return _print_each(ledger().follow(after or 0, codes=codes, kinds=kinds, go_on=lambda: not reader_has_left()), form)


def _list_events(code: str, form: str, number: int | None, day: str | None, last: int | None, **wanted: Any) -> None:
    if number is None:
        wanted |= {"start": day, "end": day} if day else {}
        return show(ledger().events(code, newest_first=bool(last), limit=last, **wanted), form)
    detail = ledger().event(code, number)
    show(detail, form, hide=["content"])
    return say(json.dumps(detail.content, indent=2, ensure_ascii=False)) if form == "table" else None


def _print_each(notifications: Iterable["Notification"], form: str) -> None:
    """A line for each, so JSON becomes JSON Lines."""
    from ledger.output.formats import csv_line, to_json, to_text
    from ledger.workflows.reading.notifications import Notification

    if form == "csv":
        click.echo(csv_line(Notification._fields), nl=False)
    for each in notifications:
        if form == "table":
            say("  ".join(map(to_text, (each.position, each.code, each.kind, each.day, each.actor, each.summary))))
        else:
            click.echo(csv_line(each) if form == "csv" else json.dumps(to_json(each)) + "\n", nl=False)


@click.command()
@flags.code
@click.argument("number", type=int)
@click.option("--output", metavar="FOLDER", help="Write the files into this folder.")
@flags.prints
def source(code: str, number: int, output: str | None, form: str) -> None:
    """Name the files behind an event, or get them back."""
    if output is None:
        return show(ledger().source_files(code, number), form)
    book = ledger()
    note(*book.source_files(code, number).notes)
    return show_list("file", map(str, book.write_source_files(code, number, output)), form)


COMMANDS = (events, source)
