"""A profile: reading options that are saved under a name, with a rule for each pattern of file names.

Each profile is a TOML file in the folder of profiles.
"""

import os
import re
import shlex
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import fields
from fnmatch import fnmatchcase
from glob import escape
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from ledger.domain.errors import InputError, NotFoundError, causes, near_matches
from ledger.intake import limits
from ledger.intake.file_names import DATE_IN_NAME
from ledger.intake.options import KINDS, ReadOptions

_NAME = re.compile(r"\w[\w-]{0,63}")
_KEYS = ("pattern", "kind", *(each.name for each in fields(ReadOptions)))
_FLAGS = {"columns": "column", "constants": "set"}
_FEW = 3  # files that are read alike, up to which each keeps a pattern of its own


class FileRule(NamedTuple):
    """Files whose names fit `pattern` are of this kind, and are read with these options."""

    pattern: str
    kind: str
    options: ReadOptions

    def fits(self, name: str) -> bool:
        """In any letter case. A pattern without a slash is about the last part of the name."""
        return fnmatchcase(
            (name if "/" in self.pattern else name.rpartition("/")[2]).casefold(), self.pattern.casefold()
        )

    @property
    def flags(self) -> str:
        """The options as one would type them."""
        return shlex.join(word for name, value in self.options.stated.items() for word in _as_flags(name, value))


class Profile(NamedTuple):
    """Of its rules, the first that fits a file counts."""

    name: str = ""
    rules: tuple[FileRule, ...] = ()

    def rule_for(self, name: str, kind: str | None = None) -> FileRule | None:
        """The rule for a file of this name, and of this kind if that is known."""
        return next((rule for rule in self.rules if kind in (None, rule.kind) and rule.fits(name)), None)

    def with_rules(self, rules: Iterable[FileRule]) -> "Profile":
        """These rules come first, and take the place of those with the same pattern and kind."""
        new = {rule[:2]: rule for rule in rules}
        return Profile(self.name, (*new.values(), *(rule for rule in self.rules if rule[:2] not in new)))

    def to_toml(self) -> str:
        """The text of its file."""
        import tomli_w

        tables = ({"pattern": pattern, "kind": kind, **options.stated} for pattern, kind, options in self.rules)
        return "\n".join("[[files]]\n" + re.sub(r"(?m)^\[", "[files.", tomli_w.dumps(each)) for each in tables)


def profile_folder() -> Path:
    """Where profiles are kept."""
    return Path(os.environ.get("INDEX_LEDGER_PROFILES") or "index-ledger-profiles")


def profile_path(name: str) -> Path:
    """The file of a profile. A name can't lead out of the folder."""
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f"a profile's name is up to 64 letters, digits, hyphens and underscores, not {name!r}")
    return profile_folder() / f"{name}.toml"


def profile_names() -> list[str]:
    """Those that are saved, in alphabetical order."""
    return sorted(path.stem for path in profile_folder().glob("*.toml") if _NAME.fullmatch(path.stem))


def chosen_profile(name: str | None) -> Profile:
    """The saved profile of this name, or for None a profile without rules."""
    return Profile() if name is None else read_profile(name)


def read_profile(name: str) -> Profile:
    """The saved profile of this name."""
    path = profile_path(name)
    try:
        with path.open("rb") as file:
            content = file.read(limits.MIB + 1)
        if len(content) > limits.MIB:
            raise InputError("is larger than the limit of 1 MiB")
        tables = tomllib.loads(content.decode("utf-8-sig"))
        if set(tables) - {"files"} or not isinstance(tables.get("files"), list):
            raise InputError("a profile has a [[files]] table for each pattern of file names, and nothing else")
        return Profile(name, tuple(map(_rule, tables["files"])))
    except FileNotFoundError:
        hint = near_matches(name, profile_names()) or "; `load --dry-run --save-profile NAME` writes one"
        raise NotFoundError(f"there is no profile {name!r} in {profile_folder()}{hint}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValidationError as error:
        raise InputError(f"{path}: {causes(error)}") from None
    except (InputError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def rules_like(files: Iterable[tuple[str, str, ReadOptions]]) -> list[FileRule]:
    """Rules for files like these, each given by its name, kind and options. A date in a name stands for any day."""
    alike: dict[tuple[str, str], tuple[ReadOptions, dict[str, None]]] = {}
    for name, kind, options in files:
        patterns = alike.setdefault((kind, repr(options)), (options, {}))[1]
        patterns[DATE_IN_NAME.sub("*", escape(name))] = None
    rules = [
        FileRule(pattern, kind, options)
        for (kind, _), (options, patterns) in alike.items()
        for pattern in (patterns if len(patterns) <= _FEW else [_common_pattern(list(patterns))])
    ]
    return sorted(rules, key=lambda rule: -len(rule.pattern.replace("*", "")))  # the narrowest first


def _common_pattern(patterns: list[str]) -> str:
    """Whole words that all begin with, a star, and whole words that all end with."""
    start = re.sub(r"[^\W_]*$|\[.*", "", _common_start(patterns))
    end = _common_start([each[len(start) :][::-1] for each in patterns])[::-1]
    return start + "*" + re.sub(r"^.*\]|^[^\W_]*", "", end)


def _common_start(texts: list[str]) -> str:
    return "".join(alike[0] for alike in takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False)))


def _rule(table: Any) -> FileRule:
    if not isinstance(table, dict) or not isinstance(table.get("pattern"), str) or table.get("kind") not in KINDS:
        raise InputError(
            f"each [[files]] table needs a pattern, such as 'prices_*.csv', and a kind: {', '.join(KINDS)}"
        )
    for key in table.keys() - _KEYS:
        raise InputError(f"unknown key {key!r}{near_matches(key, _KEYS) or '; the keys are ' + ', '.join(_KEYS)}")
    stated = ReadOptions.with_lists({key: each for key, each in table.items() if key not in ("pattern", "kind")})
    return FileRule(table["pattern"], table["kind"], TypeAdapter(ReadOptions).validate_python(stated))


def _as_flags(name: str, value: Any) -> Iterator[str]:
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    values: list[Any]
    if name == "where":
        values = [f"{column}={each}" for column, kept in value.items() for each in kept]
    elif name in _FLAGS:
        values = [f"{left}={right}" for left, right in value.items()]
    else:
        values = list(value) if name == "missing" else [",".join(value) if name == "headings" else value]
    for each in values:
        yield from (flag,) if each is True else (flag, each)
