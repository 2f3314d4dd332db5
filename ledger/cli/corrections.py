"""Commands that correct what is published."""

from typing import Any

import click

from ledger.cli import flags
from ledger.cli.group import ledger, options
from ledger.cli.output import note, progress_bar, say, show, show_fleet

proposal = click.argument("number", metavar="ID", type=int)
choices = options(
    click.option(
        "--treatment",
        type=click.Choice(["restate", "forward", "rebalance"]),
        help="[default: as the policy recommends]",
    ),
    click.option("--reselect", is_flag=True, help="Redo the reviews that would have come out differently."),
    click.option(
        "--rebalance-day", metavar="DATE", help="For the treatment rebalance. [default: after the policy's notice]"
    ),
)


@click.group()
def correction() -> None:
    """Propose, show, list, approve or reject corrections."""


@correction.command(cls=flags.TakesFiles)
@click.argument("code", required=False)
@click.argument("folder", required=False)
@flags.reason
@flags.inputs
@click.option("--recalculate", is_flag=True, help="Only recalculate, after an upgrade has mended a calculation.")
@click.option("--renew", type=int, metavar="ID", help="Propose this outdated correction again.")
@click.option("--discovered", metavar="DATE", help="When the error was found. [default: the last published day]")
@flags.fleet
@flags.part
@flags.prints
def propose(
    code: str | None,
    folder: str | None,
    renew: int | None,
    every: bool,
    jobs: int,
    scheduler: str | None,
    part: str | None,
    form: str,
    **inputs: Any,
) -> None:
    """Propose the right facts, and see the impact. Nothing changes yet.

    It takes the same files and flags as `load`. For several indices it opens one incident.
    """
    codes, folder = flags.codes_and_folder(code, folder, every, scheduler)
    if not isinstance(codes, str):
        if renew is not None:
            raise click.UsageError("--renew names a proposal of one index.")
        with progress_bar("Replaying") as progress:
            outcomes = ledger().propose_corrections(
                codes, folder, jobs=jobs, scheduler=scheduler, progress=progress, **inputs
            )
        if name := outcomes.incident:
            approve = f"index-ledger incident approve {name} --reason TEXT"
            note(f"This is incident {name}. Someone else approves it with `{approve}`.")
        return show_fleet(outcomes, form)
    with progress_bar("Replaying"):
        result = ledger().propose_correction(codes, folder, renew=renew, **inputs)
    show(result, form, part, csv_part="levels")
    return note(f"Someone else approves it with `index-ledger correction approve {codes} {result.id} --reason TEXT`.")


@correction.command("show")
@flags.code
@proposal
@flags.part
@flags.as_known
@flags.prints
def show_(code: str, number: int, part: str | None, as_known: str | None, form: str) -> None:
    """Show a correction and its impact."""
    show(ledger().correction(code, number, as_known=as_known), form, part, csv_part="levels")


@correction.command("list")
@flags.code
@flags.as_known
@flags.prints
def list_(code: str, as_known: str | None, form: str) -> None:
    """List an index's corrections."""
    show(ledger().corrections(code, as_known=as_known), form)


@correction.command()
@flags.code
@proposal
@flags.reason
@choices
@flags.prints
def approve(code: str, number: int, form: str, **choice: Any) -> None:
    """Approve someone else's correction, and print its notice.

    `restate` republishes history. `forward` leaves the published levels standing, and continues from the corrected
    state. `rebalance` leaves them standing too, and puts the holdings right on an announced day, with no jump.
    """
    with progress_bar("Replaying"):
        approval = ledger().approve_correction(code, number, **choice)
    if approval.discretion:
        note("This departs from the policy's recommendation, and is recorded as discretion.")
    if approval.reselected is False and not approval.votes_needed:
        note("A review would have come out differently. Its selection is kept, unless --reselect is given.")
    if form != "table":
        show(approval, form)
    elif approval.votes_needed:
        say(f"Recorded a vote for {approval.treatment}. It needs {approval.votes_needed} more to be decided.")
    else:
        say(approval.notice)


@correction.command()
@flags.code
@proposal
@flags.reason
@flags.prints
def reject(code: str, number: int, reason: str, form: str) -> None:
    """Reject a correction. Its input stays on record, as disregarded."""
    rejected = ledger().reject_correction(code, number, reason=reason)
    if form == "table":
        say(f"Rejected correction {number} of {code}.")
    else:
        show(rejected, form)


COMMANDS = (correction,)
