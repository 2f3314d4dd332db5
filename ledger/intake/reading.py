"""What goes in to be read, and how it was understood. Importing this costs nothing, unlike the readers."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Union

if TYPE_CHECKING:
    import pandas as pd

Input = Union[str, Path, "pd.DataFrame"]  # in quotes, so that pandas is not imported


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
