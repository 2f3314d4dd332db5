"""The web application, its users and tokens, and the committee's report."""

import sys
from typing import Any

import click

from ledger.cli import flags
from ledger.cli.group import connection_options, ledger
from ledger.cli.output import note, progress_bar, say, show

_FILE = click.Path(exists=True, dir_okay=False)

name = click.argument("name")
password_stdin = click.option("--password-stdin", is_flag=True, help="Read the password from standard input.")


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="The port; 0 takes a free one."
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. If other machines can reach it, reading needs a login.",
)
@click.option(
    "--allow-host",
    multiple=True,
    metavar="NAME",
    help="A host name by which browsers reach the server. Reading then needs a login.",
)
@click.option(
    "--proxy",
    multiple=True,
    metavar="ADDRESS",
    help="A proxy whose X-Forwarded headers are trusted. [default: this machine]",
)
@click.option("--tls-cert", type=_FILE, help="Serve HTTPS with this PEM certificate.")
@click.option("--tls-key", type=_FILE, help="Its private key, unless that is in the same file.")
@click.option(
    "--upload-limit", type=click.IntRange(1), default=100, show_default=True, metavar="MIB", help="The largest upload."
)
@connection_options
def serve(**options: Any) -> None:
    """Serve the pages at /, and the JSON API at /api."""
    ledger().serve(**options)


@click.command()
@click.argument("code", required=False)
@click.option("--from", "start", required=True, metavar="DATE", help="The first day.")
@click.option("--to", "end", required=True, metavar="DATE", help="The last day.")
@click.option("--output", required=True, metavar="FILE", help="The HTML file to write.")
@flags.as_known
@connection_options
def report(code: str | None, start: str, end: str, output: str, as_known: str | None) -> None:
    """Write the committee's report on one index, or on all."""
    from ledger.workflows.files import write_whole

    with progress_bar("Writing"):
        write_whole(output, ledger().report(code, start, end, as_known=as_known).encode())
    say(f"Wrote {output}.")


@click.group()
def user() -> None:
    """Add, list or revoke the users of the web application."""


@user.command()
@name
@click.option(
    "--role", required=True, type=click.Choice(["operator", "committee", "auditor"]), help="What they may do."
)
@password_stdin
@connection_options
def add(name: str, role: Any, password_stdin: bool) -> None:
    """Add a user, whose NAME is recorded as the actor of what they do."""
    added = ledger().accounts.add_user(name, role=role, password=_password(password_stdin))
    say(f"Added {added.name}, with the role {added.role}.")


@user.command("list")
@flags.prints
def list_users(form: str) -> None:
    """List the users."""
    show(ledger().accounts.users(), form)


@user.command("revoke")
@name
@connection_options
def revoke_user(name: str) -> None:
    """End a user's access for good, including their tokens and sessions."""
    ledger().accounts.revoke_user(name)
    say(f"Revoked {name}.")


@user.command()
@name
@password_stdin
@connection_options
def password(name: str, password_stdin: bool) -> None:
    """Set a new password, and end the user's sessions."""
    ledger().accounts.set_password(name, _password(password_stdin))
    say(f"Changed the password of {name}.")


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return _decoded(sys.stdin.buffer.readline()).rstrip("\r\n")
    return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


def _decoded(line: bytes) -> str:
    """As UTF-8 if it is that, whatever the code page, so that it is the password which a browser sends."""
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode(sys.stdin.encoding, "replace")


@click.group()
def token() -> None:
    """Create, list or revoke tokens for the JSON API."""


@token.command()
@name
@click.option("--days", type=int, metavar="N", help="How long it lasts. [default: until it is revoked]")
@connection_options
def create(name: str, days: int | None) -> None:
    """Print a new token, which acts as the user NAME."""
    created = ledger().accounts.create_token(name, days=days)
    say(created.secret)
    note(f"Keep it now: it can't be shown again. Its id is {created.id}.")


@token.command("list")
@flags.prints
def list_tokens(form: str) -> None:
    """List the tokens, without their secrets."""
    show(ledger().accounts.tokens(), form)


@token.command("revoke")
@click.argument("id")
@connection_options
def revoke_token(id: str) -> None:
    """End a token at once."""
    ledger().accounts.revoke_token(id)
    say(f"Revoked the token {id}.")


COMMANDS = (serve, report, user, token)
