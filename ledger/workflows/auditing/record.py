"""The part of `verify` that calculates nothing: the chain, the ledger's rules, the seal and the catalogue."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from ledger.domain import events as ev
from ledger.domain.errors import FaultError, NotFoundError, RefusedError
from ledger.domain.index import Index
from ledger.domain.invariants import admit
from ledger.store import packed_dividends
from ledger.store.event_store import Store
from ledger.store.integrity import CacheCheck, checked_stream
from ledger.store.packed_dividends import UndecodedDividend
from ledger.workflows.auditing.as_proposed import Proposals
from ledger.workflows.auditing.seal import Seal
from ledger.workflows.bulk import in_bulk


@dataclass(frozen=True)
class CheckedRecord:
    events: int  # that are sound, from the first on
    head: str
    in_events: FaultError | None
    in_seal: FaultError | None
    in_caches: FaultError | None
    notes: tuple[str, ...]  # what the seal has shown


@in_bulk()
def check_record(store: Store, code: str, upto: int, seal: Seal | None, public_key: bytes | None) -> CheckedRecord:
    """Events 1 to `upto` are read once, and none is kept."""
    follower = _Follower(store, code, upto)
    hashes = follower.hashes()
    in_seal, notes = check_seal(seal, code, hashes, upto, public_key) if seal else (None, ())
    with suppress(FaultError):  # the follower has it
        deque(hashes, maxlen=0)
    index = follower.index
    return CheckedRecord(index.version, index.head, follower.fault, in_seal, follower.fault_of_caches(), notes)


def check_seal(
    seal: Seal, code: str, hashes: Iterable[str], events: int, public_key: bytes | None
) -> tuple[FaultError | None, tuple[str, ...]]:
    """The seal's fault, or else what it has shown."""
    try:
        return None, tuple(seal.check(code, hashes, public_key, events))
    except FaultError as fault:
        return fault, ()


class _Follower:
    """`index` takes in the events up to the first `fault`. Past a broken rule the chain is still followed."""

    def __init__(self, store: Store, code: str, upto: int) -> None:
        self.index = Index(code)
        self.fault: FaultError | None = None
        self._stream, self._proposals = checked_stream(store, code, upto), Proposals()
        self._caches = caches if (caches := CacheCheck(store, code, upto)).in_use else None

    def hashes(self) -> Iterator[str]:
        try:
            for each in self._stream:
                if not self.fault:
                    self.fault = self._take_undecoded(each) if isinstance(each, UndecodedDividend) else self._take(each)
                yield each.hash
        except FaultError as fault:
            self.fault = self.fault or fault
            raise

    def fault_of_caches(self) -> FaultError | None:
        try:
            if self._caches and not self.fault:
                self._caches.finish(self.index)
        except FaultError as fault:
            return fault
        return None

    def _take_undecoded(self, dividend: UndecodedDividend) -> FaultError | None:
        """On a day that is not published, the rules admit it as they did the dividend before it."""
        if self.index.published_through and dividend.day <= self.index.published_through:
            return self._take(packed_dividends.decode(dividend.state))
        if self._caches:
            self._caches.follow_undecoded(dividend)
        self.index.version, self.index.head = dividend.number, dividend.hash
        return None

    def _take(self, recorded: ev.Recorded[ev.Event]) -> FaultError | None:
        try:
            admit(self.index, recorded.event, recorded.actor, recorded.recorded_at.date())
            self._proposals.take(recorded, self.index)
        except (RefusedError, NotFoundError) as error:
            return FaultError(recorded.number, f"it breaks a rule of the ledger: {error}")
        except FaultError as fault:
            return fault
        if self._caches:
            self._caches.follow(recorded)
        self.index.apply(recorded)
        return None
