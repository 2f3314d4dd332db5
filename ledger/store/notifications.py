"""The notification log: the events of all indices, each at a position that grows in the order of the commits."""

from collections.abc import Collection
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError
from ledger.store.event_store import Store
from ledger.store.mapper import event_in, stream_id

SECTION_LENGTH = 1000

# So that an event in a later release's format stops a reader, and is not passed over.
_FORMATS = range(1, 10)


class Notified(NamedTuple):
    position: int
    code: str
    recorded: ev.Recorded[ev.Event]


class Section(NamedTuple):
    """`end` is the position up to which the log has been searched."""

    items: list[Notified]
    end: int


def section(store: Store, after: int, kinds: Collection[str]) -> Section:
    """The next `SECTION_LENGTH` events, at most, of these kinds whose position lies after this one."""
    with store.database.explaining():
        last = (store.application.recorder.max_notification_id() or 0) if store.database.exists else 0
        if after > last:
            raise InputError(
                f"the log of {store.database.name} ends at position {last}, before {after}: "
                "that position is from another ledger, or this one was restored from an earlier backup"
            )
        if after == last:
            return Section([], last)
        topics = [f"{kind}.{version}" for kind in kinds for version in _FORMATS]
        found = store.application.notification_log.select(after + 1, SECTION_LENGTH, last, topics)
    codes = {stream_id(code): code for code in store.codes()} if found else {}
    items = []
    for each in found:
        code = codes.get(each.originator_id, str(each.originator_id))  # type: ignore[arg-type]
        items.append(Notified(each.id, code, event_in(code, each.originator_version, each.topic, each.state)))
    return Section(items, found[-1].id if len(found) == SECTION_LENGTH else last)
