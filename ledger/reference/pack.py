"""Reading an audit pack's events, and checking their hash chain. `docs/reference/pack-format.md` describes both."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

Json = dict[str, Any]

COLUMNS = ("closes", "volumes", "opens")


class RecordError(Exception):
    """The record is at fault. The arguments are a sentence, and the event, day and series where they are known."""


class Event(NamedTuple):
    number: int
    hash: str
    topic: str
    day: date
    fields: Json  # for a day's closes, with the three columns

    @property
    def kind(self) -> str:
        return self.topic.partition(".")[0]


def chained_events(lines: Iterable[bytes]) -> Iterator[Event]:
    """The events of `events.jsonl`. Each one's hash must follow from its content and the hash before it."""
    head, positions = bytes(32), dict[str, int]()
    for number, text in enumerate(lines, 1):
        try:
            line = json.loads(text)
            record, columns = line["record"], {name: line[name] for name in COLUMNS if "closes" in line}
            if record["topic"].startswith("instruments."):
                for instrument in record["event"]["instruments"]:
                    positions.setdefault(instrument["id"], len(positions))
            head = hashlib.sha256(head + _canonical(record, columns, positions)).digest()
            is_chained = (record["number"], line["hash"]) == (number, head.hex())
            day = date.fromisoformat(record["event"]["day"])
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise RecordError("its line can't be read", number) from None
        if not is_chained:
            raise RecordError("it does not match its hash", number)
        yield Event(number, head.hex(), record["topic"], day, record["event"] | columns)


def _canonical(record: Json, columns: dict[str, dict[str, str]], positions: dict[str, int]) -> bytes:
    text = json.dumps(record, separators=(",", ":"), ensure_ascii=False).encode()
    if not columns:
        return text
    packed = [_packed(figures, positions) for figures in columns.values()]
    return text + b"\n" + b"".join(len(column).to_bytes(4, "little") + column for column in packed)


def _packed(figures: dict[str, str], positions: dict[str, int]) -> bytes:
    if not figures:
        return b""
    stocks = sorted(figures, key=positions.__getitem__)
    parts = [figures[stock].partition(".") for stock in stocks]
    units = [int(whole + fraction) for whole, _, fraction in parts]
    width = max(1, (max(units).bit_length() + 7) // 8)
    length = positions[stocks[-1]] // 8 + 1
    bitmap = sum(1 << positions[stock] for stock in stocks).to_bytes(length, "little")
    decimals = bytes(len(fraction) for _, _, fraction in parts)
    if min(units) < 0:
        raise ValueError("a figure has no sign")
    octets = b"".join(each.to_bytes(width, "little") for each in units)
    planes = b"".join(octets[byte::width] for byte in range(width))
    return length.to_bytes(4, "little") + bytes([width]) + bitmap + decimals + planes
