"""What the pages have worked out, kept under the hash of the last event that it was made from.

The past never changes, so nothing here goes out of date: a new event has a new hash. Verification uses none of it.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from datetime import date
from typing import Annotated, Any, Concatenate, ParamSpec, TypeVar

from fastapi import Depends, Request

from ledger.api import Ledger, Status, StorageError
from ledger.web.access import TheLedger
from ledger.web.parameters import PointInTime
from ledger.workflows.clock import today

P = ParamSpec("P")
T = TypeVar("T")

MOST_RESULTS = 120


class Memory:
    """The results last used. Readers who ask for the same one at once wait for the first, who works it out."""

    def __init__(self) -> None:
        self._slots = OrderedDict[Hashable, tuple[threading.Lock, list[Any]]]()
        self._lock = threading.Lock()

    def recall(self, key: Hashable, work: Callable[[], T]) -> T:
        key = (today(), key)  # what is late or overdue changes at midnight
        with self._lock:
            working, found = self._slots[key] = self._slots.pop(key, (threading.Lock(), []))
            if len(self._slots) > MOST_RESULTS:
                self._slots.popitem(last=False)
        with working:
            if not found:
                found.append(work())
        result: T = found[0]
        return result


class IndexView:
    """An index as known at one event, so that all parts of a page agree."""

    def __init__(self, request: Request, ledger: TheLedger, code: str, as_known: PointInTime = None) -> None:
        self.ledger, self.code = ledger, code
        self._memory: Memory = request.app.state.memory
        key = (ledger.heads(code)[code], as_known)
        self.status: Status = self._memory.recall(key, lambda: ledger.status(code, as_known=as_known))

    @property
    def last_day(self) -> date:
        return self.status.published_through or self.status.start_date

    def read(self, method: Callable[Concatenate[Ledger, str, P], T], *args: P.args, **options: P.kwargs) -> T:
        """What a method of `Ledger` gives for this index, as known then."""
        then: Any = options | {"as_known": self.status.events}
        key = (self.status.head, method, args, *options.items())
        return self._memory.recall(key, lambda: method(self.ledger, self.code, *args, **then))

    def made(self, make: Callable[Concatenate["IndexView", P], T], *args: P.args, **options: P.kwargs) -> T:
        """What a function makes of this view."""
        key = (self.status.head, make, args, *options.items())
        return self._memory.recall(key, lambda: make(self, *args, **options))


TheIndex = Annotated[IndexView, Depends()]


def across(request: Request, make: Callable[Concatenate[Ledger, P], T], *args: P.args, **options: P.kwargs) -> T:
    """What a function makes of the whole ledger as it is now."""
    ledger: Ledger = request.app.state.ledger
    memory: Memory = request.app.state.memory
    try:
        key = (*ledger.heads().values(), make, args, *options.items())
    except StorageError:  # the function says which index is damaged
        return make(ledger, *args, **options)
    return memory.recall(key, lambda: make(ledger, *args, **options))
