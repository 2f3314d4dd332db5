"""Which columns of an outside file of levels an index is compared with, and what they are called."""

from collections.abc import Collection, Mapping
from itertools import count
from pathlib import Path

from ledger.intake.reading import Input
from projections.views.statistics.performance import DailyLevels

# The headings of a level in a file about one series, which may also have its high, its low and the like.
LEVEL_HEADINGS = ("level", "close", "value")


def labelled(source: Input, columns: Mapping[str, DailyLevels], taken: Collection[str] = ()) -> dict[str, DailyLevels]:
    """A file's one level under the name of the file, or each of several series under its heading as well."""
    file = Path(source).stem if isinstance(source, str | Path) else None
    if level := next((each for each in columns if each.casefold() in LEVEL_HEADINGS), None):
        return {unique(file or level, taken): columns[level]}
    return {unique(f"{file} {heading}" if file else heading, taken): levels for heading, levels in columns.items()}


def unique(name: str, taken: Collection[str]) -> str:
    """The name, numbered if it is taken. Variants of one guideline often keep its code."""
    return next(each for n in count(1) if (each := f"{name} ({n})" if n > 1 else name) not in taken)
