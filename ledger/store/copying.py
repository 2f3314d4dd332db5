"""Every row of a ledger, as of one instant, into a new SQLite file."""

from collections.abc import Generator
from contextlib import closing
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from ledger.store import schema
from ledger.store.database import Database

_ROWS_A_PAGE, _PARTS_A_PAGE = 100, 8  # a part of a source file has a MiB


def copy_rows(source: Database, target: Database) -> None:
    """Nothing is decoded or renumbered, so `verify` says of the copy just what it says of the source.

    The target keeps no journal meanwhile, which would double its size. So it is worthless after an error.
    """
    with target.writing() as connection, closing(_pages(source)) as pages:
        connection.exec_driver_sql("PRAGMA journal_mode = OFF")
        for table, rows in pages:
            connection.execute(table.insert(), rows)
    with target.writing() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")


def _pages(source: Database) -> Generator[tuple[sa.Table, list[dict[str, Any]]], None, None]:
    is_current = source.is_current
    with source.reading() as connection:
        one_instant = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" if source.is_server else "BEGIN"
        connection.exec_driver_sql(one_instant)
        present = sa.inspect(connection).get_table_names()
        for table in schema.metadata.sorted_tables:
            if not is_current and (table in schema.CACHES or table.name not in present):
                continue
            rows = _PARTS_A_PAGE if table is schema.source_files else _ROWS_A_PAGE
            with connection.execute(table.select().execution_options(yield_per=rows)) as result:
                for page in result.mappings().partitions():
                    yield table, [{name: _for_sqlite(value) for name, value in row.items()} for row in page]


def _for_sqlite(value: object) -> object:
    return value.bytes if isinstance(value, UUID) else value
