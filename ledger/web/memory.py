"""What the server keeps between requests: the events of the indices last read, and the results last worked out.

A result is kept with a *fingerprint* of all that it depends on, which is mostly the hash of an event. It is worked out
anew when it is asked for with another, so none goes out of date. Verification uses none of this.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from fastapi import Request

from ledger.api import Ledger, StorageError
from ledger.store.event_store import Store
from ledger.store.remembering import RememberingStore
from ledger.workflows.arguments import PointInTime, point_of
from ledger.workflows.as_known import AsKnown
from ledger.workflows.clock import today

P = ParamSpec("P")
T = TypeVar("T")

MOST_RESULTS, MOST_INDICES = 200, 8


@dataclass
class _Slot(Generic[T]):
    fingerprint: Hashable = None
    content: T | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class _Slots(Generic[T]):
    """Those that were last used."""

    def __init__(self, most: int) -> None:
        self._most, self._slots, self._lock = most, OrderedDict[Hashable, _Slot[T]](), threading.Lock()

    def take(self, key: Hashable) -> _Slot[T]:
        with self._lock:
            slot = self._slots[key] = self._slots.pop(key, _Slot[T]())
            if len(self._slots) > self._most:
                self._slots.popitem(last=False)
        return slot


class Memory:
    """Readers who ask for the same result at once wait for the first, who works it out."""

    def __init__(self) -> None:
        self._results = _Slots[Any](MOST_RESULTS)

    def recall(self, key: Hashable, fingerprint: Hashable, work: Callable[[], T]) -> T:
        return self.renew(key, fingerprint, lambda _: work())

    def renew(self, key: Hashable, fingerprint: Hashable, work: Callable[[T | None], T]) -> T:
        """`work` is given the result with the former fingerprint, if there is one."""
        slot = self._results.take(key)
        with slot.lock:
            if slot.fingerprint != (fingerprint,):
                slot.content, slot.fingerprint = work(slot.content), (fingerprint,)
            result: T = slot.content  # type: ignore[assignment]
        return result


class RememberingLedger(Ledger):
    """The same ledger, for reading only. It decodes no event of an index twice."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__()
        self._ledger, self._indices = ledger, _Slots[tuple[RememberingStore, AsKnown]](MOST_INDICES)

    @cached_property
    def _store(self) -> Store:
        return self._ledger._store

    def known(self, code: str, as_known: PointInTime = None) -> AsKnown:
        """The index as known at that point, or by default now."""
        slot, point = self._indices.take(code), point_of(as_known)
        with slot.lock:
            store = slot.content[0].up_to_date() if slot.content else RememberingStore(self._store, code)
            if not slot.content or store is not slot.content[0]:
                slot.content = store, AsKnown.at(store, code)
            now = slot.content[1]
        return now if point in (None, now.upto) else AsKnown.at(store, code, point)

    _known = known


def across(request: Request, make: Callable[Concatenate[Ledger, P], T], *args: P.args, **options: P.kwargs) -> T:
    """What a function makes of the whole ledger as it is now."""
    state = request.app.state
    try:
        fingerprint = (today(), *state.ledger.heads().items())  # what is late or overdue changes at midnight
    except StorageError:  # the function says which index is damaged
        return make(state.ledger, *args, **options)
    memory: Memory = state.memory
    return memory.recall((make, args, *options.items()), fingerprint, lambda: make(state.reader, *args, **options))
