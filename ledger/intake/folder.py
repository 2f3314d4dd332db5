"""The files that a folder or a pattern stands for, and the kinds of input that their names tell."""

import glob
import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ledger.domain.errors import InputError
from ledger.intake.cells.words import snake_case
from ledger.intake.file_names import EXTENSIONS, is_hidden, is_table, stem
from ledger.intake.options import KINDS
from ledger.intake.profiles import Profile
from ledger.intake.source_rows import listed

_WILDCARD = re.compile(r"[*?[]")
_DEEPEST = 8  # folders within folders; a link may lead round in a circle


class NamedPath(NamedTuple):
    """`name` goes on record. It is the path from the folder that was given, such as `2024/AAA.csv`."""

    path: Path
    name: str


def files_at(path: Path) -> list[NamedPath]:
    """The file itself, all files in a folder and its subfolders, or those that fit a pattern such as `*.csv`."""
    if path.is_dir():
        found = list(_files_below(path, path))
    elif _WILDCARD.search(str(path)) and not path.exists():
        fixed = Path(*takewhile(lambda part: not _WILDCARD.search(part), path.parts))
        matches = map(Path, sorted(glob.glob(str(path), recursive=True)))  # noqa: PTH207  # it takes absolute patterns
        found = [_named(each, fixed) for each in matches if each.is_file() and not is_hidden(each.name)]
    else:
        return [NamedPath(path, path.name)]
    if not found:
        raise InputError(f"{path}: {'has no files' if path.is_dir() else 'no file fits this pattern'}")
    return found


def kind_by_name(name: str, profile: Profile) -> str | None:
    """The kind that a file is named after, as `closes.csv.gz` is; or else the kind that the profile gives it."""
    if (kind := snake_case(stem(name))) in KINDS and not name.casefold().endswith((".toml", ".md", ".py")):
        return kind
    rule = profile.rule_for(name)
    return rule.kind if rule else None


def files_in(
    folder: Path, profile: Profile, other_kinds: Collection[str], other_files: Collection[Path]
) -> tuple[dict[str, list[NamedPath]], list[str]]:
    """The files of each kind, and notes on the tables that were passed over. The others are given beside the folder."""
    files: dict[str, list[NamedPath]] = {}
    passed_over, given = [], {each for path in other_files for each in (path.resolve(), path.resolve().parent)}
    for path in (each for each in _entries(folder) if each.resolve() not in given):
        if not path.is_dir() and (kind := kind_by_name(path.name, profile)):
            is_named = profile.rule_for(path.name, kind) is not None
            files.setdefault(kind, []).append(_named(path if is_named else _table(path), folder))
        elif path.is_dir() and snake_case(path.name) in KINDS:
            files.setdefault(snake_case(path.name), []).extend(_files_below(path, path))
        elif path.is_dir() or {*map(str.casefold, path.suffixes)} & {*EXTENSIONS}:
            passed_over.append((path, nearest_kind(path.name, is_folder=path.is_dir())))
    for path, nearest in passed_over:
        if nearest and nearest not in files and nearest not in other_kinds:
            meant = nearest.replace("_", "-")
            advice = f"rename it {meant}{path.suffix}, give it with --{meant}, or move it out of the folder"
            raise InputError(f"{path}: has nearly the name of an input; {advice}")
    unread = [path.name for path, nearest in passed_over if nearest or not path.is_dir()]
    return files, [f"not read from the folder, as no input has such a name: {listed(unread)}"] if unread else []


def nearest_kind(name: str, *, is_folder: bool = False) -> str | None:
    """The kind that `action.csv` or `actions (1).csv` is surely meant to be. An index without it would be wrong."""
    words = snake_case(name if is_folder else stem(name))
    within = [kind for kind in KINDS if re.search(rf"(^|_){kind}(_|\d|$)", words) and not is_folder]
    return next(iter(within or get_close_matches(words, KINDS, cutoff=0.75)), None)


def _files_below(folder: Path, top: Path) -> Iterator[NamedPath]:
    if len(folder.parts) - len(top.parts) > _DEEPEST:
        raise InputError(f"{folder}: lies more than {_DEEPEST} folders deep")
    for path in _entries(folder):
        yield from _files_below(path, top) if path.is_dir() else [_named(_table(path), top)]


def _named(path: Path, folder: Path) -> NamedPath:
    return NamedPath(path, path.relative_to(folder).as_posix())


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not is_hidden(path.name))
    except NotADirectoryError:
        raise InputError(f"{folder}: is not a folder; give a file after its flag, such as --closes") from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None


def _table(path: Path) -> Path:
    if not is_table(path.name):
        raise InputError(f"{path}: can't be read, as its extension is not one of {', '.join(EXTENSIONS)}")
    return path
