"""The input files in a folder, by their names."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from ledger.domain.errors import InputError
from ledger.intake.cells.words import snake_case
from ledger.intake.options import KINDS
from ledger.intake.source_rows import listed

EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet")

_LEFT_BY_PROGRAMS = (".", "~$")


def files_in(folder: Path, also_given: Collection[str]) -> tuple[dict[str, list[Path]], list[str]]:
    """The files of each kind, and notes on the tables that were passed over."""
    files: dict[str, list[Path]] = {}
    passed_over = []
    for path in _entries(folder):
        kind = snake_case(path.name if path.is_dir() else path.stem)
        if kind in KINDS and path.is_dir():
            files.setdefault(kind, []).extend(map(_table, _entries(path)))
        elif kind in KINDS and path.suffix.casefold() not in (".toml", ".md", ".py"):
            files.setdefault(kind, []).append(_table(path))
        elif path.is_dir() or {*map(str.casefold, path.suffixes)} & {*EXTENSIONS}:
            passed_over.append((path, _nearly(path, kind)))
    for path, nearest in passed_over:
        if nearest and nearest not in files and nearest not in also_given:
            meant = nearest.replace("_", "-")
            advice = f"rename it {meant}{path.suffix}, give it with --{meant}, or move it out of the folder"
            raise InputError(f"{path}: has nearly the name of an input; {advice}")
    unread = [path.name for path, nearest in passed_over if nearest or not path.is_dir()]
    return files, [f"not read from the folder, as no input has such a name: {listed(unread)}"] if unread else []


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith(_LEFT_BY_PROGRAMS))
    except NotADirectoryError:
        raise InputError(f"{folder}: is not a folder; give a file after its flag, such as --closes") from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None


def _table(path: Path) -> Path:
    if path.suffix.casefold() not in EXTENSIONS:
        raise InputError(f"{path}: can't be read, as its extension is not one of {', '.join(EXTENSIONS)}")
    return path


def _nearly(path: Path, name: str) -> str | None:
    """The kind that `action.csv` or `actions (1).csv` is surely meant to be. An index without it would be wrong."""
    within = [kind for kind in KINDS if re.search(rf"(^|_){kind}(_|\d|$)", name) and not path.is_dir()]
    return next(iter(within or get_close_matches(name, KINDS, cutoff=0.75)), None)
