"""What a downstream system hears of: publications, restatements and decisions, across all indices."""

import time
from collections.abc import Callable, Collection, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ledger.domain import events as ev
from ledger.domain.errors import InputError, near_matches
from ledger.store.codec import TOPICS, kind_of
from ledger.store.event_store import Store
from ledger.store.notifications import SECTION_LENGTH, Notified, section
from projections.reports.event_summary import summary

_SECONDS_BETWEEN_LOOKS = 0.5

KINDS = tuple(kind_of(topic) for topic, kind in TOPICS.items() if not issubclass(kind, ev.Fact | ev.FilesReceived))
USUAL_KINDS = tuple(kind for kind in KINDS if kind not in ("creation", "rebalance", "adjustment", "hold"))


class Notification(NamedTuple):
    """`levels` are those that the event published or restated, by day and series. A day without any is withdrawn."""

    position: int
    code: str
    number: int
    kind: str
    day: date
    actor: str
    recorded_at: datetime
    summary: str
    levels: dict[date, dict[str, Decimal]]
    hash: str


def notifications(
    store: Store, after: int, codes: Collection[str], kinds: Collection[str], go_on: Callable[[], bool]
) -> Iterator[Notification]:
    """Those after this position, of these indices or of all. At the end it waits for more, as long as `go_on` says."""
    for kind in set(kinds).difference(KINDS):
        hint = near_matches(kind, KINDS) or f"; they are {', '.join(KINDS)}"
        raise InputError(f"no notification is of the kind {kind!r}{hint}")
    for code in codes:
        store.version(code)
    return _following(store, after, codes, kinds or USUAL_KINDS, go_on)


def _following(
    store: Store, after: int, codes: Collection[str], kinds: Collection[str], go_on: Callable[[], bool]
) -> Iterator[Notification]:

    while True:
        items, after = section(store, after, kinds)
        yield from (_notification(each) for each in items if not codes or each.code in codes)
        if len(items) < SECTION_LENGTH:
            if not go_on():
                return
            time.sleep(_SECONDS_BETWEEN_LOOKS)


def _notification(notified: Notified) -> Notification:
    position, code, (number, actor, recorded_at, digest, event) = notified
    levels = {event.day: event.levels} if isinstance(event, ev.LevelsPublished) else {}
    if isinstance(event, ev.LevelsRestated):
        levels = event.levels
    said = summary(event, ())
    return Notification(position, code, number, event.kind, event.day, actor, recorded_at, said, levels, digest)
