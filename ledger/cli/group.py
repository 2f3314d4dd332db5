"""What all commands share: the ledger that they open, and how they fail."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ledger.cli.streams import prepare_streams

if TYPE_CHECKING:
    from ledger.api import Ledger

F = TypeVar("F", bound=Callable[..., Any])

CHECK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_OBJECTS_A_COLLECTION = 400_000  # more than the imports of any command make
_SHARED = ("--db", "--actor", "--format")


class Commands(click.Group):
    """Lists its commands in sections, and turns the ledger's errors into a line and an exit status."""

    def __init__(self, *args: Any, sections: Mapping[str, Sequence[click.Command]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sections = sections
        for command in (command for commands in sections.values() for command in commands):
            self.add_command(command)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        prepare_streams()
        # On Windows, click would expand a `*` or a `$NAME` even in a reason. Patterns of files we expand ourselves.
        return super().main(*args, **{"windows_expand_args": False, **kwargs})

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, self._in_order(args))

    def _in_order(self, args: list[str]) -> list[str]:
        """Before the command's name, `--db` and `--actor` are this group's, and `--format` is the command's."""
        command: click.Command | None = self
        early, kept, moved, words = list[str](), list[str](), list[str](), list(args)
        while words and isinstance(command, click.Group):
            flag, has_value, _ = words[0].partition("=")
            length = 2 if flag in _SHARED and not has_value else 1
            if flag not in _SHARED:
                command = command.commands.get(words[0])
            elif len(words) < length:
                return args
            (moved if flag == "--format" else kept if flag not in _SHARED else early).extend(words[:length])
            del words[:length]
        return [*early, *kept, *moved, *words]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, commands in self.sections.items():
            with formatter.section(title):
                formatter.write_dl([(f"{each.name:{width}}", each.get_short_help_str(100)) for each in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            _fail(ctx, "interrupted; each step was recorded whole or not at all", INTERRUPTED)
        except (OSError, MemoryError) as error:
            _fail(ctx, str(error) or "there is not enough memory", BAD_INPUT)
        except Exception as error:
            from ledger.domain.errors import FaultError, LedgerError

            if not isinstance(error, LedgerError):
                raise
            _fail(ctx, str(error), CHECK_FAILED if isinstance(error, FaultError) else BAD_INPUT)


def _fail(ctx: click.Context, message: str, status: int) -> None:
    click.echo(f"Error: {printable(message)}", err=True)
    ctx.exit(status)


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() or each in "\n\xa0" else ascii(each)[1:-1] for each in text)


def options(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    """Several options as one decorator."""

    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _remember(ctx: click.Context, option: click.Parameter, value: str | None) -> None:
    if value is not None:
        ctx.meta[str(option.name)] = value


# They may stand before the command or after it.
db_option = click.option(
    "--db",
    metavar="PATH|URL",
    expose_value=False,
    callback=_remember,
    help="A SQLite file, a postgresql:// URL or an audit pack. [default: $INDEX_LEDGER_DB or index-ledger.db]",
)
actor_option = click.option(
    "--actor",
    metavar="NAME",
    expose_value=False,
    callback=_remember,
    help="Who is recorded as acting. [default: $INDEX_LEDGER_ACTOR or the login name]",
)
connection_options = options(db_option, actor_option)


def _start_quickly() -> None:
    """Modules last as long as the process. Searching them for garbage, now and at exit, takes a third of a query."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it looks through every installed package


def ledger() -> "Ledger":
    if "ledger.api" not in sys.modules:
        _start_quickly()
    from ledger.api.ledger import Ledger

    ctx = click.get_current_context()
    return ctx.with_resource(Ledger(ctx.meta.get("db"), actor=ctx.meta.get("actor")))


def exit_unless(passed: bool) -> None:
    if not passed:
        click.get_current_context().exit(CHECK_FAILED)
