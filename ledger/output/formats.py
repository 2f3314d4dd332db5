"""Results as JSON and CSV. Figures keep every digit, and users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ledger.output.table import Table

# What a spreadsheet would run as a formula.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")


def attributes(result: object) -> dict[str, Any]:
    """A result's fields, in order."""
    if isinstance(result, BaseModel):
        return dict(result)
    assert is_dataclass(result)
    return {each.name: getattr(result, each.name) for each in fields(result)}


def to_json(value: object) -> Any:
    """What `json.dumps` takes. A decimal is a string, since a JSON number would be read as a float."""
    if isinstance(value, Table):
        return [dict(zip(value.columns, map(to_json, row), strict=True)) for row in value]
    if isinstance(value, BaseModel) or is_dataclass(value):
        return to_json(attributes(value))
    if isinstance(value, Mapping):
        return {str(key): to_json(each) for key, each in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return to_json(value._asdict())
    if isinstance(value, tuple | list):
        return list(map(to_json, value))
    return to_text(value) if isinstance(value, Decimal | date | Path) else value


def to_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return f"{value:f}"
        case datetime():
            return value.isoformat().replace("+00:00", "Z")
        case Mapping():
            return ", ".join(f"{key} {to_text(each)}" for key, each in value.items())
        case tuple() | list():
            return ", ".join(map(to_text, value))
    return str(value)


def csv_line(values: Iterable[object]) -> str:
    """Text that starts like a formula gets an apostrophe before it."""
    line = io.StringIO()
    cells = ((value, to_text(value)) for value in values)
    csv.writer(line).writerow(
        f"'{text}" if not isinstance(value, Decimal | int) and _FORMULA.match(text) else text for value, text in cells
    )
    return line.getvalue().removesuffix("\r\n") + "\n"


def to_csv(table: Table[Any]) -> str:
    return "".join(map(csv_line, (table.columns, *table)))
