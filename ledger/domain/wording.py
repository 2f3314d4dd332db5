"""Lists and counts in messages."""

from collections.abc import Iterable

MOST_LISTED = 6


def some(items: Iterable[str], most: int = MOST_LISTED) -> str:
    listed = list(items)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
