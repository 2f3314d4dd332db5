"""Workers of a Dask cluster. Dask itself gives the tasks of a dead worker to another."""

import logging
import operator
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import distributed
from distributed.comm.addressing import resolve_address

from ledger.domain.errors import StorageError

T = TypeVar("T")

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 60  # time enough for a cluster that starts workers on demand


def on_cluster(task: Callable[[str], T], codes: Sequence[str], scheduler: str) -> Iterator[tuple[str, T | str]]:
    """Each code with its result, or with why it has none."""
    with _without_dasks_tracebacks(), _connect(scheduler) as client:
        # It holds the files' contents, and is sent once. Unlike scattered data, a result is made again if it is lost.
        shared = client.submit(_itself, task, pure=False)
        suspects = []
        for code, future in _finishing(client, shared, codes):
            if future.status == "error":
                suspects.append(code)
            else:
                yield code, _result(future)
        # Dask gives up on every task that was beside one that kills its workers. Alone, the others finish.
        for suspect in suspects:
            yield from ((code, _result(future)) for code, future in _finishing(client, shared, [suspect]))


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """The summary says when the cluster was lost."""
    log = logging.getLogger("distributed.client")
    log.addFilter(plain := lambda record: not record.exc_info)
    try:
        yield
    finally:
        log.removeFilter(plain)


def _connect(scheduler: str) -> distributed.Client:
    try:
        resolve_address(scheduler)  # a client that fails on a bad address can't be closed
        return distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StorageError(f"the Dask scheduler {scheduler} can't be reached ({error})") from None


def _itself(task: T) -> T:
    return task


def _finishing(client: distributed.Client, shared: Any, codes: Sequence[str]) -> Iterator[tuple[str, Any]]:
    futures = client.map(operator.call, [shared] * len(codes), list(codes), key="index-ledger", pure=False)
    left, finished = dict(zip(futures, codes, strict=True)), SimpleQueue[Any]()
    for future in futures:
        future.add_done_callback(finished.put)
    while left:
        try:
            future = finished.get(timeout=_SECONDS_WITHOUT_WORKERS)
        except Empty:
            if not _has_workers(client):
                break
        else:
            yield left.pop(future), future
    yield from ((code, future) for future, code in left.items())


def _has_workers(client: distributed.Client) -> bool:
    with suppress(OSError, RuntimeError):  # the scheduler has gone
        return bool(client.nthreads())
    return False


def _result(future: Any) -> Any:
    if not future.done():
        return "the cluster has no worker"
    try:
        return future.result(timeout=_SECONDS_WITHOUT_WORKERS)
    except distributed.KilledWorker:
        return "its workers kept dying, perhaps for lack of memory"
    except (CancelledError, OSError, RuntimeError):
        return "the cluster was lost before it answered"
    except Exception as error:  # only the kind, since Dask may quote the task
        return f"its worker could not start on it ({type(error).__name__})"
