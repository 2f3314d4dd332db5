"""The input files in a folder, by their names."""

import re
from difflib import get_close_matches
from pathlib import Path

from ledger.domain.errors import InputError
from ledger.intake.cells.words import snake_case
from ledger.intake.options import KINDS

EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet")

_LEFT_BY_PROGRAMS = (".", "~$")


def files_in(folder: Path) -> tuple[dict[str, list[Path]], list[str]]:
    """The files of each kind, and notes on the tables that were passed over."""
    files: dict[str, list[Path]] = {}
    notes = []
    for path in _entries(folder):
        kind = snake_case(path.name if path.is_dir() else path.stem)
        if kind in KINDS and path.is_dir():
            files.setdefault(kind, []).extend(map(_table, _entries(path)))
        elif kind in KINDS and path.suffix.casefold() not in (".toml", ".md", ".py"):
            files.setdefault(kind, []).append(_table(path))
        elif path.is_dir() or {*map(str.casefold, path.suffixes)} & {*EXTENSIONS}:
            _refuse_near_miss(path, kind)
            notes += [] if path.is_dir() else [f"{path.name}: not read, as its name is not that of an input"]
    return files, notes


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith(_LEFT_BY_PROGRAMS))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None


def _table(path: Path) -> Path:
    if path.suffix.casefold() not in EXTENSIONS:
        raise InputError(f"{path}: can't be read, as its extension is not one of {', '.join(EXTENSIONS)}")
    return path


def _refuse_near_miss(path: Path, name: str) -> None:
    """`action.csv` or `actions (1).csv` is surely meant to be read, and an index without it would be wrong."""
    within = [kind for kind in KINDS if re.search(rf"(^|_){kind}(_|\d|$)", name) and not path.is_dir()]
    for kind in within or get_close_matches(name, KINDS, n=1, cutoff=0.75):
        meant = kind.replace("_", "-")
        raise InputError(
            f"{path}: is nearly the name of an input; rename it {meant}{path.suffix}, "
            f"or move it out of the folder and, if it is to be read, give it with --{meant}"
        )
