"""Parquet files and pandas DataFrames. Their headings become the top of the grid, and their first row is row 1."""

import io
from collections.abc import Sequence
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits
from ledger.intake.formats.grid import Grid, Mask, end_to_end, tidied

if TYPE_CHECKING:
    import pandas as pd

_PANDAS_INDEX = "__index_level_0__"


class _Column(NamedTuple):
    headings: Sequence[object]
    text: pl.Series
    typed: Mask | bool


def read_parquet(content: bytes, file: str) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        limits.check_size(file, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        causes = "it is damaged or incomplete, or has a time zone such as +05:30 in place of a name"
        raise InputError(f"{file}: is not a readable Parquet file: {causes}") from None
    columns = [
        _Column(["date" if each.name == _PANDAS_INDEX else each.name], _as_text(each), each.dtype.is_numeric())
        for each in frame.get_columns()
        if each.name != _PANDAS_INDEX or each.dtype.is_temporal()
    ]
    return _grid(columns, "Parquet")


def read_dataframe(frame: "pd.DataFrame", name: str) -> Grid:
    limits.check_size(name, *frame.shape)
    depth = frame.columns.nlevels
    columns = []
    for level, heading in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if heading is not None or labels.dtype.kind not in "iu":
            columns.append(_Column(frame.columns.names if depth > 1 else [heading], *_from_pandas(labels)))
    columns += [_Column(key if isinstance(key, tuple) else [key], *_from_pandas(each)) for key, each in frame.items()]
    return _grid(columns, "DataFrame")


def _from_pandas(column: "pd.Series[Any] | pd.Index[Any]") -> tuple[pl.Series, Mask | bool]:
    categories = getattr(column.dtype, "categories", None)
    dtype = column.dtype if categories is None else categories.dtype
    if dtype.kind == "f":
        dtype = getattr(dtype, "subtype", dtype)  # of a sparse column
        floats = column.to_numpy(f"f{getattr(dtype, 'itemsize', 8)}", na_value=np.nan)
        return _as_text(pl.Series(floats)), True
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return _as_text(pl.Series(column.to_numpy())), True
    try:
        codes, values = column.factorize()
    except (TypeError, NotImplementedError):  # lists and the like
        codes, values = column.astype(object).astype(str).factorize()
    text = pl.Series([*map(str, values), None], dtype=pl.String)  # a missing value has the code -1
    return tidied(text).gather(codes), np.array([*(isinstance(value, Number) for value in values), False])[codes]


def _as_text(column: pl.Series) -> pl.Series:
    """A float is given its shortest spelling at its own precision, and a timestamp its local time."""
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    try:
        return tidied(column.cast(pl.String))
    except pl.exceptions.PolarsError:
        return pl.repeat(f"<{column.dtype}>", len(column), eager=True)


def _grid(columns: list[_Column], format: str) -> Grid:
    depth, rows = (len(columns[0].headings), len(columns[0].text)) if columns else (1, 0)
    typed = np.zeros((len(columns), depth + rows), bool)
    labels = [None if label is None else str(label) for column in columns for label in column.headings]
    headings, pieces = tidied(pl.Series(labels, dtype=pl.String)), []
    for at, column in enumerate(columns):
        typed[at, depth:] = column.typed
        pieces += [headings.slice(at * depth, depth), column.text]
    return Grid(end_to_end(pieces), typed, format, first_row=1 - depth)
