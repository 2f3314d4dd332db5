"""JSON and JSON Lines. A record is a row, the first being row 1, and its keys are the headings."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits, memory
from ledger.intake.cells.dates import is_date
from ledger.intake.formats.archives import Document
from ledger.intake.formats.grid import Grid, TypedColumn, grid_of, tidied
from ledger.intake.formats.text import UTF8, stated_encoding
from ledger.intake.source_rows import listed, shown

Record = dict[str, Any]

_START = re.compile(r'\s*(\[\s*[\[{\]]|\{\s*["}])')
_SPACE = re.compile(r"\s*")
_NUMBERING = re.compile(r"^\d+[a-z]?\. ")  # as in `4. close`
_NAMES_THE_STOCK = ("symbol", "ticker", "instrument", "isin", "code", "id", "ric")
_COPIES = 25  # Python's objects for a record take so many times its text


class _Number(str):
    """A number, digit for digit as it was written."""


def is_json(start: bytes, chosen_encoding: str | None) -> bool:
    """Whether a document that starts so is JSON."""
    return bool(_START.match(start.decode(stated_encoding(start, chosen_encoding) or UTF8, errors="ignore")))


def read_json(document: Document, chosen_encoding: str | None, chosen_list: str | None) -> Grid:
    """Its records. Where an envelope holds several lists of them, `chosen_list` is the key of one."""
    file, encoding = document.name, stated_encoding(document.start(), chosen_encoding) or UTF8
    try:
        values = list(_values(document.whole(_COPIES).decode(encoding)))
        records = [_flat(record) for value in values for record in _records(value, file, chosen_list)]
        columns = _columns(records, file)
    except UnicodeError:
        raise InputError(
            f"{file}: is not text in the encoding {encoding}; name the right one with --encoding"
        ) from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"{file}, {where}: the JSON is damaged or incomplete ({error.msg})") from None
    except _RepeatedKeyError as error:
        raise InputError(f"{file}: an object has the key {shown(error.args[0])} twice, with two values") from None
    except RecursionError:
        raise InputError(f"{file}: is nested too deeply to be a table") from None
    return grid_of(columns, "JSON Lines" if len(values) > 1 else "JSON", encoding)


class _RepeatedKeyError(Exception):
    pass


def _object(pairs: list[tuple[str, Any]]) -> Record:
    found = dict(pairs)
    if len(found) < len(pairs) and (key := next((key for key, value in pairs if found[key] != value), None)):
        raise _RepeatedKeyError(key)
    return found


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(object_pairs_hook=_object, parse_float=_Number, parse_int=_Number, parse_constant=str)
    at = 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        value, at = decoder.raw_decode(text, space.end())
        yield value


def _records(value: Any, file: str, chosen: str | None) -> list[Record]:
    """The one table in a value. An object without any is itself a record."""
    tables = dict(_tables(value, "", {}))
    named = [path for path in tables if chosen and chosen.casefold() in (path.casefold(), *path.casefold().split("."))]
    if len(tables) == 1 or len(named) == 1:
        return tables[next(iter(named or tables))]
    if tables:
        raise InputError(f"{file}: has the lists {listed(tables)}; choose one with --sheet")
    if isinstance(value, dict):
        return [value]
    if value == []:
        return []
    raise InputError(f'{file}: holds no records, such as [{{"date": "2024-01-31", "close": 12.5}}]')


def _tables(value: Any, path: str, stock: Record) -> Iterator[tuple[str, list[Record]]]:
    """By their path of keys. Records that don't name their stock take the one that their envelope names."""
    if isinstance(value, dict):
        stock = {key: each for key, each in value.items() if key.casefold() in _NAMES_THE_STOCK[:4]} or stock
    if (records := _as_table(value)) is not None:
        is_named = any(key.casefold() in _NAMES_THE_STOCK for key in records[0])
        yield path, records if is_named or not stock else [stock | each for each in records]
    elif isinstance(value, dict):
        for key, inner in value.items():
            if isinstance(inner, dict | list):
                yield from _tables(inner, f"{path}.{key}".lstrip("."), stock)


def _as_table(value: Any) -> list[Record] | None:
    """A list of records; records under their dates; headings with rows; or a list for each column."""
    if isinstance(value, list):
        return value if value and all(isinstance(each, dict) for each in value) else None
    if not isinstance(value, dict) or not value:
        return None
    if all(isinstance(each, dict) for each in value.values()) and all(map(is_date, value)):
        return [{"date": day, **record} for day, record in value.items()]
    headings, rows = value.get("columns") or value.get("column_names") or [], value.get("data")
    if _is_flat_list(headings) and isinstance(rows, list):
        if not rows or not all(isinstance(row, list) and len(row) == len(headings) for row in rows):
            return None
        labels = value.get("index")  # of a pandas DataFrame
        if isinstance(labels, list) and len(labels) == len(rows):
            headings, rows = ["", *headings], [[label, *row] for label, row in zip(labels, rows, strict=True)]
        return [_object(list(zip(map(str, headings), row, strict=True))) for row in rows]
    lists = {key: each for key, each in value.items() if _is_flat_list(each)}
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return None


def _is_flat_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not any(isinstance(each, dict | list) for each in value)


def _flat(record: Record, prefix: str = "") -> Record:
    """The keys of an object within a record are named as in `quote.close`."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _columns(records: list[Record], file: str) -> list[TypedColumn]:
    keys = dict.fromkeys(key for record in records for key in record)
    limits.check_size(file, len(records), len(keys))
    memory.require_for_table(file, len(records) * len(keys))
    columns = []
    for key in keys:
        values = [record.get(key) for record in records]
        text = pl.Series([_text(value) for value in values], dtype=pl.String)
        typed = np.array([isinstance(value, _Number) for value in values])
        columns.append(TypedColumn([_NUMBERING.sub("", key)], tidied(text), typed))
    return columns


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return "<list>" if isinstance(value, list) else str(value).lower()
