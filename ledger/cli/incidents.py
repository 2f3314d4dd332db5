"""Commands that decide one error in several indices at once."""

from typing import TYPE_CHECKING, Any

import click

from ledger.cli import flags
from ledger.cli.corrections import choices
from ledger.cli.group import ledger
from ledger.cli.output import progress_bar, say, show, show_fleet

if TYPE_CHECKING:
    from ledger.api import IncidentDecision

named = click.argument("name", metavar="ID")


@click.group()
def incident() -> None:
    """List, show, approve, reject or renew incidents.

    An incident is one error in several indices. `correction propose --all` opens it.
    """


@incident.command("list")
@flags.prints
def list_(form: str) -> None:
    """List the incidents, and how many of their indices are decided."""
    show(ledger().incidents(), form)


@incident.command("show")
@named
@flags.part
@flags.prints
def show_(name: str, part: str | None, form: str) -> None:
    """Show an incident's impact by index, and its notice once it is approved."""
    found = ledger().incident(name)
    show(found, form, part, csv_part="indices", hide=["notice"], rows=None)
    if found.notice and form == "table" and not part:
        say(f"\n{found.notice}")


@incident.command()
@named
@flags.reason
@choices
@flags.workers
@flags.prints
def approve(name: str, form: str, **choice: Any) -> None:
    """Approve someone else's incident, and print its notice.

    Each index gets the treatment that its own policy recommends, unless --treatment gives one for all. If the command
    is interrupted, repeat it.
    """
    with progress_bar("Approving") as progress:
        decision = ledger().approve_incident(name, progress=progress, **choice)
    _show_decision(decision, form)


@incident.command()
@named
@flags.reason
@flags.prints
def reject(name: str, reason: str, form: str) -> None:
    """Reject an incident in every index that awaits a decision."""
    _show_decision(ledger().reject_incident(name, reason=reason), form)


@incident.command()
@named
@flags.reason
@flags.workers
@flags.prints
def renew(name: str, form: str, **given: Any) -> None:
    """Propose anew those of an incident's corrections that are outdated."""
    with progress_bar("Replaying") as progress:
        outcomes = ledger().renew_incident(name, progress=progress, **given)
    show_fleet(outcomes, form)


def _show_decision(decision: "IncidentDecision", form: str) -> None:
    show(decision, form, csv_part="indices", hide=["notice"], rows=None)
    if decision.notice and form == "table":
        say(f"\n{decision.notice}")
    if not all(each.ok for each in decision.indices):
        click.get_current_context().exit(2)


COMMANDS = (incident,)
