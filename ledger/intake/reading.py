"""What goes in to be read, and how it was understood. Importing this costs nothing, unlike the readers."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Union

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Input = Union[str, Path, "pd.DataFrame", "pl.DataFrame"]  # in quotes, so that neither library is imported


class Reading(NamedTuple):
    """How a file was understood. What doesn't apply to it is empty."""

    file: str
    kind: str
    format: str
    encoding: str
    separator: str
    decimal: str
    date_order: str
    header_row: int
    columns: str
    ignored: str
    rows: int


class ColumnPreview(NamedTuple):
    """One column of a file. `meaning` is our name for it, such as `close`, and empty if it is not read."""

    heading: str
    meaning: str
    examples: tuple[str, ...]


class FilePreview(NamedTuple):
    """A file by itself, before any index is thought of. It has either a `reading` or a `problem`.

    `kind` is empty if neither the caller, a profile nor the file's name tells it. `choices` are the names that a
    column of this kind can be given.
    """

    file: str
    kind: str
    columns: tuple[ColumnPreview, ...]
    choices: tuple[str, ...]
    reading: Reading | None
    notes: tuple[str, ...]
    problem: str | None


class ProfileRow(NamedTuple):
    """One rule of a profile: files whose names fit `pattern` are of this `kind`, and are read with these flags."""

    profile: str
    pattern: str
    kind: str
    flags: str
