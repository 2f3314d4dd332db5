"""The same work on many indices, each on its own: here, on local cores, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from multiprocessing import get_context
from typing import NamedTuple
from uuid import uuid4

from ledger.domain.errors import InputError, LedgerError, StorageError
from ledger.store.event_store import Store
from ledger.workflows.table import Table

_BATCH = 25  # indices a task, so that one delivery is not sent once for each


class Outcome(NamedTuple):
    code: str
    status: str  # done, unchanged, held, fault or failed
    detail: str


Work = Callable[[Store, str], Outcome]


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None


def for_each(
    store: Store, codes: Sequence[str], work: Work, workers: Workers, progress: Callable[[int, int], None] | None
) -> Table[Outcome]:
    """`work` must be safe to repeat, since a batch whose worker died is done again."""
    if workers.jobs < 1:
        raise InputError("--jobs must be at least 1")
    if workers.scheduler:
        batches = _on_cluster(store, codes, work, workers.scheduler)
    elif workers.jobs > 1 and len(codes) > 1 and (store.database.path or store.database.is_server):
        batches = _on_local_cores(store.database.location, codes, work, workers.jobs)
    else:
        batches = ([_guarded(work, store, code)] for code in codes)
    outcomes: dict[str, Outcome] = {}
    for batch in batches:
        outcomes |= {each.code: each for each in batch}
        if progress:
            progress(len(outcomes), len(codes))
    troubled = [code for code in codes if outcomes[code].status in ("held", "fault", "failed")]
    note = f"{len(troubled)} of {len(codes)} indices need attention: {', '.join(troubled)}"
    return Table.of(Outcome, (outcomes[code] for code in codes), [note] if troubled else [])


def _guarded(work: Work, store: Store, code: str) -> Outcome:
    try:
        return work(store, code)
    except LedgerError as error:
        return Outcome(code, "failed", str(error))
    except Exception as error:  # even a fault of ours in one index must not stop the rest
        return Outcome(code, "failed", f"unexpected {type(error).__name__}: {error}")


@lru_cache(maxsize=1)
def _store_at(location: str) -> Store:
    return Store(location)


def _in_worker(codes: Sequence[str], location: str, work: Work) -> list[Outcome]:
    return [_guarded(work, _store_at(location), code) for code in codes]


def _batches(codes: Sequence[str], workers: int) -> list[Sequence[str]]:
    size = max(1, min(_BATCH, len(codes) // (4 * max(workers, 1))))
    return [codes[at : at + size] for at in range(0, len(codes), size)]


def _died(code: str) -> list[Outcome]:
    return [Outcome(code, "failed", "its worker died, also when it was tried alone")]


def _on_local_cores(location: str, codes: Sequence[str], work: Work, jobs: int) -> Iterator[list[Outcome]]:
    """A dead worker breaks the whole pool. The rest then start again, after the likeliest culprits have gone alone."""
    left = _batches(codes, jobs)
    while left:
        unfinished = yield from _in_pool(location, left, work, jobs)
        suspects, left = unfinished[:jobs], unfinished[jobs:]
        alone: list[Sequence[str]] = [[code] for batch in suspects for code in batch]
        while alone := (yield from _in_pool(location, alone, work, 1)):
            yield _died(alone.pop(0)[0])


def _in_pool(
    location: str, batches: Sequence[Sequence[str]], work: Work, jobs: int
) -> Generator[list[Outcome], None, list[Sequence[str]]]:
    """Returns the batches that were not finished, in order."""
    unfinished = dict(enumerate(batches))
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool, suppress(BrokenProcessPool):
        futures = {pool.submit(_in_worker, batch, location, work): at for at, batch in unfinished.items()}
        for future in as_completed(futures):
            if future.exception() is None:
                del unfinished[futures[future]]
                yield future.result()
    return list(unfinished.values())


def _on_cluster(store: Store, codes: Sequence[str], work: Work, scheduler: str) -> Iterator[list[Outcome]]:
    """Dask itself gives the tasks of a dead worker to another."""
    if not store.database.is_server:
        raise InputError("--scheduler needs a PostgreSQL ledger, which every worker can reach")
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs the extra: pip install 'index-ledger[dask]'") from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StorageError(f"the Dask scheduler {scheduler} can't be reached ({error})") from None
    task = partial(_in_worker, location=store.database.location, work=work)
    with client:
        batches = _batches(codes, len(client.nthreads()))
        while batches:
            futures = {
                client.submit(task, batch, pure=False, key=f"index-ledger-{uuid4()}"): batch for batch in batches
            }
            batches = []
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    yield future.result()
                except Exception as error:  # Dask gave up on it
                    if len(batch := futures[future]) > 1:
                        batches += [[code] for code in batch]
                    else:
                        yield [Outcome(batch[0], "failed", f"its worker failed ({type(error).__name__})")]
