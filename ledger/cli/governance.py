"""The oversight committee's commands."""

from dataclasses import dataclass
from typing import Any

import click

from ledger.cli import flags
from ledger.cli.corrections import proposal
from ledger.cli.group import ledger, options
from ledger.cli.output import progress_bar, say, show

kinds = click.option("--kind", "kinds", multiple=True, metavar="KIND", help="Only this kind; may be repeated.")
decision = options(flags.reason, flags.prints)


@click.group()
def amendment() -> None:
    """Propose, show, list, approve or reject new guidelines."""


@amendment.command()
@flags.code
@click.argument("guideline")
@click.option("--effective", required=True, metavar="DATE", help="The first day of the new version.")
@flags.reason
@flags.part
@flags.prints
def propose(code: str, guideline: str, effective: str, reason: str, part: str | None, form: str) -> None:
    """Propose a whole new GUIDELINE file, and see its back-tested impact."""
    with progress_bar("Back-testing"):
        result = ledger().propose_amendment(code, guideline, effective=effective, reason=reason)
    show(result, form, part, csv_part="changes")


@amendment.command("show")
@flags.code
@proposal
@flags.part
@flags.as_known
@flags.prints
def show_(code: str, number: int, part: str | None, as_known: str | None, form: str) -> None:
    """Show an amendment: its difference, its impact and its votes."""
    show(ledger().amendment(code, number, as_known=as_known), form, part, csv_part="changes")


@amendment.command("list")
@flags.code
@flags.as_known
@flags.prints
def list_(code: str, as_known: str | None, form: str) -> None:
    """List an index's amendments."""
    show(ledger().amendments(code, as_known=as_known), form)


@amendment.command()
@flags.code
@proposal
@flags.reason
@flags.prints
def approve(code: str, number: int, reason: str, form: str) -> None:
    """Vote for an amendment. The vote that reaches the quorum adopts it."""
    show(ledger().approve_amendment(code, number, reason=reason), form, csv_part="votes")


@amendment.command()
@flags.code
@proposal
@flags.reason
@flags.prints
def reject(code: str, number: int, reason: str, form: str) -> None:
    """Reject an amendment."""
    show(ledger().reject_amendment(code, number, reason=reason), form, csv_part="votes")


@click.group()
def decide() -> None:
    """Record a decision of the committee."""


@dataclass(frozen=True)
class _Decided:
    code: str
    event: int


def _recorded(code: str, number: int, form: str) -> None:
    return say(f"Recorded as event {number}.") if form == "table" else show(_Decided(code, number), form)


@decide.command("methodology-review")
@flags.code
@flags.date("The day it was held. [default: today]")
@decision
def methodology_review(code: str, day: str | None, reason: str, form: str) -> None:
    """The methodology was reviewed; --reason gives the findings."""
    _recorded(code, ledger().record_methodology_review(code, day, reason=reason), form)


@decide.command()
@flags.code
@flags.date("The day it concerns. [default: today]")
@decision
def discretion(code: str, day: str | None, reason: str, form: str) -> None:
    """Put a judgement on record."""
    _recorded(code, ledger().record_discretion(code, day, reason=reason), form)


@decide.command()
@flags.code
@click.argument("instrument")
@flags.date("It leaves at the open of this day.", required=True)
@click.option("--successor", metavar="ID", help="Takes its weight. [default: all others, pro rata]")
@click.option("--price", metavar="NUMBER", help="Such as 0 for a halted stock. [default: its last price]")
@decision
def substitution(code: str, instrument: str, day: str, form: str, **terms: Any) -> None:
    """Remove or replace a component between rebalances."""
    _recorded(code, ledger().substitute(code, instrument, day, **terms), form)


@decide.command("late-data")
@flags.code
@click.argument("option", type=click.Choice(["last-delivered", "postpone", "replace-provider", "omit", "terminate"]))
@flags.date("The rebalance day of the review.", required=True)
@click.option("--to", "postpone_to", metavar="DATE", help="With postpone: the new rebalance day.")
@click.option("--provider", metavar="NAME", help="With replace-provider: the new one.")
@click.option("--last-day", metavar="DATE", help="With terminate: the last day calculated.")
@decision
def late_data(code: str, option: Any, day: str, form: str, **terms: Any) -> None:
    """Choose what happens when selection data is late."""
    _recorded(code, ledger().decide_late_data(code, day, option, **terms), form)


@decide.command()
@flags.code
@flags.date("The first day without a level.", required=True)
@decision
def suspend(code: str, day: str, reason: str, form: str) -> None:
    """Stop calculating during a market disruption."""
    _recorded(code, ledger().suspend(code, day, reason=reason), form)


@decide.command()
@flags.code
@flags.date("The first day with a level again.", required=True)
@decision
def resume(code: str, day: str, reason: str, form: str) -> None:
    """Calculate again after a market disruption."""
    _recorded(code, ledger().resume(code, day, reason=reason), form)


@decide.command()
@flags.code
@flags.date("The last day with a level.", required=True)
@decision
def terminate(code: str, day: str, reason: str, form: str) -> None:
    """End an index, after its notice period."""
    _recorded(code, ledger().terminate(code, day, reason=reason), form)


@click.command()
@click.argument("code", required=False)
@click.option("--all", "every", is_flag=True, help="Every index, as without CODE.")
@flags.period
@kinds
@flags.as_known
@flags.prints
def changelog(
    code: str | None,
    every: bool,
    start: str | None,
    end: str | None,
    kinds: tuple[str, ...],
    as_known: str | None,
    form: str,
) -> None:
    """Say what changed, who decided it, why, and to what effect."""
    entries = ledger().changelog(None if every else code, start, end, kinds=kinds, as_known=as_known)
    if form != "table":
        return show(entries, form)
    for entry in entries:
        heading = f"{entry.recorded_at:%Y-%m-%d %H:%M} UTC  {entry.code}  {entry.kind.replace('_', ' ')}"
        say(f"{heading}  (event {entry.event}, {entry.decided_by or entry.proposed_by})")
        lines = (entry.what, f"Why: {entry.reason}" if entry.reason else "", f"Effect: {entry.effect}")
        say("\n".join(click.wrap_text(each, 100, "  ", "  ") for each in lines if each) + "\n")
    return None if entries else say("No entries.")


@click.command()
@flags.code
@flags.period
@kinds
@flags.as_known
@flags.prints
def announcements(
    code: str, start: str | None, end: str | None, kinds: tuple[str, ...], as_known: str | None, form: str
) -> None:
    """Print the notices for an index's users."""
    notices = ledger().announcements(code, start, end, kinds=kinds, as_known=as_known)
    if form != "table":
        return show(notices, form)
    return say(
        "\n\n\n".join(f"{each.title}\n{'-' * len(each.title)}\n{each.text}" for each in notices) or "No notices."
    )


COMMANDS = (amendment, decide, changelog, announcements)
