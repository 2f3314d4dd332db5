"""What the name of a file tells: whether it is a table, and which day it is about."""

import re
from pathlib import PurePosixPath

EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".json", ".jsonl", ".ndjson", ".gz", ".zip")

# What may be a date: 20240315, 2024-03-15, 2024/03/15 in folders, 15.03.2024, 15032024 or 15MAR2024.
DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:\d{4}([-_./])\d\d\1\d\d|\d\d([-_.])\d\d\2\d{4}|\d{8}|\d\d[-_ ]?[A-Za-z]{3}[-_ ]?\d{4})"
    r"(?:(?!\d)|(?<=\d{8})(?=\d{6}(?!\d)))"
)


def is_table(name: str) -> bool:
    """Whether a file of this name is one that can be read."""
    return name.casefold().endswith(EXTENSIONS)


def is_hidden(name: str) -> bool:
    """Whether a program left this file or folder, as Excel leaves `~$closes.xlsx`."""
    return name.startswith((".", "~$", "__MACOSX", "_SUCCESS"))


def stem(name: str) -> str:
    """`AAA` of `prices.zip/AAA.csv` and of `AAA.csv.gz`."""
    path = PurePosixPath(name)
    is_packed_table = path.suffix.casefold() in (".gz", ".zip") and is_table(path.stem)
    return PurePosixPath(path.stem).stem if is_packed_table else path.stem


def dates_in(name: str) -> list[str]:
    """What may be dates in the file's own name; failing that, in its path, as in `2024-03-15/closes.csv`."""
    for part in (PurePosixPath(name).name, name):
        if found := [each[0].replace("_", "-") for each in DATE_IN_NAME.finditer(part)]:
            return list(dict.fromkeys(found))
    return []
