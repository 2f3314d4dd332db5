"""The auditor's commands."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ledger.cli import flags
from ledger.cli.group import connection_options, exit_unless, ledger, options
from ledger.cli.output import note, progress_bar, say, show, show_fleet
from ledger.domain.wording import counted

if TYPE_CHECKING:
    from ledger.api import Verification

key = click.option("--key", metavar="FILE", help="Sign with this private Ed25519 key.")
earlier_seal = options(
    click.option("--seal", metavar="FILE", help="Also check against a seal that was kept elsewhere."),
    click.option("--public-key", metavar="FILE", help="The key that must have signed the seal."),
)


@click.command()
@flags.code
@flags.series
@flags.date("[default: the last published day]")
@flags.as_known
@click.option("--workbook", metavar="FILE", help="Also write an Excel file whose formulas recalculate the level.")
@flags.part
@flags.prints
def explain(
    code: str,
    series: str | None,
    day: str | None,
    as_known: str | None,
    workbook: str | None,
    part: str | None,
    form: str,
) -> None:
    """Show how a level came from the day before."""
    from ledger.workflows.files import write_whole

    book = ledger()
    explanation = book.explain(code, series, day, as_known=as_known)
    if workbook:
        write_whole(workbook, book.workbook(code, series, explanation.day, as_known=as_known))
        note(f"Wrote {workbook}.")
    if form == "table":
        largest_first = sorted(explanation.contributions, key=lambda each: abs(each.points), reverse=True)
        explanation = replace(explanation, contributions=replace(explanation.contributions, rows=tuple(largest_first)))
    show(explanation, form, part, csv_part="contributions", hide=["components", "provenance"], rows=None)


@click.command()
@click.argument("codes", metavar="CODE...", nargs=-1)
@earlier_seal
@click.option("--independent", is_flag=True, help="Also recompute every level with the second calculator.")
@flags.fleet
@flags.part
@flags.prints
def verify(
    codes: tuple[str, ...],
    seal: str | None,
    public_key: str | None,
    independent: bool,
    every: bool,
    jobs: int,
    scheduler: str | None,
    part: str | None,
    form: str,
) -> None:
    """Check that no event was altered, and recompute every result.

    On a fault it names the first bad event, and exits with 1. `--part wrong_results` lists every result that the
    facts don't give, with the correction that has replaced it.
    """
    chosen = flags.chosen_codes(codes, every, scheduler)
    if not isinstance(chosen, str):
        if seal or public_key:
            raise click.UsageError("--seal can be given for only one index.")
        with progress_bar("Verifying") as progress:
            outcomes = ledger().verify_many(
                chosen, independent=independent, jobs=jobs, scheduler=scheduler, progress=progress
            )
        return show_fleet(outcomes, form)
    with progress_bar(f"Verifying {chosen}"):
        result = ledger().verify(chosen, seal=seal, public_key=public_key, independent=independent)
    if form != "table" or part:
        show(result, form, part)
    else:
        say("\n".join(_verdict(result)))
    return exit_unless(result.ok)


def _verdict(result: "Verification") -> list[str]:
    if result.ok:
        days, rebalances = counted(result.levels, "day"), counted(result.rebalances, "rebalance")
        counts = f"{days} of levels, {rebalances} and {counted(result.reviews, 'review')}"
        return [f"{result.code} verifies: {counted(result.events, 'event')}, with {counts} recomputed.", *result.notes]
    first = f"{result.code} does not verify. The first fault is {'at ' * bool(result.first_bad_event)}{result.fault}"
    others = [f"Another fault: {each}" for each in result.faults[1:]]
    seal = ["The seal does not hold."] * (result.seal_holds is False)
    return [first, *others, *seal, *result.notes]


@click.command()
@flags.code
@key
@click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), default="json", help="[default: json]")
@connection_options
def seal(code: str, key: str | None, form: str) -> None:
    """Print the last event's hash, to keep as proof of the record."""
    show(ledger().seal(code, key=key), form)


@click.command()
@click.argument("file")
@connection_options
def keygen(file: str) -> None:
    """Make an Ed25519 key pair for seals."""
    say(f"Keep {file} secret, and give {ledger().keygen(file)} to the auditor.")


@click.command()
@flags.code
@click.argument("earlier", metavar="N|TIME")
@click.argument("later", metavar="[N|TIME]", required=False)
@flags.part
@flags.prints
def diff(code: str, earlier: str, later: str | None, part: str | None, form: str) -> None:
    """Show what changed between two events or times.

    Without the second, it compares with the present.
    """
    show(ledger().diff(code, earlier, later), form, part, csv_part="levels")


@click.command()
@flags.code
@click.argument("file", required=False)
@click.option("--series", metavar="NAME", help="If the file has one column of levels: its series.")
@click.option(
    "--tolerance",
    "tolerance_bp",
    metavar="BP",
    default="1",
    help="The largest difference that passes, in basis points. [default: 1]",
)
@flags.period
@click.option("--rebase", is_flag=True, help="Scale the file's levels to the index's on the first day compared.")
@click.option(
    "--constituents",
    metavar="FILE",
    help="The provider's shares and prices, to trace a day's difference to the stocks.",
)
@flags.date("The day of --constituents. [default: the file's, or the last published day]")
@flags.as_known
@flags.dialect
@flags.part
@flags.prints
def reconcile(code: str, file: str | None, part: str | None, form: str, **choices: Any) -> None:
    """Compare levels and daily returns with an outside file; exit 1 if they differ."""
    result = ledger().reconcile(code, file, **choices)
    show(result, form, part, csv_part="causes" if choices["constituents"] else "differences")
    exit_unless(result.ok)


@click.command()
@flags.code
@click.argument("file")
@key
@flags.prints
def export(code: str, file: str, key: str | None, form: str) -> None:
    """Write an audit pack, such as pack.zip.

    `index-ledger --db pack.zip verify CODE` then works with no database, as does every command that only reads.
    """
    with progress_bar("Exporting"):
        sealed = ledger().export(code, file, key=key)
    if form != "table":
        return show(sealed, form)
    return say(f"Wrote {file}: {counted(sealed.events, 'event')}, with the head {sealed.head}.")


@click.command("import")
@click.argument("file")
@flags.prints
def import_(file: str, form: str) -> None:
    """Verify an audit pack and copy its index into the ledger."""
    with progress_bar("Importing"):
        status = ledger().import_pack(file)
    if form != "table":
        return show(status, form)
    return say(f"Imported {status.code}: {counted(status.events, 'event')}, with the head {status.head}.")


@click.command()
@click.argument("file", metavar="FILE.pyz")
@connection_options
def reference(file: str) -> None:
    """Write out the second calculator, as one file.

    It checks an audit pack and recomputes its levels, and needs nothing but Python 3.11 or later.
    """
    ledger().reference(file)
    say(f"Wrote {file}. Run it as: python {file} PACK.zip")


@click.command()
@flags.code
@click.argument("path", metavar="FILE.zip")
@click.option("--from", "start", required=True, metavar="DATE", help="The period's first day.")
@click.option("--to", "end", required=True, metavar="DATE", help="The period's last day.")
@click.option(
    "--seed", type=click.IntRange(0), metavar="N", help="The auditor's seed for the sample. [default: random]"
)
@click.option("--sample", type=click.IntRange(0), default=25, metavar="DAYS", help="The sample's size. [default: 25]")
@key
@earlier_seal
@flags.part
@flags.prints
def evidence(part: str | None, form: str, **asked: Any) -> None:
    """Write an auditor's evidence for a period, as one archive.

    It has the full lists, the tests of the controls, a sample of days with their workbooks and source files, and the
    result of `verify --independent`. Unpack it and open index.html. It exits with 1 if the verification fails.
    """
    with progress_bar("Collecting evidence"):
        found = ledger().evidence(**asked)
    if form != "table" or part:
        show(found, form, part, csv_part="controls")
    else:
        say(f"Wrote {found.path}, sealed at event {found.events:,}. Unpack it and open index.html.")
        say("The record verifies." if found.ok else f"The record does not verify: {found.fault}")
        say(f"Days in the sample: {len(found.sample):,}, drawn with the seed {found.seed}.\n")
        show(found.controls, form)
    exit_unless(found.ok)


COMMANDS = (explain, verify, evidence, reference, seal, keygen, diff, reconcile, export, import_)
