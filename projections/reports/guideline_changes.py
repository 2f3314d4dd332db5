"""The difference between two versions of a guideline, key by key."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.domain.arithmetic import plain
from ledger.domain.guideline import Guideline


class KeyChange(NamedTuple):
    key: str
    old: str | None
    new: str | None


def key_changes(old: Guideline, new: Guideline) -> list[KeyChange]:
    before, after = (dict(flattened(each.model_dump(exclude_none=True))) for each in (old, new))
    return [
        KeyChange(key, before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)
    ]


def flattened(value: object, path: str = "") -> Iterator[tuple[str, str]]:
    """Steps go by their names, so that one put in between doesn't show as a change to all that follow."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from flattened(each, f"{path}.{key}" if path else str(key))
    elif isinstance(value, tuple | list) and value and all(isinstance(each, dict) for each in value):
        names = [str(each.get("name", at)) for at, each in enumerate(value, 1)]
        if all("name" in each for each in value):
            yield path, ", ".join(names)
        for name, each in zip(names, value, strict=True):
            yield from flattened({key: each[key] for key in each if key != "name"}, f"{path}[{name}]")
    else:
        yield path, _words(value)


def _words(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_words, value))
    return plain(value) if isinstance(value, Decimal) else str(value).lower() if isinstance(value, bool) else str(value)


def in_words(changes: list[KeyChange], most: int = 6) -> str:
    def one(change: KeyChange) -> str:
        if change.old is None or change.new is None:
            return f"{change.key} is {'removed' if change.new is None else 'set to ' + change.new}"
        return f"{change.key} goes from {change.old} to {change.new}"

    more = f"; and {len(changes) - most} more changes" if len(changes) > most else ""
    return "; ".join(map(one, changes[:most])) + more
