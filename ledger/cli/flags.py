"""Arguments and options that several commands take."""

from collections.abc import Callable, Sequence

import click

from ledger.cli.group import F, connection_options, options

FILE_FLAGS = {
    "instruments": "stocks, with their currencies and countries",
    "closes": "closing prices",
    "fx": "exchange rates",
    "tax": "withholding tax rates",
    "actions": "corporate actions",
    "selections": "components, with their weights or shares",
    "review-data": "data for the selection rules",
    "calendar": "holidays",
}

code = click.argument("code")
format_ = click.option(
    "--format", "form", type=click.Choice(["table", "csv", "json"]), default="table", help="[default: table]"
)
prints = options(format_, connection_options)
part = click.option("--part", metavar="NAME", help="Print only this table of the result, in full.")
reason = click.option("--reason", required=True, metavar="TEXT", help="The reason, which is recorded.")
series = click.option("--series", metavar="NAME", help="The series. [default: the guideline's first]")
as_known = click.option("--as-known", metavar="N|TIME", help="Ignore what was recorded after this event or UTC time.")
period = options(
    click.option("--from", "start", metavar="DATE", help="The first day."),
    click.option("--to", "end", metavar="DATE", help="The last day."),
)
workers = options(
    click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Work on N indices at a time."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler for many indices; needs PostgreSQL."),
)
fleet = options(click.option("--all", "every", is_flag=True, help="Every index, in place of CODE."), workers)


def date(help: str, *, required: bool = False) -> Callable[[F], F]:
    return click.option("--date", "day", metavar="DATE", required=required, help=help)


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for each in given:
        if "=" not in each:
            raise click.BadParameter(f"{each!r} must look like {option.metavar}")
    split = str.rpartition if option.name == "columns" else str.partition
    return {left: right for left, _, right in (split(each, "=") for each in given)}


def _values_by_column(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    kept: dict[str, list[str]] = {}
    for each in given:
        ((column, value),) = _pairs(context, option, (each,)).items()
        kept.setdefault(column, []).append(value)
    return kept


dialect = options(
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_pairs,
        metavar="HEADING=NAME",
        help="Read the column HEADING as NAME, as in PRC=close.",
    ),
    click.option(
        "--date-order", type=click.Choice(["day-first", "month-first"]), help="How to read a date such as 01/02/2024."
    ),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, for numbers such as 1,234."
    ),
    click.option("--encoding", metavar="NAME", help="The encoding of text files, such as cp1252."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the list in a JSON file."),
    click.option(
        "--where",
        multiple=True,
        callback=_values_by_column,
        metavar="COLUMN=VALUE",
        help="Read only the rows that have this value.",
    ),
    click.option("--headings", metavar="A,B,C", help="The columns of a file without headings; `ignore` skips one."),
    click.option("--missing", multiple=True, metavar="TEXT", help="Read this text, such as 0, as no value."),
    click.option(
        "--time-zone", metavar="ZONE", help="The zone that gives times their dates, such as America/New_York."
    ),
)
inputs = options(
    *(
        click.option(f"--{flag}", multiple=True, metavar="FILE...", help=f"Files of {holds}; or a folder or a pattern.")
        for flag, holds in FILE_FLAGS.items()
    ),
    click.option(
        "--void", multiple=True, metavar="N[:PART]", help="Withdraw event N, or one stock of it, as in 12:AIR."
    ),
    click.option("--instrument", metavar="ID", help="The stock of a one-stock file. [default: by the file's name]"),
    click.option(
        "--set",
        "constants",
        multiple=True,
        callback=_pairs,
        metavar="NAME=VALUE",
        help="Supply a column that a file lacks, as in country=FR.",
    ),
    click.option("--with-actions", is_flag=True, help="Also read dividend and split columns beside the closes."),
    click.option("--skip-unknown", is_flag=True, help="Leave out rows of unknown instruments."),
    click.option("--rescale-weights", is_flag=True, help="Take weights that don't add up to 100%."),
    click.option("--profile", metavar="NAME", help="Saved reading options; `index-ledger profiles` lists them."),
    dialect,
)


class TakesFiles(click.Command):
    """Lets one flag take many files, as a shell expands `--closes prices/*.csv`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        from pathlib import Path

        spelled, flag = list[str](), None
        for word in args:
            if flag and spelled[-1] != flag and not word.startswith("-") and Path(word).is_file():
                spelled.append(flag)
            elif word.startswith("-"):
                name = word.partition("=")[0]
                flag = name if name.removeprefix("--") in FILE_FLAGS else None
            spelled.append(word)
        return super().parse_args(ctx, spelled)


def chosen_codes(named: Sequence[str], every: bool, scheduler: str | None) -> str | list[str] | None:
    """One code; or a list of several; or None for all."""
    codes = [code for word in named for code in word.split(",") if code]
    if every == bool(codes):
        raise click.UsageError("Give CODE, several as A,B,C, or --all.")
    return None if every else codes[0] if len(codes) == 1 and not scheduler else codes


def codes_and_folder(
    code: str | None, folder: str | None, every: bool, scheduler: str | None
) -> tuple[str | list[str] | None, str | None]:
    from pathlib import Path

    if every and folder is None:
        code, folder = None, code
    if code and folder and folder.isupper() and not Path(folder).exists():
        raise click.UsageError(f"{folder} is not a folder. For several indices, join their codes: {code},{folder}")
    return chosen_codes([code] if code else [], every, scheduler), folder
