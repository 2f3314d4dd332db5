"""Parquet files, read in batches of rows."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import polars as pl

from ledger.domain.errors import InputError
from ledger.intake import limits, memory
from ledger.intake.formats.frames import typed_columns
from ledger.intake.formats.grid import Grid, grid_of, in_batches
from ledger.intake.formats.parquet_footer import ARROW_SCHEMA, read_footer
from ledger.intake.options import zone_named
from ledger.intake.source_rows import shown

BATCH = 1_000_000  # cells

_BYTES_A_DECODED_CELL = 20
_OFFSET = re.compile(r"[+-]\d\d:?\d\d")


def read_parquet(content: bytes, file: str) -> Grid:
    """The first batch, which leads to the others."""
    with _naming_damage(file):
        footer = read_footer(content)
        if footer.unpacked_size > limits.LARGEST_FILE:
            raise limits.too_large(file)
        zones = {name: _polars_zone(zone, name, file) for name, zone in footer.zones.items()}
        if any(zone != footer.zones[name] or _OFFSET.fullmatch(zone) for name, zone in zones.items()):
            # Polars knows zones only by name. Without Arrow's schema it reads every instant as UTC.
            hidden = content[footer.start :].replace(ARROW_SCHEMA, ARROW_SCHEMA.upper())
            content = content[: footer.start] + hidden
        scan = pl.scan_parquet(io.BytesIO(content))
        schema = scan.collect_schema()
    limits.check_size(file, footer.rows, len(schema))
    cells, size = footer.largest_group
    memory.require(file, cells * _BYTES_A_DECODED_CELL + size * 2)
    scan = scan.with_columns(
        *(_local(name, zone) for name, zone in zones.items() if isinstance(schema.get(name), pl.Datetime)),
        *(pl.lit(f"<{dtype}>").alias(name) for name, dtype in schema.items() if dtype.is_nested()),
    )
    height = max(BATCH // max(len(schema), 1), 2 * limits.MOST_TITLE_ROWS)
    starts = range(0, max(footer.rows - height // 2, 1), height)  # a short end joins the batch before it

    def batches(skipped: int) -> Iterator[Grid]:
        for start in starts[skipped:]:
            with _naming_damage(file):
                frame = scan.slice(start, footer.rows - start if start == starts[-1] else height).collect()
            columns = typed_columns(frame, file)
            grid = grid_of([each._replace(headings=()) for each in columns] if start else columns, "Parquet")
            yield replace(grid, first_row=grid.first_row + start, is_last=start == starts[-1])

    return in_batches(next(batches(0)), lambda: batches(1))


def _polars_zone(zone: str, column: str, file: str) -> str:
    """A zone's name, or else its offset, such as `+05:30`."""
    name = re.sub(r"^dateutil/(?:.*zoneinfo/)?|^(?:UTC|GMT)(?=[+-]\d\d:)", "", zone)
    if zone_named(name) is None:
        raise InputError(f"{file}: the column {shown(column)} has the time zone {shown(zone)}, which is unknown")
    return name


def _local(column: str, zone: str) -> pl.Expr:
    if not _OFFSET.fullmatch(zone):
        return pl.col(column).dt.convert_time_zone(zone)
    fixed = zone_named(zone)
    assert fixed is not None
    clock = pl.col(column).dt.convert_time_zone("UTC").dt.replace_time_zone(None) + fixed.utcoffset(None)
    return clock.cast(pl.String) + zone


@contextmanager
def _naming_damage(file: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
        raise InputError(f"{file}: is not a readable Parquet file: it is damaged or incomplete") from None
