"""The share of `verify` that another process can take: the record, and then the proposals.

To recompute a proposal there, it reads through the caches. That counts only if this same `verify` finds every cache
to agree with the events. Otherwise, or if a proposal differs, the proposals are recomputed from the events alone.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import LedgerError
from ledger.domain.release import VERSION
from ledger.store.event_store import Store
from ledger.workflows.as_known import AsKnown
from ledger.workflows.auditing.record import CheckedRecord, check_record
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.bulk import in_bulk

FEWEST_EVENTS = 50_000  # below this, starting a process takes longer than the work that it would do


class Share(NamedTuple):
    record: CheckedRecord
    confirmed: frozenset[int] = frozenset()  # the events of the proposals that agree


def is_worthwhile(store: Store, upto: int) -> bool:
    """Whether the stream is long, and in a database that another process can open."""
    if upto < FEWEST_EVENTS or not (store.database.path or store.database.is_server):
        return False
    from ledger.workflows.cores import has_another_core

    return has_another_core()


@contextmanager
def begun(
    store: Store, code: str, upto: int, seal: Seal | None, public_key: bytes | None, *, proposals: bool
) -> Iterator[Callable[[], Share | None]]:
    """Work on the share beside the block. What is yielded waits for it, and gives None if it is left undone."""
    from ledger.workflows.cores import on_another_core

    with on_another_core(partial(_share, store.database.location, upto, seal, public_key, proposals), code) as result:
        yield result


@in_bulk()
def _share(
    location: str, upto: int, seal: Seal | None, public_key: bytes | None, proposals: bool, code: str
) -> Share | None:
    with suppress(LedgerError):  # the first process then runs into it, and reports it
        store = Store(location)
        record = check_record(store, code, upto, seal, public_key)
        if not proposals or record.in_events or record.in_caches:
            return Share(record)
        return Share(record, frozenset(_confirmed(AsKnown(store, code, upto))))
    return None


def _confirmed(as_known: AsKnown) -> Iterator[int]:
    for number, *_, event in as_known.read("correction_proposal", "amendment_proposal"):
        from ledger.workflows.auditing.recomputing.proposals import discrepancy_of  # slow to import

        assert isinstance(event, ev.CorrectionProposed | ev.AmendmentProposed)
        if event.engine == VERSION and not discrepancy_of(as_known.earlier(number - 1), event):
            yield number
