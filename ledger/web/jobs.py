"""Work that goes on after its request has been answered.

A job's start and outcome are kept in the database, so they outlive a reload and a restart. The work itself is the
ledger's ordinary transactions, so a kill leaves each write whole or absent. Nothing is ever resumed unasked.
"""

import logging
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

import psutil

from ledger.api import Ledger, StorageError
from ledger.store.jobs import JobRow
from ledger.web.reports import Report

KEPT_FOR = timedelta(30)
AT_ONCE = 2

Progress = Callable[[int, int], None]
Work = Callable[[Progress], Report]

_log = logging.getLogger("uvicorn.error")


class Job(NamedTuple):
    """One that is `elsewhere` was started by a server on another machine, which has not told of its end."""

    row: JobRow
    state: Literal["waiting", "running", "ended", "interrupted", "elsewhere"]
    report: Report | None = None
    done: int = 0
    total: int = 0


@dataclass
class _Running:
    job: Job
    ended: threading.Event = field(default_factory=threading.Event)


class Jobs:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._turns, self._starting = ledger, threading.Semaphore(AT_ONCE), threading.Lock()
        self._running: dict[str, _Running] = {}

    def start(self, id: str, user: str, title: str, form: str, work: Work) -> None:
        """A job with this id is started only once. `work` raises nothing."""
        now = datetime.now(UTC)
        row = JobRow(id, user, title, form, _name_of(psutil.Process()), now)
        with self._starting:
            if self._ledger.jobs.add(row, forget_before=now - KEPT_FOR):
                running = self._running[id] = _Running(Job(row, "waiting"))
                threading.Thread(target=self._do, args=(running, work), daemon=True).start()

    def find(self, id: str, patience: float | None = 0) -> Job | None:
        """After waiting up to so many seconds for its end."""
        if running := self._running.get(id):
            running.ended.wait(patience)
            return running.job
        row = self._ledger.jobs.find(id)
        return _stored(row) if row else None

    def latest(self, user: str, most: int) -> list[Job]:
        here = dict(self._running)  # first, or a job that ends meanwhile would seem not to have
        return [here[row.id].job if row.id in here else _stored(row) for row in self._ledger.jobs.latest(user, most)]

    def _do(self, running: _Running, work: Work) -> None:
        def progress(done: int, total: int) -> None:
            running.job = running.job._replace(state="running", done=done, total=total)

        with self._turns:
            progress(0, 0)
            report = work(progress)
        try:
            self._ledger.jobs.finish(running.job.row.id, report.model_dump_json())
            del self._running[running.job.row.id]
        except StorageError as error:  # this server can still show it
            _log.error("The outcome of a job could not be kept: %s", error)
        finally:
            running.job = running.job._replace(state="ended", report=report)
            running.ended.set()


def _stored(row: JobRow) -> Job:
    if row.outcome is not None:
        return Job(row, "ended", Report.model_validate_json(row.outcome))
    host, pid, _ = row.server.rsplit(" ", 2)
    if host != socket.gethostname():
        return Job(row, "elsewhere")
    with suppress(psutil.Error):
        process = psutil.Process(int(pid))
        if _name_of(process) == row.server and process.status() != psutil.STATUS_ZOMBIE:
            return Job(row, "running")
    return Job(row, "interrupted")


def _name_of(process: psutil.Process) -> str:
    """With its time of birth, as a process's number is given out again."""
    return f"{socket.gethostname()} {process.pid} {round(process.create_time())}"
