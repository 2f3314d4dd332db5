"""The two commands that live above the Python interface, run for it in a process of their own."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

from ledger.domain.errors import InputError
from ledger.workflows.arguments import several


class ServeOptions(TypedDict, total=False):
    """The options of `serve`, by their names."""

    port: int
    host: str
    allow_host: str | Sequence[str]
    proxy: str | Sequence[str]
    tls_cert: str | Path
    tls_key: str | Path
    upload_limit: int


def serve(db: str, options: ServeOptions) -> None:
    flags = [f"--{name.replace('_', '-')}={each}" for name, given in options.items() for each in several(given)]
    _run("serve", *flags, INDEX_LEDGER_DB=db)  # others can read a command line, and a URL may hold a password


def demo(folder: Path, *, quick: bool) -> Path:
    """Returns the demo's database."""
    _run("demo", str(folder.resolve()), *(["--quick"] if quick else []))
    return folder.resolve() / "index-ledger.db"


def _run(command: str, *words: str, **environment: str) -> None:
    line = [sys.executable, "-P", "-m", "ledger", command, *words]  # -P: not some `ledger` in the working folder
    if status := subprocess.run(line, env=os.environ | environment, check=False).returncode:
        raise InputError(f"`{command}` ended with the status {status}, and gave its reason on standard error")
