"""Commands in real processes, with a hook that hears of each step that they take with the database.

The processes are forked from one that has done the imports, so that many can be run quickly.
"""

import multiprocessing
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest
import sqlalchemy as sa

from ledger.cli import main

PATIENCE = 120  # seconds; only a test that fails waits this long
COMMIT, RELEASE = "commit", "release"  # the steps that are no statements: before a commit, and after any use

forks = multiprocessing.get_context("forkserver")
forks.set_forkserver_preload(["tests.faults.preloaded", __name__])


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, words):
        """With one clear line, and no traceback."""
        return self.status == 2 and self.err.startswith("Error: ") and self.err.count("\n") == 1 and words in self.err


class Command:
    def __init__(self, db, *words, actor="operator", hook=None, **environment):
        self._folder = tempfile.TemporaryDirectory()
        line = ["--db", db, "--actor", actor, *map(str, words)]
        self.process = forks.Process(target=_run, args=(line, hook, environment, self._folder.name), daemon=True)
        self.process.start()

    def wait(self):
        self.process.join(PATIENCE)
        self.process.kill()
        with self._folder as folder:
            return Ended(self.process.exitcode, Path(folder, "1").read_text(), Path(folder, "2").read_text())


def command(db, *words, **options):
    return Command(db, *words, **options).wait()


def python(*words, before=(), **options):
    """A new interpreter, just as a user starts it."""
    line = [*before, sys.executable, *map(str, words)]
    ended = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE, check=False, **options)
    return Ended(ended.returncode, ended.stdout, ended.stderr)


def unprivileged(*words):
    """As `python`. Root ignores the modes of files, unless it gives up that power."""
    before = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if before and not shutil.which("setpriv"):
        pytest.skip("setpriv is not installed")
    return python(*words, before=before)


def _run(line, hook, environment, folder):
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for descriptor in (1, 2):
        os.dup2(os.open(Path(folder, str(descriptor)), os.O_WRONLY | os.O_CREAT), descriptor)
    if hook:
        sa.event.listen(sa.Engine, "before_cursor_execute", lambda _, __, statement, *___: hook(statement.strip()))
        sa.event.listen(sa.Engine, "commit", lambda _: hook(COMMIT))
        sa.event.listen(sa.Pool, "checkin", lambda *_: hook(RELEASE))
    main(line, "index-ledger")


class Trace:
    """Writes down the first words of each step."""

    def __init__(self, path):
        self.path = path

    def __call__(self, step):
        with self.path.open("a") as file:
            print(*step.split()[:3], file=file)

    def steps(self):
        return self.path.read_text().splitlines()


class Kill:
    """`kill -9`, some seconds after a step begins."""

    def __init__(self, step, delay=0):
        self.left, self.delay = step, delay

    def __call__(self, _):
        if self.left == 0:
            killer = threading.Timer(self.delay, os.kill, (os.getpid(), signal.SIGKILL))
            killer.start()
            if not self.delay:
                killer.join()
        self.left -= 1


class Pause:
    """Stops before the first step that starts with one of these words, until the test has done something."""

    def __init__(self, *words, skip=0):
        self.skip = skip
        self.words, self._reached, self._resumed = words, forks.Semaphore(0), forks.Semaphore(0)

    def __call__(self, step):
        self.skip -= step.startswith(self.words)
        if step.startswith(self.words) and self.skip < 0:
            self.words = ()
            self._reached.release()
            self._resumed.acquire(timeout=PATIENCE)

    def __enter__(self):
        assert self._reached.acquire(timeout=PATIENCE)

    def __exit__(self, *_):
        self._resumed.release()


class FullDisk(NamedTuple):
    """No file can grow beyond this size."""

    size: int

    def __call__(self, _):
        resource.setrlimit(resource.RLIMIT_FSIZE, (self.size, self.size))


def race(db, *lines, at="UPDATE snapshots"):
    """No command goes on from the step `at` until all have reached it. Each line begins with its actor."""
    pauses = [Pause(at) for _ in lines]
    running = [
        Command(db, *words, actor=actor, hook=pause) for (actor, *words), pause in zip(lines, pauses, strict=True)
    ]
    with ExitStack() as stack:
        for pause in pauses:
            stack.enter_context(pause)
    return [each.wait() for each in running]
