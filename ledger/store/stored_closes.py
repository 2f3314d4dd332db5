"""The closes of a stream that is read whole, without holding more of them than fits in memory."""

from functools import lru_cache
from typing import Any

from pydantic import PrivateAttr

from ledger.domain import events as ev
from ledger.store.codec import COLUMNS
from ledger.store.rows import Rows, Stream

BYTES_HELD = 256 << 20  # a market of 3,000 stocks over 20 years fits

_EVENTS_A_FETCH, _FETCHES_KEPT = 16, 34  # two years, which is the longest window that reviews usually have


class StoredCloses:
    """Once closes of `BYTES_HELD` have gone by, the figures of further ones are read again whenever they are needed."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self._size, self._numbers = rows, 0, list[int]()
        self._fetch = lru_cache(_FETCHES_KEPT)(self._read)

    def lightened(self, stream: Stream) -> Stream:
        """The next events of the stream, with those closes as stand-ins."""
        return [self._lightened(each) if type(each.event) is ev.ClosesRecorded else each for each in stream]

    def event(self, at: int) -> ev.Event:
        """The whole event of the stand-in with this place among them."""
        fetch, place = divmod(at, _EVENTS_A_FETCH)
        return self._fetch(fetch)[place].event

    def _lightened(self, recorded: ev.Recorded[Any]) -> ev.Recorded[ev.Event]:
        event = recorded.event
        self._size += len(event.closes) + len(event.volumes) + len(event.opens)
        if self._size <= BYTES_HELD or event.correction is not None:  # a correction's are compared with its proposal
            return recorded
        stand_in = _StandIn.model_construct(day=event.day, source=event.source, closes=b"")
        for name in COLUMNS:
            del vars(stand_in)[name]
        stand_in._origin = self, len(self._numbers)
        self._numbers.append(recorded.number)
        return recorded._replace(event=stand_in)

    def _read(self, fetch: int) -> Stream:
        return self._rows.decoded(self._numbers[fetch * _EVENTS_A_FETCH : (fetch + 1) * _EVENTS_A_FETCH])


class _StandIn(ev.ClosesRecorded):
    """It lacks its columns, and gets each from the database when it is asked for."""

    _origin: tuple[StoredCloses, int] = PrivateAttr()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole(), name) if name in COLUMNS else super().__getattr__(name)  # type: ignore[misc]

    def model_copy(self, **options: Any) -> Any:
        return self._whole().model_copy(**options)

    def _whole(self) -> ev.Event:
        closes, at = self._origin
        return closes.event(at)
