"""What each route answers, for the OpenAPI description. It is derived from the results' own types, so it can't drift.

The rules are those of `ledger.output.formats.to_json`: a decimal is text, a named tuple an object, a table a list.
"""

import dataclasses
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from ledger.api import LevelTable, Table

Schema = dict[str, Any]

COMPONENTS: dict[str, Schema] = {}

_DECIMAL: Schema = {"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}
_PLAIN: dict[object, Schema] = {
    str: {"type": "string"},
    int: {"type": "integer"},
    bool: {"type": "boolean"},
    float: {"type": "number"},
    NoneType: {"type": "null"},
    Decimal: _DECIMAL,
    date: {"type": "string", "format": "date"},
    datetime: {"type": "string", "format": "date-time"},
    Path: {"type": "string"},
    Any: {},
}
_LIST_HEADERS = {
    "Link": "The next page, with rel=next, unless this is the last",
    "Ledger-Notes": "What a reader should know about the rows, as a JSON list of sentences",
}
_classes: dict[str, type] = {}


def gives(kind: Any, *statuses: int) -> dict[int | str, Schema]:
    """The `responses` of a route that answers with this type as JSON."""
    answer = {"description": "The result", "content": {"application/json": {"schema": schema_of(kind)}}}
    return dict.fromkeys(statuses or (200,), answer)


def lists(row: Any) -> dict[int | str, Schema]:
    """Of a route that answers with rows, as JSON or as CSV."""
    content = {
        "application/json": {"schema": schema_of(row if row is LevelTable else list[row])},
        "text/csv": {"schema": _PLAIN[str]},
    }
    headers = {name: {"description": said, "schema": _PLAIN[str]} for name, said in _LIST_HEADERS.items()}
    return {200: {"description": "The rows", "content": content, "headers": headers}}


def sends(media_type: str) -> dict[int | str, Schema]:
    """Of a route that answers with a file."""
    schema = _PLAIN[str] | ({} if media_type.startswith("text/") else {"format": "binary"})
    return {200: {"description": "The file", "content": {media_type: {"schema": schema}}}}


def schema_of(kind: Any) -> Schema:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return schema_of(arguments[0])
    if origin is Literal:
        return {"type": "string", "enum": list(arguments)}
    if origin in (Union, UnionType):
        return _either(list(map(schema_of, arguments)))
    if origin is dict:
        return {"type": "object", "additionalProperties": schema_of(arguments[1]) or True}
    if origin in (Table, list, tuple):
        return {"type": "array", "items": _either([schema_of(each) for each in arguments if each is not ...])}
    if kind is LevelTable:
        levels = {"anyOf": [_DECIMAL, _PLAIN[NoneType]]}
        COMPONENTS["DayLevels"] = _object({"date": date}, "A day, and each series' level") | {
            "additionalProperties": levels
        }
        return {"type": "array", "items": {"$ref": "#/components/schemas/DayLevels"}}
    return _PLAIN[kind] if kind in _PLAIN else _named(kind)


def _either(schemas: list[Schema]) -> Schema:
    distinct = [each for at, each in enumerate(schemas) if each not in schemas[:at]]
    if all("enum" in each for each in distinct):
        return {"type": "string", "enum": list(dict.fromkeys(word for each in distinct for word in each["enum"]))}
    return distinct[0] if len(distinct) == 1 else {"anyOf": distinct}


def _named(kind: Any) -> Schema:
    if _classes.setdefault(kind.__name__, kind) is not kind:
        raise TypeError(f"two results are named {kind.__name__}")
    if kind.__name__ not in COMPONENTS:
        if hasattr(kind, "model_fields"):
            fields = {name: each.annotation for name, each in kind.model_fields.items()}
        else:
            names = getattr(kind, "_fields", None) or [each.name for each in dataclasses.fields(kind)]
            fields = {name: hint for name, hint in get_type_hints(kind).items() if name in names}
        said = "" if (kind.__doc__ or "").startswith(f"{kind.__name__}(") else " ".join((kind.__doc__ or "").split())
        COMPONENTS[kind.__name__] = _object(fields, said)
    return {"$ref": f"#/components/schemas/{kind.__name__}"}


def _object(fields: dict[str, Any], said: str) -> Schema:
    properties = {name: schema_of(each) for name, each in fields.items()}
    return {"type": "object", "properties": properties, "required": list(fields)} | (
        {"description": said} if said else {}
    )
