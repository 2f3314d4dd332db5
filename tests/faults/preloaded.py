"""Importing this does all that each command would otherwise do anew at its start, for the processes forked after it."""

import gc

import alembic.command  # noqa: F401
import pandas  # noqa: F401
import polars  # noqa: F401 - it starts its threads, which no fork would have, only when it is used
import psycopg  # noqa: F401
import sqlalchemy.dialects.postgresql  # noqa: F401

from ledger.api import Ledger
from ledger.store import caches, codec
from tests.imports import import_all

import_all()
for event in codec.TOPICS.values():
    event.model_rebuild()
caches._adapter()
with Ledger(":memory:") as ledger:
    ledger.indices()
gc.freeze()
