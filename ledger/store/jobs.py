"""The rows of the web application's background jobs."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from ledger.store.database import Database
from ledger.store.instants import instant_of, microseconds
from ledger.store.schema import jobs


class JobRow(NamedTuple):
    id: str
    user_name: str
    title: str
    form: str  # the address of the page that started it
    server: str  # the process that does it
    started_at: datetime
    outcome: str | None = None  # JSON, once it has ended


class JobTable:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, job: JobRow, *, forget_before: datetime) -> bool:
        """Return whether it is new. Of two servers that add one job, only one is told so."""
        with self._database.writing() as connection:
            connection.execute(jobs.delete().where(jobs.c.started_at < microseconds(forget_before)))
            names = ", ".join(JobRow._fields)
            insert = f"INSERT INTO jobs ({names}) VALUES (:{names.replace(' ', ' :')}) ON CONFLICT DO NOTHING"
            values = job._asdict() | {"started_at": microseconds(job.started_at)}
            return bool(connection.execute(sa.text(insert), values).rowcount)

    def finish(self, id: str, outcome: str) -> None:
        with self._database.writing() as connection:
            connection.execute(jobs.update().where(jobs.c.id == id).values(outcome=outcome))

    def find(self, id: str) -> JobRow | None:
        return next(iter(self._read(jobs.c.id == id, 1)), None)

    def latest(self, user_name: str, most: int) -> list[JobRow]:
        """The newest first."""
        return self._read(jobs.c.user_name == user_name, most)

    def _read(self, chosen: sa.ColumnElement[bool], most: int) -> list[JobRow]:
        if not (self._database.exists and self._database.is_current):
            return []
        query = sa.select(*jobs.c[JobRow._fields]).where(chosen).order_by(jobs.c.started_at.desc()).limit(most)
        with self._database.reading() as connection:
            rows = [JobRow(*row) for row in connection.execute(query)]
        return [row._replace(started_at=instant_of(row.started_at)) for row in rows]  # type: ignore[arg-type]
