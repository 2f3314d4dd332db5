"""Workers on this machine. Each has one index at a time, so a worker that dies takes no other index with it.

This module imports nothing of the ledger, so that a new worker is deaf to Ctrl-C before its slow imports begin.
"""

import gc
import os
import pickle
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, current_process
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from loky import cpu_count
from loky.backend.process import LokyProcess  # unlike the standard library's, it doesn't run the user's script again

T = TypeVar("T")

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")


def on_cores(task: Callable[[str], T], codes: Sequence[str], jobs: int) -> Iterator[tuple[str, T | str]]:
    """Each code with its result, or with why it has none. An index whose worker dies gets a second one."""
    waiting, retried, pickled = deque(codes), set[str](), pickle.dumps(task)
    idle, busy = [Worker(pickled) for _ in range(min(jobs, len(codes)))], dict[Worker, str]()
    try:
        while waiting or busy:
            while waiting and idle:
                worker, code = idle.pop(), waiting.popleft()
                busy[worker] = code
                worker.begin(code)
            answered = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in answered]:
                code, result = busy.pop(worker), worker.answer()
                idle.append(worker)
                if result is None and code not in retried:
                    retried.add(code)
                    waiting.append(code)
                else:
                    yield code, result or "its worker died twice, perhaps for lack of memory"
    finally:
        for worker in (*idle, *busy):
            worker.stop(at_once=worker in busy)


def has_another_core() -> bool:
    """False in a worker too, which starts no workers of its own."""
    return bool(cpu_count() > 1) and not current_process().daemon


@contextmanager
def on_another_core(task: Callable[[str], T], code: str) -> Iterator[Callable[[], T | None]]:
    """Begin the task beside the block. What is yielded waits for its result, and gives None if there is none."""
    with worker_for(task) as worker:
        worker.begin(code)
        yield worker.answer


@contextmanager
def worker_for(task: Callable[[Any], object]) -> Iterator["Worker"]:
    """A process that lasts as long as the block."""
    worker = Worker(pickle.dumps(task))
    try:
        yield worker
    finally:
        worker.stop(at_once=True)


class Worker:
    """It calls its task with one argument after another."""

    def __init__(self, task: bytes) -> None:
        self._task = task
        self._start()

    def _start(self) -> None:
        self.pipe, theirs = Pipe()
        self._has_task = self._is_busy = False
        limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
        # With a safe path, no file in the working folder is mistaken for a module.
        self._process = LokyProcess(target=_serve, args=(theirs,), env=limits | {"PYTHONSAFEPATH": "1"}, daemon=True)
        self._process.start()
        theirs.close()

    def begin(self, argument: object) -> None:
        self._is_busy = True
        with suppress(OSError):  # it has died, as its answer will show
            if not self._has_task:
                self.pipe.send_bytes(self._task)
                self._has_task = True
            self.pipe.send(argument)

    def is_free(self) -> bool:
        """Whether it can begin at once. An answer that no one took is dropped."""
        if self._is_busy and wait([self.pipe], 0):  # on Windows, `poll` fails once the process has died
            self.answer()
        return not self._is_busy

    def answer(self) -> Any:
        """None if the process has died. Another then takes its place."""
        self._is_busy = False
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.stop(at_once=True)
            self._start()
            return None

    def stop(self, *, at_once: bool) -> None:
        self.pipe.close()
        if at_once:
            self._process.terminate()
        self._process.join()


def _serve(pipe: Connection) -> None:
    """Until the pipe closes, so no worker lingers after a command that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        gc.disable()  # while the task's modules are imported, which last as long as the process
        task = pipe.recv()
        gc.freeze()
        gc.enable()
        while True:
            pipe.send(task(pipe.recv()))
