"""`codec.decode` once more for the closes of a file, in a third of its time.

It is for rows whose checksum shows them as they were validated and written. `verify` checks each with `codec.decode`.
"""

import re
from datetime import date, datetime
from functools import lru_cache

from ledger.domain import events as ev
from ledger.domain.quick_copy import quick_copy
from ledger.store import codec

# Any other form, such as a name with an escaped character, is left to the codec.
_CLOSES = re.compile(
    rb'\{"index":"[^"]*","number":(\d+),"topic":"closes\.1","actor":"([^"]*)","recorded_at":"([^"]*)",'
    rb'"event":\{"day":"([^"]*)","source":\{"name":"([^"]*)","sha256":"([^"]*)"\}\}\}\n'
)
_BLANK = ev.ClosesRecorded.model_construct(day=date.min, source=None, closes=b"", volumes=b"", opens=b"")
_NO_SOURCE = ev.Source.model_construct(name="", sha256="")


def decode(canonical: bytes, digest: str) -> ev.Recorded[ev.Event]:
    """The event with these canonical bytes and this hash."""
    if not (head := _CLOSES.match(canonical)) or not (origin := _origin(*head.group(2, 3, 5, 6))):
        return codec.decode(canonical, digest)
    (actor, recorded_at, like), (closes, volumes, opens) = origin, codec.columns_at(canonical, head.end())
    fields = {"day": date.fromisoformat(head[4].decode()), "closes": closes, "volumes": volumes, "opens": opens}
    return ev.Recorded(int(head[1]), actor, recorded_at, digest, quick_copy(like, fields))


@lru_cache(maxsize=4)
def _origin(actor: bytes, instant: bytes, name: bytes, sha256: bytes) -> tuple[str, datetime, ev.Event] | None:
    """What the days of one file share."""
    if b"\\" in actor + name + sha256:
        return None
    source = quick_copy(_NO_SOURCE, {"name": name.decode(), "sha256": sha256.decode()})
    return actor.decode(), datetime.fromisoformat(instant.decode()), quick_copy(_BLANK, {"source": source})
