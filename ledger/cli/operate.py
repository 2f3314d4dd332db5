"""The operator's daily commands."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from ledger.cli import flags
from ledger.cli.demo import demo
from ledger.cli.group import exit_unless, ledger
from ledger.cli.output import note, print_table, progress_bar, say, show, show_fleet
from ledger.cli.streams import reader_has_left
from ledger.cli.tutorial import tutorial_files

if TYPE_CHECKING:
    from ledger.api import RunResult

_WARNINGS_OF_A_KIND = 10


@click.command()
@click.argument("guideline")
@flags.prints
def create(guideline: str, form: str) -> None:
    """Start an index from a guideline.

    GUIDELINE is a TOML file, or a name that `index-ledger guideline` lists.
    """
    status = ledger().create(guideline)
    if form == "table":
        say(f"Created {status.code}, {status.name}, starting on {status.start_date}.")
        note(*status.flags)
    else:
        show(status, form)


@click.command(cls=flags.TakesFiles)
@click.argument("code", required=False)
@click.argument("folder", required=False)
@flags.inputs
@click.option("--reason", metavar="TEXT", help="Why --void withdraws a fact.")
@click.option("--dry-run", is_flag=True, help="Show how the files are understood, and record nothing.")
@click.option("--save-profile", metavar="NAME", help="Keep the reading options for files like these, for --profile.")
@click.option(
    "--second-source", metavar="NAME", help="Use these closes only to check the index's own; NAME is their vendor."
)
@flags.fleet
@flags.prints
def load(
    code: str | None,
    folder: str | None,
    reason: str | None,
    save_profile: str | None,
    second_source: str | None,
    every: bool,
    jobs: int,
    scheduler: str | None,
    form: str,
    **inputs: Any,
) -> None:
    """Record facts from files, all or nothing.

    A FOLDER is read by its files' names, such as closes.csv; each name is also a flag. Facts already recorded are
    skipped, and those not yet published are replaced. For several indices, give CODE as A,B,C or use --all.
    """
    from ledger.domain.wording import counted

    codes, folder = flags.codes_and_folder(code, folder, every, scheduler)
    if save_profile and not isinstance(codes, str):
        raise click.UsageError("Save a profile with one index; it then serves for any number of them.")
    if second_source is not None and not isinstance(codes, str):
        raise click.UsageError("Load a second source for one index at a time.")
    with progress_bar("Loading") as progress:
        if not isinstance(codes, str):
            outcomes = ledger().load_many(codes, folder, jobs=jobs, scheduler=scheduler, progress=progress, **inputs)
        else:
            result = ledger().load(
                codes, folder, reason=reason, save_profile=save_profile, second_source=second_source, **inputs
            )
    if not isinstance(codes, str):
        return show_fleet(outcomes, form)
    if form != "table":
        return show(result, form, csv_part="facts")
    if result.dry_run:
        for reading in result.files:
            say(reading.file)
            say("\n".join(f"  {key:<12}{value}" for key, value in list(reading._asdict().items())[1:] if value) + "\n")
        print_table(result.sample)
        say("")
    print_table(result.facts)
    note(*result.notes)
    events = counted(result.events, "event")
    return say(f"A dry run: {events} would be recorded." if result.dry_run else f"Recorded {events}.")


@click.command()
@flags.prints
def profiles(form: str) -> None:
    """List the saved reading options.

    `load --dry-run --save-profile NAME` writes a profile, and `--profile NAME` uses it.
    """
    show(ledger().profiles(), form)


@click.command()
@click.argument("codes", metavar="CODE...", nargs=-1)
@click.option("--through", metavar="DATE", help="Stop after this day. [default: the last close loaded]")
@click.option("--accept", metavar="REASON", help="Publish despite every hold, and record why.")
@flags.fleet
@flags.prints
def run(
    codes: tuple[str, ...],
    through: str | None,
    accept: str | None,
    every: bool,
    jobs: int,
    scheduler: str | None,
    form: str,
) -> None:
    """Select, rebalance, calculate and publish each day.

    It stops before a day whose input looks wrong, and exits with 1.
    """
    from ledger.domain.wording import counted

    chosen = flags.chosen_codes(codes, every, scheduler)
    if not isinstance(chosen, str):
        with progress_bar("Running") as progress:
            outcomes = ledger().run_many(
                chosen, through=through, accept=accept, jobs=jobs, scheduler=scheduler, progress=progress
            )
        return show_fleet(outcomes, form)
    with progress_bar(f"Running {chosen}") as progress:
        result = ledger().run(chosen, through=through, accept=accept, progress=progress)
    _tell_remarks(result)
    if form != "table":
        show(result, form)
    elif result.days:
        levels = ", ".join(f"{name} {level:f}" for name, level in result.levels.items())
        days = counted(result.days, "day")
        say(f"Published {days} of {result.code}, through {result.published_through}: {levels}")
    else:
        say(f"Nothing new is published; {result.code} stands at {result.published_through or 'its start'}.")
    return exit_unless(not result.held)


def _tell_remarks(result: "RunResult") -> None:
    told: Counter[str] = Counter()
    for remark in (each for each in result.remarks if each.status == "warning"):
        told[remark.check] += 1
        if told[remark.check] <= _WARNINGS_OF_A_KIND:
            note(f"Warning ({remark.check}): {remark.message}")
    for check, count in told.items():
        if count > _WARNINGS_OF_A_KIND:
            note(f"{count - _WARNINGS_OF_A_KIND:,} more warnings ({check}); each is on record with its day's level.")
    note(*(f"{each.status.capitalize()}: {each.message}" for each in result.remarks if each.status != "warning"))


@click.command()
@flags.code
@click.option("--through", metavar="DATE", help="Stop after this day. [default: the last close loaded]")
@click.option("--current", is_flag=True, help="Only the open holds of the day that the last run stopped at.")
@flags.prints
def holds(code: str, through: str | None, current: bool, form: str) -> None:
    """List the holds of all unpublished days, the largest effect first.

    Nothing is published. It exits with 1 if any hold is not accepted.
    """
    with progress_bar(f"Checking {code}") as progress:
        found = ledger().holds(code, through=through, current=current, progress=progress)
    if found or form != "table":
        show(found, form)
    else:
        say(f"Nothing holds {code}.")
        note(*found.notes)
    exit_unless(not found.notes and all(each.status == "accepted" for each in found))


@click.command()
@flags.code
@click.argument("ids", metavar="HOLD...", nargs=-1, required=True)
@flags.reason
@flags.prints
def accept(code: str, ids: tuple[str, ...], reason: str, form: str) -> None:
    """Accept holds, so that the next run publishes past them.

    HOLD is an id that `run` or `holds` has printed.
    """
    show(ledger().accept(code, ids, reason=reason), form)


@click.command()
@flags.code
@click.argument("ticks", type=click.File("rb"), default="-")
@flags.date("The day. [default: the next to be published]")
@flags.prints
def intraday(code: str, ticks: Any, day: str | None, form: str) -> None:
    """Print indicative levels from price and FX ticks.

    TICKS is a CSV file of time,instrument,price, or standard input. An FX tick names a pair, such as EUR/USD. A line
    is printed at the open and after each tick; as JSON, an object a line. Nothing is recorded.
    """
    import json

    from ledger.output.formats import csv_line, to_json, to_text

    def line(first: str, rest: list[Any]) -> str:
        if form == "csv":
            return csv_line([first, *rest]).rstrip("\n")
        return f"{first:<26}" + "".join(f"{to_text(each):>14}" for each in rest)

    for at, (time, levels) in enumerate(ledger().intraday(code, ticks, day, warn=note)):
        if reader_has_left():
            break
        if form == "json":
            click.echo(json.dumps(to_json({"time": time, **levels})))
            continue
        if not at:
            say(line("time", list(levels)))
        say(line(time, list(levels.values())))


COMMANDS = (demo, tutorial_files, create, load, profiles, run, holds, accept, intraday)
