"""The rows that each event adds to the read tables."""

import json
import zlib
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from pydantic import TypeAdapter

from ledger.domain import events as ev
from ledger.domain.affected_days import last_day_needed
from ledger.domain.index import Index
from ledger.store.mapper import compress, decompress

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class CatalogueRow(NamedTuple):
    code: str
    number: int
    kind: str
    day: int
    needed_until: int | None
    actor: str
    recorded_at: int


class LevelsRow(NamedTuple):
    code: str
    day: int
    number: int
    levels: str
    checksum: int


class Publication(NamedTuple):
    """A day's levels as one event published them. No levels means that the day was withdrawn."""

    day: date
    event: int
    levels: dict[str, Decimal]


def microseconds(instant: datetime) -> int:
    return (instant - _EPOCH) // _MICROSECOND


def instant_of(count: int) -> datetime:
    return _EPOCH + count * _MICROSECOND


def catalogue_row(code: str, recorded: ev.Recorded[ev.Event]) -> CatalogueRow:
    event, needed = recorded.event, last_day_needed(recorded.event)
    until = None if needed is None else needed.toordinal()
    day, instant = event.day.toordinal(), microseconds(recorded.recorded_at)
    return CatalogueRow(code, recorded.number, event.kind, day, until, recorded.actor, instant)


def levels_rows(code: str, recorded: ev.Recorded[ev.Event]) -> Iterator[LevelsRow]:
    event = recorded.event
    if isinstance(event, ev.LevelsPublished | ev.LevelsRestated):
        by_day = event.levels if isinstance(event, ev.LevelsRestated) else {event.day: event.levels}
        for day, levels in by_day.items():
            text = json.dumps({name: f"{level:f}" for name, level in levels.items()}, separators=(",", ":"))
            row = (code, day.toordinal(), recorded.number, text)
            yield LevelsRow(*row, _checksum(*row))


def publication(code: str, day: int, number: int, levels: str, checksum: int) -> Publication:
    """Raises ValueError if the row is damaged."""
    if checksum != _checksum(code, day, number, levels):
        raise ValueError("the row is not as it was written")
    return Publication(
        date.fromordinal(day), number, {name: Decimal(each) for name, each in json.loads(levels).items()}
    )


def _checksum(code: str, day: int, number: int, levels: str) -> int:
    """A damaged digit is still a digit, and neither database would notice. 31 bits fit an INTEGER."""
    return zlib.crc32(f"{code} {day} {number} {levels}".encode()) >> 1


def snapshot_of(index: Index) -> bytes:
    return compress(_adapter().dump_json(index, exclude_none=False))


def index_from(snapshot: bytes) -> Index:
    """Raises ValueError if the snapshot is damaged."""
    return _adapter().validate_json(decompress(snapshot))


@cache
def _adapter() -> TypeAdapter[Index]:
    return TypeAdapter(Index)
