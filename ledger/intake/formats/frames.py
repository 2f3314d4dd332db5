"""DataFrames of pandas and Polars. Their headings become the top of the grid, and their first row is row 1."""

from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits, memory
from ledger.intake.formats.grid import Grid, Mask, TypedColumn, grid_of, tidied

if TYPE_CHECKING:
    import pandas as pd

DATAFRAME = "DataFrame"

_PANDAS_INDEX = "__index_level_0__"  # as Parquet files name it


def read_dataframe(frame: object, kind: str, name: str) -> Grid:
    """Anything but a DataFrame is refused."""
    if isinstance(frame, pl.DataFrame):
        limits.check_size(name, *frame.shape)
        return grid_of(typed_columns(frame, name), DATAFRAME)
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        given = f"{type(frame).__module__.partition('.')[0]}.{type(frame).__name__}".removeprefix("builtins.")
        raise InputError(f"{kind}: takes a path or a pandas DataFrame or a Polars DataFrame, not {given}")
    limits.check_size(name, *frame.shape)
    memory.require_for_table(name, frame.size)
    depth, columns = frame.columns.nlevels, []
    for level, heading in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if heading is not None or labels.dtype.kind not in "iu":
            columns.append(TypedColumn(frame.columns.names if depth > 1 else [heading], *_from_pandas(labels)))
    for key, each in frame.items():
        columns.append(TypedColumn(key if isinstance(key, tuple) else [key], *_from_pandas(each)))
    return grid_of(columns, DATAFRAME)


def typed_columns(frame: pl.DataFrame, file: str) -> list[TypedColumn]:
    """Its columns as text. Many cells may share one long text, so the size is checked before any is copied."""
    memory.require_for_table(file, frame.height * frame.width, sum(map(_text_size, frame.get_columns())))
    return [
        TypedColumn(["date" if each.name == _PANDAS_INDEX else each.name], _as_text(each), each.dtype.is_numeric())
        for each in frame.get_columns()
        if each.name != _PANDAS_INDEX or each.dtype.is_temporal() or _holds_dates(each)
    ]


def as_csv(grid: Grid) -> bytes:
    """The cells as a file, which stands as the source of a DataFrame's facts."""
    columns = {str(at): grid.column(at) for at in range(grid.width)}
    return pl.DataFrame(columns).write_csv(include_header=False).encode()


def _holds_dates(column: pl.Series) -> bool:
    return column.dtype == pl.String and bool(column.head(1).str.contains(r"^\d{4}-\d\d-\d\d").all())


def _text_size(column: pl.Series) -> int:
    if column.dtype == pl.String:
        sizes = column.str.len_bytes()
    elif isinstance(column.dtype, pl.Categorical | pl.Enum):
        sizes = column.cat.len_bytes()
    else:
        return int(column.bin.size().cast(pl.Int64).sum()) if column.dtype == pl.Binary else 0
    return int(sizes.cast(pl.Int64).sum())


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
    if column.dtype.is_numeric() or column.dtype == pl.Date:
        return column.cast(pl.String)
    try:
        return tidied(column.cast(pl.String))
    except pl.exceptions.PolarsError:
        return pl.repeat(f"<{column.dtype}>", len(column), eager=True)
