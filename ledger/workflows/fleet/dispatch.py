"""The same work on many indices, each on its own: here, on local cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from typing import Literal, NamedTuple

from ledger.domain.errors import InputError, LedgerError, NotFoundError
from ledger.domain.release import VERSION
from ledger.domain.wording import some
from ledger.output.table import Table
from ledger.store.event_store import Store

_NAMED_IN_THE_NOTE = 20


class Outcome(NamedTuple):
    code: str
    status: Literal["done", "unchanged", "held", "unpublished", "fault", "failed"]
    detail: str

    @property
    def ok(self) -> bool:
        return self.status in ("done", "unchanged")


Work = Callable[[Store, str], Outcome]


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None


def for_each(
    store: Store, codes: Sequence[str], work: Work, workers: Workers, progress: Callable[[int, int], None] | None
) -> Table[Outcome]:
    """`work` must be safe to repeat, since an index whose worker died is done again."""
    outcomes: dict[str, Outcome] = {}
    for code, result in _results(store, codes, work, workers):
        outcomes[code] = result if isinstance(result, Outcome) else Outcome(code, "failed", result)
        if progress:
            progress(len(outcomes), len(codes))
    troubled = [code for code in codes if not outcomes[code].ok]
    note = f"Attention is needed for {len(troubled):,} of {len(codes):,}: {some(troubled, _NAMED_IN_THE_NOTE)}"
    return Table.of(Outcome, (outcomes[code] for code in codes), [note] if troubled else [])


def _results(store: Store, codes: Sequence[str], work: Work, workers: Workers) -> Iterator[tuple[str, Outcome | str]]:
    database = store.database
    if workers.jobs < 1:
        raise InputError("--jobs must be at least 1")
    if workers.scheduler and workers.jobs > 1:
        raise InputError("give --jobs or --scheduler, not both")
    if workers.scheduler and not database.is_server:
        raise InputError("--scheduler needs a PostgreSQL ledger, which every worker can reach")
    if not store.codes() or not codes:  # a database that can't be opened is one error, not one for each index
        raise NotFoundError(f"{database.name} has no index to work on")
    task = _Task(database.location, work)
    if workers.scheduler:
        if not find_spec("distributed"):
            raise InputError("--scheduler needs the extra: pip install 'index-ledger[dask]'")
        from ledger.workflows.fleet.cluster import on_cluster

        return on_cluster(task, codes, workers.scheduler)
    if workers.jobs > 1 and len(codes) > 1 and (database.path or database.is_server):
        from ledger.workflows.cores import on_cores

        return on_cores(task, codes, workers.jobs)
    return ((code, _guarded(work, store, code)) for code in codes)


class _Task:
    """What a worker is sent. It has no repr, since Dask logs that, and the location may hold a password."""

    def __init__(self, location: str, work: Work) -> None:
        self._location, self._work, self._release = location, work, VERSION

    def __call__(self, code: str) -> Outcome:
        if self._release != VERSION:
            return Outcome(code, "failed", f"its worker has release {VERSION}, and this command {self._release}")
        return _guarded(self._work, _store_at(self._location), code)


@lru_cache(maxsize=1)
def _store_at(location: str) -> Store:
    return Store(location)


def _guarded(work: Work, store: Store, code: str) -> Outcome:
    try:
        return work(store, code)
    except LedgerError as error:
        return Outcome(code, "failed", str(error))
    except Exception as error:  # even a fault of ours in one index must not stop the rest
        return Outcome(code, "failed", f"unexpected {type(error).__name__}: {error}")
